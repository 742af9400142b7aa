package dev.rowguard.jooq.schema

import dev.rowguard.Rules
import dev.rowguard.ValidationException
import dev.rowguard.ValueRules
import dev.rowguard.fixtures.Engine.H2
import dev.rowguard.fixtures.Engine.MARIADB
import dev.rowguard.fixtures.Engine.MYSQL
import dev.rowguard.fixtures.Engine.POSTGRES
import dev.rowguard.fixtures.Engine.SQLITE
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.by
import dev.rowguard.jooq.dialect.on
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.listener.withSettings
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.transaction.onOneConnection
import dev.rowguard.jooq.work.Way
import dev.rowguard.jooq.work.queue
import dev.rowguard.jooq.work.storeAll
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.collections.shouldContainExactlyInAnyOrder
import io.kotest.matchers.ints.shouldBeLessThan
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldContain
import io.kotest.matchers.types.shouldNotBeInstanceOf
import org.jooq.DSLContext
import org.jooq.TableField
import org.jooq.conf.StatementType
import org.jooq.exception.DataAccessException
import org.jooq.exception.IntegrityConstraintViolationException

class TriggersTest :
    FunSpec({
        val bench = workbench()
        val guard = RowGuard.of(Rules.of())
        val db by lazy { bench.guarded(guard) }

        Way.entries.forEach { way ->
            test("$way stores a row whose column a trigger fills").config(enabled = Trigger.FILLS_SLUG.exists) {
                bench.archive(NEEDS_SLUG)
                bench.create(Trigger.FILLS_SLUG)

                way.store(guard, db, listOf(db.sheet(1, "name" to "A"), db.sheet(2, "name" to "B", "slug" to null)))

                bench.plain.fetch(Sheet).map { it[Sheet.SLUG] } shouldContainExactlyInAnyOrder listOf("a", "b")
            }

            test("$way stores a row that a trigger repairs").config(enabled = Trigger.MENDS_PAGES.exists) {
                bench.archive("check (pages > 0)")
                bench.create(Trigger.MENDS_PAGES)

                way.store(guard, db, listOf(db.sheet(1, "pages" to -3)))

                bench.plain.fetchValues(Sheet.PAGES) shouldBe listOf(3)
            }

            test("$way lets a trigger drop a duplicate").config(enabled = Trigger.DROPS_KNOWN.exists) {
                bench.archive()
                bench.create(Trigger.DROPS_KNOWN)
                bench.plain.sheet(1, "name" to "old").store()

                way.store(guard, db, listOf(1, 2).map { db.sheet(it, "name" to "new") })

                bench.plain.fetchMap(Sheet.ID, Sheet.NAME) shouldBe mapOf(1 to "old", 2 to "new")
            }

            test("$way stores a row whose parent an earlier row's trigger makes") {
                bench.archive(IN_FOLDER)
                bench.create(Trigger.OPENS_FOLDER)

                way.store(guard, db, listOf(db.sheet(1, "folder_id" to null), db.sheet(2, "folder_id" to 11)))

                bench.count(Sheet) shouldBe 2
            }
        }

        test("a flush finds the order that a trigger needs") {
            bench.archive(IN_FOLDER)
            bench.create(Trigger.OPENS_FOLDER)
            val sheets = listOf(db.sheet(3, "folder_id" to 12), db.sheet(2, "folder_id" to 11), db.sheet(1))
            val work = guard.queue(db) { storeAll(sheets) }

            work.validate().byId.shouldBeEmpty()
            work.flush()

            bench.count(Sheet) shouldBe 3
            sheets.map { it.changed() } shouldBe List(3) { false }
        }

        test("a flush takes few passes for rows that a trigger wants in reverse").config(enabled = on(POSTGRES)) {
            bench.archive()
            bench.ddl(
                "create or replace function in_turn() returns trigger language plpgsql as " +
                    "'begin if new.id > (select count(*) from sheet) then raise exception ''not yet''; end if; return new; end'",
                "create trigger in_turn before insert on sheet for each row execute function in_turn()",
            )

            guard.unitOfWork(db) { storeAll((49 downTo 0).map { db.sheet(it) }) }

            bench.count(Sheet) shouldBe 50
            bench.writes.size shouldBeLessThan 150
        }

        test("a parent whose children a trigger clears can be deleted in each way") {
            bench.archive(IN_FOLDER)
            bench.create(Trigger.CLEARS_FOLDER)
            val folders = List(3) { db.folder(it).stored().apply { db.sheet(it, "folder_id" to it).store() } }

            folders[0].delete()
            db.batchDelete(folders[1]).execute()
            guard.unitOfWork(db) { delete(folders[2]) }

            bench.count(Folder) + bench.count(Sheet) shouldBe 0
        }

        test("faults that only a trigger's values show are all gathered").config(enabled = Trigger.FILLS_SLUG.exists) {
            bench.archive(NEEDS_SLUG, "unique (slug)")
            bench.create(Trigger.FILLS_SLUG)
            listOf("a", "b").forEachIndexed { id, name -> bench.plain.sheet(id, "name" to name).store() }

            bench.refuseInEachWay("2 slug NOT_UNIQUE", "4 slug NOT_UNIQUE") {
                listOf(sheet(2, "name" to "A"), sheet(3, "name" to "C"), sheet(4, "name" to "B"))
            }
        }

        // Nothing can be read of what an H2 trigger does.
        test(
            "a refused row has all its faults, but for the one that its trigger mends",
        ).config(enabled = !on(H2, SQLITE)) {
            bench.archive(NEEDS_SLUG, "pages int not null", IN_FOLDER)
            bench.create(Trigger.FILLS_SLUG)
            val expected = arrayOf("1 pages NULL_NOT_ALLOWED", "1 folder_id PARENT_MISSING")

            bench.refuseInEachWay(*expected) { listOf(sheet(1, "folder_id" to 9)) }
            guard.queue(db) { store(db.sheet(1, "folder_id" to 9)) }.validate().byId shouldBe expected.toList()
        }

        test("a suspicion hides no rule of the user's, and sends no row that breaks one").config(
            enabled = Trigger.FILLS_SLUG.exists,
        ) {
            bench.archive(NEEDS_SLUG)
            bench.create(Trigger.FILLS_SLUG)
            val own = Rules.of(Rules.on(Sheet).field(Sheet.NAME, ValueRules.notBlank()).build())

            listOf(own, own.withFailFast(true)).forEach {
                bench.refuseInEachWay("1 name BLANK", guard = RowGuard.of(it)) { listOf(sheet(1, "name" to " ")) }
            }
            bench.writes.shouldBeEmpty()
        }

        test("what no trigger can mend is not sent").config(enabled = !on(SQLITE)) {
            bench.archive("pages int not null")
            bench.create(Trigger.OPENS_FOLDER)
            val db = bench.guarded()
            refusal { db.sheet(1).store() }.byId shouldBe listOf("1 pages NULL_NOT_ALLOWED")
            bench.create(Trigger.MENDS_PAGES)
            refusal { db.sheet(1, "pages" to 1, "name" to "longer").store() }.byId shouldBe
                listOf("1 name MAX_LENGTH_EXCEEDED")

            bench.writes.shouldBeEmpty()
        }

        test("a trigger's own error stays as it is") {
            bench.archive()
            bench.create(Trigger.REFUSES_13)
            val expected = shouldThrow<DataAccessException> { bench.plain.sheet(1, "pages" to 13).store() }

            Way.entries.forEach { way ->
                val thrown =
                    shouldThrow<DataAccessException> { way.store(guard, db, listOf(db.sheet(1, "pages" to 13))) }

                thrown.javaClass shouldBe expected.javaClass
                thrown.message shouldContain "unlucky number"
            }
        }

        test("a trigger's error that has a code is gathered like any failure") {
            bench.archive()
            bench.create(Trigger.REFUSES_13)

            listOfNotNull("unlucky", by("45000", "23514", "45000", null)).forEach { text ->
                val mapped = rules { on(Sheet) { raised(text).code("UNLUCKY").blame(Sheet.PAGES) } }

                bench.refuseInEachWay("1 pages UNLUCKY", "3 pages UNLUCKY", guard = RowGuard.of(mapped)) {
                    listOf(13, 12, 13).mapIndexed { i, pages -> sheet(i + 1, "pages" to pages) }
                }
            }
        }

        test("a trigger's error in a batch of static statements has its code too") {
            bench.archive()
            bench.create(Trigger.REFUSES_13)
            val mapped = RowGuard.of(rules { on(Sheet) { raised("unlucky") code "UNLUCKY" } })
            val static = bench.withSettings(mapped) { statementType = StatementType.STATIC_STATEMENT }

            refusal { static.batchInsert(static.sheet(1), static.sheet(2, "pages" to 13)).execute() }.byId shouldBe
                listOf("2  UNLUCKY")
        }

        test("a trigger's error needs a text to be picked by") {
            shouldThrow<IllegalArgumentException> { Rules.on(Sheet).raised(" ") }.message shouldContain "SQLSTATE"
        }

        context("an error that rolls all back").config(enabled = on(SQLITE)) {
            val trusting = guard.withLookAhead(false)

            fun arrange() {
                bench.archive("name varchar(5) unique on conflict rollback")
                bench.plain.sheet(1, "name" to "a").store()
            }

            mapOf<String, DSLContext.() -> Any?>(
                "a store" to { sheet(3, "name" to "a").store() },
                "a nested transaction" to { inTransaction { sheet(3, "name" to "a").store() } },
                "a batch" to { batchInsert(sheet(3, "name" to "a"), sheet(5)).execute() },
                "a flush" to { trusting.unitOfWork(this) { store(sheet(3, "name" to "a")) } },
            ).forEach { (way, write) ->
                test("in $way lets nothing commit, even if it is caught") {
                    arrange()

                    shouldThrow<DataAccessException> {
                        bench.guarded(trusting).inTransaction {
                            sheet(2).store()
                            refusal { write() }.summary shouldBe listOf("sheet.name NOT_UNIQUE")
                            sheet(4).store()
                        }
                    }.stackTraceToString() shouldContain "rolled back the whole transaction"

                    bench.count(Sheet) shouldBe 1
                }

                test("in $way leaves the connection sound") {
                    arrange()

                    bench.onOneConnection(trusting) { own, connection ->
                        refusal { own.write() }
                        connection.autoCommit shouldBe true
                        shouldThrow<ArithmeticException> {
                            own.inTransaction<Unit> { throw ArithmeticException("${sheet(2).store()}") }
                        }
                    }

                    bench.count(Sheet) shouldBe 1
                }
            }
        }

        test("a row that RAISE(FAIL) leaves behind is taken away").config(enabled = on(SQLITE)) {
            bench.archive()
            bench.ddl("create trigger frozen after insert on sheet begin select raise(fail, 'frozen'); end")
            val mapped = RowGuard.of(rules { on(Sheet) { raised("frozen") code "FROZEN" } })

            bench.refuseInEachWay("1  FROZEN", "2  FROZEN", guard = mapped) { listOf(sheet(1), sheet(2)) }
            refusal { bench.guarded(mapped).sheet(1).store() }.byId shouldBe listOf("1  FROZEN")
            bench.count(Sheet) shouldBe 0
        }

        test("an error in a table that a trigger writes is not blamed on a namesake").config(enabled = !on(H2)) {
            bench.archive()
            val copy = "insert into clip (id, name) values (1, new.name)"
            if (on(POSTGRES)) {
                bench.ddl("create function copy() returns trigger language plpgsql as 'begin $copy; return new; end'")
            }
            bench.ddl(
                "create table clip (id int primary key, name varchar(5) not null)",
                "create trigger copy after insert on sheet for each row " +
                    by("", "execute function copy()", copy, "begin $copy; end"),
            )
            db.sheet(1, "name" to "a").store()

            listOf(db.sheet(2, "name" to "b"), db.sheet(2, "name" to null), db.sheet(2))
                .map { refusal { it.store() }.failures.single().fields } shouldBe List(3) { listOf() }
        }

        test("a trigger's error with the number of a duplicate stays as it is").config(enabled = on(MARIADB, MYSQL)) {
            bench.archive()
            bench.ddl(
                "create trigger quota before insert on sheet for each row signal sqlstate '23000' set message_text = 'quota reached', mysql_errno = 1062",
            )

            shouldThrow<IntegrityConstraintViolationException> { db.sheet(1).store() }
        }

        test("a trigger's error with the number of a foreign key stays as it is").config(enabled = on(MARIADB, MYSQL)) {
            bench.archive(IN_FOLDER)
            bench.ddl(
                "create trigger closed before insert on sheet for each row " +
                    "signal sqlstate '45000' set message_text = 'closed', mysql_errno = 1452",
            )

            shouldThrow<DataAccessException> { db.sheet(1).store() }.shouldNotBeInstanceOf<ValidationException>()
        }

        test("a deferred trigger's error takes its code at the commit").config(enabled = on(POSTGRES)) {
            bench.archive()
            Trigger.REFUSES_13.create().forEach {
                bench.ddl(
                    it.replace(
                        "create trigger",
                        "create constraint trigger",
                    ).replace("before insert on sheet", "after insert on sheet initially deferred"),
                )
            }
            val mapped = bench.guarded(rules { on(Sheet) { raised("unlucky") code "UNLUCKY" } })

            refusal { mapped.inTransaction { sheet(1, "pages" to 13).store() shouldBe 1 } }.summary shouldBe
                listOf("sheet. UNLUCKY")
        }

        test("a rule that rewrites the write refuses nothing ahead").config(enabled = on(POSTGRES)) {
            bench.archive(NEEDS_SLUG)
            bench.ddl("create rule dropped as on insert to sheet do instead nothing")

            db.insertInto(Sheet).set(Sheet.ID, 1).set(Sheet.NAME, "far too long").execute() shouldBe 0
        }
    })

private fun <K, V> DSLContext.fetchMap(key: TableField<*, K>, value: TableField<*, V>) =
    select(key, value).from(key.table).fetchMap(key, value)
