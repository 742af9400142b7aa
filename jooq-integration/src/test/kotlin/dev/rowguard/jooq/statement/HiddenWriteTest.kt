package dev.rowguard.jooq.statement

import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.listener.BLANK_NAME
import dev.rowguard.jooq.listener.namesGuard
import dev.rowguard.jooq.listener.openConnections
import dev.rowguard.jooq.listener.rooms
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.assertions.throwables.shouldThrowExactly
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.jooq.exception.DataAccessException
import org.jooq.impl.DSL
import org.jooq.tools.jdbc.MockConnection
import org.jooq.tools.jdbc.MockResult
import java.util.concurrent.CompletableFuture

/** Writes whose values cannot be seen, and writes that the user exempts. */
class HiddenWriteTest :
    FunSpec({
        val bench = workbench()
        val db by lazy { bench.guarded(namesGuard) }
        val strict by lazy { bench.guarded(namesGuard.withStrict(true)) }
        fun DSLContext.rows() = insertInto(ROOM, ROOM.ID, ROOM.NAME)
        fun strictRefusal(write: () -> Any?) = shouldThrowExactly<DataAccessException>(write).message
        fun cannotCheck(what: String) =
            "Rowguard is strict, and cannot check $what. Bind the values, or use RowGuard.unchecked."

        listOf<Triple<String, String, DSLContext.() -> Any?>>(
            Triple("plain SQL", "plain SQL") { execute("insert into room values (1, ' ')") },
            Triple("a batch of plain SQL", "plain SQL") { batch("insert into room values (1, ' ')").execute() },
            Triple("a plain SQL bind batch", "plain SQL") {
                batch("insert into room values (?, ?)").bind(1, " ").execute()
            },
            Triple("a table given by name", "plain SQL") { insertInto(DSL.table("room")).values(1, " ").execute() },
            Triple("an expression", "the expression for name") {
                rows().values(DSL.value(1), DSL.lower(" ")).execute()
            },
            Triple("INSERT ... SELECT", "the rows of INSERT ... SELECT") {
                rows().select(DSL.select(DSL.inline(1), DSL.inline(" "))).execute()
            },
            Triple("a bind batch", "the values of a bind batch") {
                batch(rows().values(null as Int?, null)).bind(1, " ").execute()
            },
            Triple("the loader in batches", "the values of a bind batch") {
                loadInto(ROOM).batchAll().loadArrays(listOf(arrayOf<Any>(1, " "))).fields(ROOM.ID, ROOM.NAME).execute()
                    .errors().forEach { throw it.exception() }
            },
        ).forEach { (way, what, write) ->
            test("$way goes through unchecked, unless the guard is strict") {
                strictRefusal { strict.write() } shouldBe cannotCheck(what)
                bench.rooms() shouldBe emptyMap()
                bench.openConnections shouldBe 0
                db.write()
                bench.rooms() shouldBe mapOf(1 to " ")
            }
        }

        test("MERGE goes through unchecked, unless the guard is strict")
            .config(enabled = Engine.current() in setOf(Engine.H2, Engine.POSTGRES)) {
                fun DSLContext.merge() = mergeInto(ROOM).using(DSL.selectOne()).on(ROOM.ID.eq(1))
                    .whenNotMatchedThenInsert(ROOM.ID, ROOM.NAME).values(1, " ").execute()

                strictRefusal { strict.merge() } shouldBe cannotCheck("a MERGE statement")
                db.merge() shouldBe 1
            }

        test("the bound values beside an expression are checked") {
            refusal { db.rows().values(DSL.value(1).plus(1), DSL.value(" ")).execute() }.summary shouldBe
                listOf("room.name BLANK")
        }

        test("strict refuses an update by another condition only if a rule needs the row") {
            val needsRow = RowGuard.of(rules { on(ROOM) { immutable(ROOM.NAME) } }).withStrict(true)

            strictRefusal { bench.guarded(needsRow).update(ROOM).set(ROOM.NAME, "a").execute() } shouldBe
                cannotCheck("the rows that its WHERE clause picks")
            strict.update(ROOM).set(ROOM.NAME, "a").execute() shouldBe 0
        }

        test("strict lets records, their batches, bound statements and reads through") {
            strict.room(1).store()
            strict.batchStore(strict.room(2), strict.room(3)).execute()
            strict.rows().values(4, "d").execute()

            strict.fetch("select * from room").size shouldBe 4
        }

        fun isRefused(sql: String): Boolean {
            val mock = DSL.using(MockConnection { arrayOf(MockResult(0)) }, bench.database.dialect())
            val thrown = runCatching { namesGuard.withStrict(true).install(mock.configuration()).dsl().execute(sql) }
            return thrown.exceptionOrNull()?.also { it.message shouldBe cannotCheck("plain SQL") } != null
        }

        test("strict recognises a write in plain SQL, however it is dressed") {
            listOf(
                "  UPDATE room SET name = 'a'",
                "delete from room",
                "replace into room values (1, 'a')",
                "merge into room using t on true when matched then delete",
                "-- note\n/* another\n one */ insert into room values (1, 'a')",
                "-- note\n".repeat(500) + "delete from room",
                "with t as (select 1) insert into room select * from t",
                "with gone as (delete from room returning *) select * from gone",
                "with t as (select ')' x) /* c */ update room set name = 'a'",
                "with t as (select 1) update (select * from room) set name = 'a'",
                "select 1; delete from room",
                "with t as (select '${"x ".repeat(200_000)}') delete from room",
            ).filterNot(::isRefused).map { it.take(60) }.shouldBeEmpty()
        }

        test("strict does not take a read or DDL in plain SQL for a write") {
            listOf(
                "select * from room for update",
                "select 'delete from room; delete from room'",
                "/* a */ select 1 /* b */ -- ; update room",
                "/* a */ select 1 from room for /* b */ update",
                "with t as (select 1) select * from room for\n  update",
                "with t as (select 1) select * from room for no key update",
                "with t as (select 'insert it') select (replace(a, 'b', 'c')), (\"update\"), (`delete`) from t",
                "with t as (select 1) select last_update, (update_count) from t -- then delete it",
                "create trigger t after insert on room begin delete from tag; delete from seat; end",
                "with t as (select ${"1, ".repeat(200_000)} 1) select 1",
            ).filter(::isRefused).map { it.take(60) }.shouldBeEmpty()
        }

        test("unchecked lets every way of writing through, even under strict") {
            RowGuard.unchecked {
                strict.customer(" ").store()
                strict.batchStore(strict.customer(" ")).execute()
                strict.inTransaction { executeInsert(customer(" ")) }
                strict.batch(strict.insertInto(CUSTOMER).set(CUSTOMER.NAME, " ")).execute()
                RowGuard.unchecked { }
                strict.execute("insert into customer (name) values (' ')")
            }

            bench.count(CUSTOMER) shouldBe 5
        }

        test("unchecked holds for its own thread, and ends with its block even if that throws") {
            shouldThrow<IllegalStateException> {
                RowGuard.unchecked {
                    CompletableFuture.supplyAsync { refusal { db.customer(" ").store() }.summary }.get() shouldBe
                        listOf(BLANK_NAME)
                    error("stop")
                }
            }

            refusal { db.customer(" ").store() }.summary shouldBe listOf(BLANK_NAME)
        }
    })
