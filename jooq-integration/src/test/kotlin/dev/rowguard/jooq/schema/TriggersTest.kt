package dev.rowguard.jooq.schema

import dev.rowguard.Rules
import dev.rowguard.ValueRules
import dev.rowguard.fixtures.Engine.H2
import dev.rowguard.fixtures.Engine.POSTGRES
import dev.rowguard.fixtures.Engine.SQLITE
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.by
import dev.rowguard.jooq.dialect.on
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.Way
import dev.rowguard.jooq.work.queue
import dev.rowguard.jooq.work.storeAll
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.collections.shouldContainExactlyInAnyOrder
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldContain
import org.jooq.DSLContext
import org.jooq.TableField
import org.jooq.exception.DataAccessException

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

        test("a trigger's error needs a text to be picked by") {
            shouldThrow<IllegalArgumentException> { Rules.on(Sheet).raised(" ") }.message shouldContain "SQLSTATE"
        }

        test("after an error that rolls all back, nothing commits").config(enabled = on(SQLITE)) {
            bench.archive("name varchar(5) unique on conflict rollback")
            bench.plain.sheet(1, "name" to "a").store()

            refusal {
                db.inTransaction {
                    sheet(2).store()
                    runCatching { sheet(3, "name" to "a").store() }
                    sheet(4).store()
                }
            }.byId shouldBe listOf("3 name NOT_UNIQUE")

            bench.count(Sheet) shouldBe 1
        }

        test("a rule that rewrites the write refuses nothing ahead").config(enabled = on(POSTGRES)) {
            bench.archive(NEEDS_SLUG)
            bench.ddl("create rule dropped as on insert to sheet do instead nothing")

            db.insertInto(Sheet).set(Sheet.ID, 1).set(Sheet.NAME, "far too long").execute() shouldBe 0
        }
    })

private fun <K, V> DSLContext.fetchMap(key: TableField<*, K>, value: TableField<*, V>) =
    select(key, value).from(key.table).fetchMap(key, value)
