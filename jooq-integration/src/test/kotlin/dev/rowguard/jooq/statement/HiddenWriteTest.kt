package dev.rowguard.jooq.statement

import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.by
import dev.rowguard.jooq.dialect.on
import dev.rowguard.jooq.listener.BLANK_NAME
import dev.rowguard.jooq.listener.namesGuard
import dev.rowguard.jooq.listener.openConnections
import dev.rowguard.jooq.listener.rooms
import dev.rowguard.jooq.listener.withSettings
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
import io.kotest.matchers.string.shouldStartWith
import org.jooq.DSLContext
import org.jooq.conf.StatementType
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
        val unreadable = "Rowguard is strict. The guard cannot check SQL that jOOQ's parser does not read"

        mapOf<String, DSLContext.(String) -> Any?>(
            "plain SQL" to { execute("insert into room values (1, '$it')") },
            "plain SQL with values" to { execute("insert into room (name, id) values (?, ?)", it, 1) },
            "a batch of plain SQL" to { batch("insert into room values (1, '$it')").execute() },
            "a plain SQL bind batch" to { batch("insert into room values (?, ?)").bind(1, it).execute() },
            "a table given by name" to { insertInto(DSL.table("room")).values(1, it).execute() },
        ).forEach { (way, write) ->
            test("$way goes through unchecked, unless the guard is strict") {
                refusal { strict.write(" ") }.summary shouldBe listOf("room.name BLANK")
                bench.rooms() shouldBe emptyMap()
                bench.openConnections shouldBe 0
                db.write(" ")
                bench.rooms() shouldBe mapOf(1 to " ")
                bench.database.clear()
                strict.write("a")
                bench.rooms() shouldBe mapOf(1 to "a")
            }
        }

        mapOf<String, DSLContext.() -> Any?>(
            "an expression" to { rows().values(DSL.value(1), DSL.lower(" ")).execute() },
            "INSERT ... SELECT" to { rows().select(DSL.select(DSL.inline(1), DSL.inline(" "))).execute() },
            "a bind batch" to { batch(rows().values(null as Int?, null)).bind(1, " ").execute() },
            "the loader in batches" to {
                loadInto(ROOM).batchAll().loadArrays(listOf(arrayOf<Any>(1, " "))).fields(ROOM.ID, ROOM.NAME).execute()
                    .errors().forEach { throw it.exception() }
            },
        ).forEach { (way, write) ->
            test("$way is checked, and is withheld in a transaction") {
                listOf(db, strict).forEach { refusal { it.write() }.summary shouldBe listOf("room.name BLANK") }
                refusal { db.inTransaction { write().also { customer(" ").store() } } }.summary shouldBe
                    listOf("room.name BLANK", BLANK_NAME)
                bench.rooms() shouldBe emptyMap()
                bench.openConnections shouldBe 0
            }
        }

        test("a bind batch is checked though jOOQ inlines it") {
            val static = bench.withSettings(namesGuard) { statementType = StatementType.STATIC_STATEMENT }
            fun send(name: String) =
                static.batch(static.rows().values(null as Int?, null)).bind(1, "a").bind(2, name).execute()

            refusal { send(" ") }.summary shouldBe listOf("room.name BLANK")
            send("b").toList() shouldBe listOf(1, 1)
        }

        test("MERGE is checked").config(enabled = Engine.current() in setOf(Engine.H2, Engine.POSTGRES)) {
            fun DSLContext.merge(name: String) = mergeInto(ROOM).using(DSL.selectOne()).on(ROOM.ID.eq(1))
                .whenNotMatchedThenInsert(ROOM.ID, ROOM.NAME).values(1, name).execute()

            listOf(db, strict).forEach { refusal { it.merge(" ") }.summary shouldBe listOf("room.name BLANK") }
            db.merge("a") shouldBe 1
        }

        test("the bound values beside an expression are checked") {
            refusal { db.rows().values(DSL.value(1).plus(1), DSL.value(" ")).execute() }.summary shouldBe
                listOf("room.name BLANK")
        }

        test("strict judges the rows that plain SQL updates and deletes") {
            val kept = rules {
                on(ROOM) {
                    immutable(ROOM.NAME)
                    onDelete { ROOM.ID { atLeast(2) } }
                }
            }
            val keeping = bench.guarded(RowGuard.of(kept).withStrict(true))
            (1..2).forEach { bench.plain.room(it).store() }

            refusal { keeping.execute("update room set name = upper(name) where id > ?", 1) }.summary shouldBe
                listOf("room.name IMMUTABLE")
            refusal { keeping.execute("delete from room") }.summary shouldBe listOf("room.id TOO_SMALL")
            keeping.execute("update room set name = name") shouldBe 2
            keeping.execute("delete from room where name like '%2'") shouldBe 1
            keeping.execute("delete from tag") shouldBe 0
        }

        test("strict refuses what it cannot read, and says where") {
            shouldThrowExactly<DataAccessException> {
                strict.execute("update room sett name = 'secret'")
            }.message shouldBe
                "$unreadable: it stops at line 1, column 18. Write it with jOOQ's DSL on generated tables, or use RowGuard.unchecked."
        }

        test("strict lets records, their batches, bound statements and reads through") {
            strict.room(1).store()
            strict.batchStore(strict.room(2), strict.room(3)).execute()
            strict.rows().values(4, "d").execute()

            strict.fetch("select * from room").size shouldBe 4
        }

        /** Whether the guard takes it for a write, and so tries to parse it. */
        fun isRefused(sql: String): Boolean {
            val mock = DSL.using(MockConnection { arrayOf(MockResult(0)) }, bench.database.dialect())
            val guarded = namesGuard.withStrict(true).install(mock.configuration()).dsl()
            return runCatching { guarded.execute("$sql\n)") }.exceptionOrNull()?.also {
                it.message shouldStartWith
                    unreadable
            } !=
                null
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
