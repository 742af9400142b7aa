package dev.rowguard.jooq.schema

import dev.rowguard.Rules
import dev.rowguard.fixtures.Engine.MARIADB
import dev.rowguard.fixtures.Engine.MYSQL
import dev.rowguard.fixtures.Engine.POSTGRES
import dev.rowguard.fixtures.Engine.SQLITE
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.Probe
import dev.rowguard.jooq.dialect.by
import dev.rowguard.jooq.dialect.on
import dev.rowguard.jooq.dialect.probe
import dev.rowguard.jooq.dialect.row
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.Way
import dev.rowguard.jooq.work.queue
import dev.rowguard.jooq.work.storeAll
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext

/** Partial and expression indexes, and exclusion constraints. */
class IndexesTest :
    FunSpec({
        val bench = workbench()
        val guard = RowGuard.of(Rules.of())
        val db by lazy { bench.guarded(guard) }
        val partial = on(POSTGRES, SQLITE)
        val oneMain = "create unique index one_main on sheet (folder_id) where main = 1"

        fun DSLContext.filed(id: Int, folder: Int, main: Int) = sheet(id, "folder_id" to folder, "main" to main)

        fun allFind(vararg expected: String, records: DSLContext.() -> List<SheetRecord>) {
            bench.refuseInEachWay(*expected, records = records)
            bench.sent.clear()
            val work = guard.queue(db) { storeAll(db.records()) }

            work.validate().byId shouldBe expected.toList()
            refusal { work.flush() }
            bench.writes.shouldBeEmpty()
        }

        test("every duplicate under a partial index is found").config(enabled = partial) {
            bench.archive()
            bench.ddl(oneMain)
            bench.plain.filed(1, 1, 1).store()

            allFind("2 folder_id NOT_UNIQUE", "5 folder_id NOT_UNIQUE") {
                listOf(filed(2, 1, 1), filed(3, 1, 0), filed(4, 2, 1), filed(5, 2, 1), filed(6, 2, 0))
            }
        }

        test("every duplicate under an index on an expression is found").config(enabled = partial || on(MYSQL)) {
            bench.archive()
            bench.ddl("create unique index sheet_rest on sheet ((pages % 10) desc)")
            bench.plain.sheet(1, "pages" to 1).store()

            allFind("2 pages NOT_UNIQUE", "4 pages NOT_UNIQUE") {
                listOf(11, 2, 12, null, null).mapIndexed { i, pages -> sheet(i + 2, "pages" to pages) }
            }
        }

        test("every overlap under an exclusion constraint is found").config(enabled = on(POSTGRES)) {
            bench.archive("exclude using gist (int4range(main, pages) with &&) where (name is null)")
            bench.plain.sheet(1, "main" to 0, "pages" to 5).store()

            allFind("2 main+pages OVERLAP", "4 main+pages OVERLAP") {
                listOf(4 to 6, 10 to 20, 19 to 21, 30 to 31).mapIndexed { i, (from, to) ->
                    sheet(
                        i + 2,
                        "main" to from,
                        "pages" to to,
                    )
                } +
                    sheet(9, "main" to 0, "pages" to 5, "name" to "free")
            }
        }

        test("a dry run counts a row into an index by its default").config(enabled = partial) {
            bench.archive("main int default 1")
            bench.ddl(oneMain)
            val sheets = List(2) { db.sheet(it, "folder_id" to 1) }

            guard.queue(db) { storeAll(sheets) }.validate().byId shouldBe listOf("1 folder_id NOT_UNIQUE")
        }

        test("a dry run finds duplicates that lie thousands of rows apart").config(enabled = partial) {
            bench.archive()
            bench.ddl(oneMain)

            guard.queue(db) { storeAll(List(2501) { db.filed(it, it % 2500, 1) }) }.validate().byId shouldBe
                listOf("2500 folder_id NOT_UNIQUE")
        }

        test("a flush demotes one row before it promotes another").config(enabled = partial) {
            bench.archive()
            bench.ddl(oneMain)
            listOf(1, 0).forEach { bench.plain.filed(it, 1, it).store() }
            // Records that lack the index's other column.
            val sheets = db.select(Sheet.ID, Sheet.MAIN).from(Sheet).orderBy(Sheet.ID).fetchInto(Sheet)
            val work = guard.queue(db) { storeAll(sheets.map { it.with(Sheet.MAIN, 1 - it[Sheet.MAIN]!!) }) }

            work.validate().byId.shouldBeEmpty()
            work.flush()

            bench.writes.size shouldBe 2
            bench.plain.fetchSheet(0)[Sheet.MAIN] shouldBe 1
        }

        test("a withheld write makes room in an index, if it would have").config(enabled = partial) {
            bench.archive("name varchar(5) check (name <> 'bad')")
            bench.ddl(oneMain)
            (1..2).forEach { bench.plain.filed(it, it, 1).store() }

            refusal {
                db.inTransaction {
                    fetchSheet(1).with(Sheet.MAIN, 0).with(Sheet.NAME, "bad").store()
                    fetchSheet(2).with(Sheet.NAME, "bad").store()
                    filed(3, 1, 1).store() + filed(4, 2, 1).store()
                }
            }.byId shouldBe listOf("1 name CHECK_VIOLATED", "2 name CHECK_VIOLATED", "4 folder_id NOT_UNIQUE")
        }

        test("keys that differ only past their first row's type are no duplicates").config(enabled = partial) {
            bench.probe()
            bench.ddl("create unique index probe_amount on probe (amount) where a = 1")
            val rows = listOf("10", "10.50").mapIndexed { id, amount ->
                db.row(
                    Probe,
                    "id" to id,
                    "a" to 1,
                    "amount" to amount,
                )
            }

            guard.unitOfWork(db) { rows.forEach(::insert) }

            bench.count(Probe) shouldBe 2
        }

        test("an index with a collation of its own decides by that").config(enabled = on(SQLITE)) {
            bench.archive()
            bench.ddl(
                "create unique index sheet_name on sheet (name collate nocase, /* ( */ main) where pages > 0 -- any",
            )

            allFind("1 name+main NOT_UNIQUE") {
                listOf("a", "A", "b").mapIndexed { id, name -> sheet(id, "name" to name, "main" to 1, "pages" to 1) }
            }
        }

        test("a value that an index chokes on hides no other row's conflict").config(enabled = on(POSTGRES)) {
            bench.archive()
            bench.ddl("create unique index sheet_number on sheet ((name::int))")
            val sheets = listOf("1", "x", "01").mapIndexed { id, name -> db.sheet(id, "name" to name) }

            guard.queue(db) { storeAll(sheets) }.validate().byId shouldBe listOf("2 name NOT_UNIQUE")
            refusal { Way.TRANSACTION.store(guard, db, sheets) }.byId shouldBe
                listOf("1  INVALID_VALUE", "2 name NOT_UNIQUE")
        }

        test("duplicates of nulls and of prefixes are gathered").config(enabled = !on(SQLITE)) {
            val prefix = on(MARIADB, MYSQL)
            bench.archive(if (prefix) "unique (name(2))" else "unique nulls not distinct (name)")

            bench.refuseInEachWay("1 name NOT_UNIQUE", "2 name NOT_UNIQUE") {
                List(3) {
                    sheet(
                        it,
                        "name" to "ab$it".takeIf { prefix },
                    )
                }
            }
        }
    })
