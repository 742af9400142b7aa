package dev.rowguard.jooq.work

import dev.rowguard.Rules
import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Tables.EMPLOYEE
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.Tables.SEAT
import dev.rowguard.fixtures.tables.records.InvoiceRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.schema.IN_FOLDER
import dev.rowguard.jooq.schema.Sheet
import dev.rowguard.jooq.schema.Trigger
import dev.rowguard.jooq.schema.archive
import dev.rowguard.jooq.schema.create
import dev.rowguard.jooq.schema.folder
import dev.rowguard.jooq.schema.sheet
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.line
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.workbench
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.jooq.UpdatableRecord
import org.jooq.conf.Settings
import org.jooq.exception.DataChangedException
import java.sql.DriverManager

/** Long runs of updates and deletes go as a batch, and leave what the records' own methods leave. */
class BulkByKeyTest :
    FunSpec({
        val bench = workbench()
        val guard = RowGuard.of(Rules.of())

        fun using(settings: Settings.() -> Unit = {}) = bench.configuration().apply { settings().settings() }.dsl()

        fun DSLContext.invoices(): List<InvoiceRecord> {
            bench.database.clear()
            bench.plain.customer { id = 1 }.store()
            (1..12).forEach { bench.plain.invoice(1).with(INVOICE.ID, it).with(INVOICE.VERSION, it).store() }
            bench.sent.clear()
            return selectFrom(INVOICE).orderBy(INVOICE.ID).fetch()
        }

        fun List<InvoiceRecord>.edited() = onEach { it.total = "1.00${it.id % 10}".toBigDecimal() }

        fun outcome(records: List<UpdatableRecord<*>>) = records.map { it.state } to bench.plain.fetch(INVOICE).sorted()

        mapOf<String, Settings.() -> Unit>(
            "default settings" to {},
            "optimistic locking" to { withExecuteWithOptimisticLocking(true) },
            "updatable keys" to { withUpdatablePrimaryKeys(true) },
            "all columns returned" to { withReturnAllOnUpdatableRecord(true) },
            "versions left alone" to { withUpdateRecordVersion(false) },
            "a small batch size" to { withBatchSize(5) },
        ).forEach { (name, settings) ->
            test("updates and deletes leave what store() and delete() leave, with $name") {
                val db = using(settings)

                val stored = outcome(db.invoices().edited().onEach { it.store() })
                outcome(db.invoices().edited().also { guard.unitOfWork(db) { storeAll(it) } }) shouldBe stored

                val deleted = outcome(db.invoices().drop(1).onEach { it.delete() })
                outcome(db.invoices().drop(1).also { guard.unitOfWork(db) { it.forEach(::delete) } }) shouldBe deleted
            }
        }

        test("a record whose row has gone stays changed, and the others are stored") {
            val db = using()
            val (stored, flushed) = listOf<(List<InvoiceRecord>) -> Unit>(
                { all -> all.forEach { it.store() } },
                { all -> guard.unitOfWork(db) { storeAll(all) } },
            ).map { write ->
                val invoices = db.invoices().edited()
                bench.plain.deleteFrom(INVOICE).where(INVOICE.ID.eq(5)).execute()
                outcome(invoices.also(write))
            }

            flushed shouldBe stored
            bench.writes.size shouldBe 1
        }

        test("one stale record undoes the whole run") {
            val db = using { withExecuteWithOptimisticLocking(true) }
            val invoices = db.invoices().edited()
            bench.plain.update(INVOICE).set(INVOICE.VERSION, 99).where(INVOICE.ID.eq(7)).execute()
            val before = outcome(invoices)

            shouldThrow<DataChangedException> { guard.unitOfWork(db) { storeAll(invoices) } }
            shouldThrow<DataChangedException> { guard.unitOfWork(db) { invoices.forEach(::delete) } }

            outcome(invoices) shouldBe before
        }

        test("the rows that the database refuses are named") {
            val db = using()
            val invoices = db.invoices()
            listOf(3, 9).forEach { bench.plain.line(it).store() }
            val blind = guard.withLookAhead(false)

            refusal { blind.unitOfWork(db) { invoices.forEach(::delete) } }.blamed(invoices) shouldBe listOf(2, 8)
            invoices.forEach { it.customerId = if (it.id == 4) 2 else 1 }
            refusal { blind.unitOfWork(db) { storeAll(invoices) } }.blamed(invoices) shouldBe listOf(3)
            bench.count(INVOICE) shouldBe 12
        }

        test("composite keys with text pick their rows") {
            val db = using()
            val seats = List(20) { db.seat("h${it % 2}", it / 2).stored() }

            guard.unitOfWork(db) { storeAll(seats.onEach { it.code = "${it.hall}${it.number}x" + "x" }) }
            guard.unitOfWork(db) { seats.drop(2).forEach(::delete) }

            bench.plain.fetchValues(SEAT.CODE).sorted() shouldBe listOf("h00xx", "h10xx")
        }

        test("rows that refer to each other are deleted in an order that their key accepts") {
            val db = using()
            val staff =
                List(12) { db.employee("e$it", id = it + 1).with(EMPLOYEE.BOSS_ID, it.takeIf { it > 0 }).stored() }

            guard.unitOfWork(db) { staff.forEach(::delete) }

            bench.count(EMPLOYEE) shouldBe 0
        }

        test("rows that nothing watches are deleted by lists of keys, and no others") {
            val db = using()
            guard.unitOfWork(db) { repeat(1005) { store(db.room(it)) } }
            val rooms = db.fetch(ROOM, ROOM.ID.ne(1000))
            bench.sent.clear()

            guard.unitOfWork(db) { rooms.forEach(::delete) }

            bench.writes.map { " in (" in it }.distinct() shouldBe listOf(true)
            bench.plain.fetchValues(ROOM.ID) shouldBe listOf(1000)
        }

        test("each row's trigger runs before that row's delete") {
            bench.archive(IN_FOLDER)
            bench.create(Trigger.CLEARS_FOLDER)
            val db = using()
            val folders = List(10) { db.folder(it).stored() }
            repeat(10) { db.sheet(it, "folder_id" to it).store() }
            bench.sent.clear()

            guard.unitOfWork(db) { folders.drop(1).forEach(::delete) }

            bench.plain.fetchValues(Sheet.ID) shouldBe listOf(0)
            bench.writes.size shouldBe 1
        }

        listOf("useBulkStmts=true", "useAffectedRows=true", "useServerPrepStmts=true").forEach { option ->
            test(
                "versions advance, and a stale record is noticed, under the driver's $option",
            ).config(enabled = only(Engine.MARIADB)) {
                DriverManager.getConnection("${bench.database.url()}&$option").use { connection ->
                    val db = using { withExecuteWithOptimisticLocking(true) }.configuration().derive(connection).dsl()
                    val invoices = db.invoices().edited()

                    guard.unitOfWork(db) { storeAll(invoices) }

                    invoices.map { it.version } shouldBe bench.plain.fetch(INVOICE).sorted().map { it.version }
                    invoices[3].version = 0
                    shouldThrow<DataChangedException> { guard.unitOfWork(db) { invoices.forEach(::delete) } }
                }
            }
        }
    })
