package dev.rowguard.jooq.work

import dev.rowguard.Input
import dev.rowguard.Origin
import dev.rowguard.ValidationResult
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.INVOICE_LINE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.line
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrowAny
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext

class ImportTest :
    FunSpec({
        val bench = workbench()
        val rules = rules {
            on(CUSTOMER) { CUSTOMER.EMAIL { email() } }
            on(BOOKING) { noOverlap(BOOKING.STARTS, BOOKING.ENDS, BOOKING.ROOM_ID) }
            on(INVOICE) {
                withChildren(Keys.INVOICE_LINE_INVOICE) { invoice, lines, failures ->
                    if (lines.sumOf { it.amount } > invoice.total) failures.add("TOO_MUCH", "has too much")
                }
            }
        }
        val guard = RowGuard.of(rules)
        val db by lazy { bench.guarded(guard) }

        fun DSLContext.rows(vararg rows: Pair<String, String>) = rows.mapIndexed { i, (mail, age) ->
            Input.of(mapOf("Name" to "n${i + 1}", "Mail" to mail, "Age" to age)).map("Mail", CUSTOMER.EMAIL)
                .at(Origin.row(i + 1)).into(newRecord(CUSTOMER))
        }

        fun DSLContext.mixed() = rows("nowhere" to "20", "b@b.c" to "x", "old@b.c" to "20", "d@b.c" to "20")

        fun ValidationResult.told() = failures.map { "${it.origin} ${it.properties.joinToString()} ${it.code}" }

        fun names() = bench.plain.fetch(CUSTOMER).map { it.name }.sorted()

        val faults = listOf("row 1 Mail INVALID_EMAIL", "row 2 Age INVALID_VALUE", "row 3 Mail NOT_UNIQUE")
        beforeEach { bench.plain.customer("old") { email = "old@b.c" }.store() }

        for (way in Way.entries) {
            test("$way has the failures of conversion, rules and keys in one result") {
                refusal { way.store(guard, db, db.mixed()) }.told() shouldBe faults
                names() shouldBe listOf("old")
            }
        }

        for (mode in RowGuard.Mode.entries) {
            for (ahead in listOf(true, false)) {
                test("in $mode, with look-ahead $ahead, one call stores the good rows and lists the bad") {
                    val heard = mutableListOf<String>()
                    val own = guard.withMode(mode).withLookAhead(ahead).withFailures { heard += it.code }
                    val db = bench.guarded(own)
                    val rows = db.mixed()
                    val work = own.queue(db) { storeAll(rows + db.fetchSingle(CUSTOMER).apply { name = "renamed" }) }

                    val result = work.flushValid()

                    result.told() shouldBe faults
                    result.failures.map { it.index } shouldBe listOf(0, 1, 2)
                    heard shouldBe result.failures.map { it.code }
                    names() shouldBe listOf("n4", "renamed")
                    work.queued.map { it.record } shouldBe rows.take(3)
                }
            }

            test("in $mode a value that was not converted is never dropped") {
                val db = bench.guarded(guard.withMode(mode))
                fun stored() = db.fetchSingle(CUSTOMER)

                listOf(
                    { Input.of(mapOf("age" to "x")).into(stored()).store() },
                    { Input.of(mapOf("agee" to 3)).refusingUnknown().into(stored()).store() },
                    { RowGuard.unchecked { db.rows("a@b.c" to "x").single().store() } },
                    { db.executeInsert(db.rows("a@b.c" to "x").single()) },
                    { db.update(CUSTOMER).set(db.rows("a@b.c" to "x").single()).where(CUSTOMER.AGE.isNull).execute() },
                    { guard.withMode(mode).unitOfWork(db) { store(Input.of(mapOf("age" to "x")).into(stored())) } },
                ).map { ValidationResult.carriedBy(shouldThrowAny(it)).orElseThrow().failures.single().code } shouldBe
                    listOf("INVALID_VALUE", "UNKNOWN_PROPERTY") + List(4) { "INVALID_VALUE" }
                names() shouldBe listOf("old")
            }
        }

        test("the bad rows can be mended and flushed, and the transaction around goes on") {
            db.inTransaction {
                val rows = rows("a@b.c" to "x", "b@b.c" to "20")
                val work = guard.queue(this) { storeAll(rows) }

                work.flushValid().failureCount shouldBe 1
                rows[0].age = 20
                work.flushValid().failureCount shouldBe 0
            }

            names() shouldBe listOf("n1", "n2", "old")
        }

        test("a row that clashes only with a bad one is stored") {
            db.room().store()
            val bookings = listOf("10:00" to "12:00", "11:00" to "14:00", "13:00" to "15:00")
                .map { (from, to) -> db.booking(from, to) }
            val customers = db.rows("a@b.c" to "x", "a@b.c" to "20", "a@b.c" to "21")

            val result = guard.queue(db) { storeAll(bookings + customers) }.flushValid()

            result.blamed(bookings + customers) shouldBe listOf(1, 3, 5)
            result.failures.last().arguments["otherIndex"] shouldBe 1
            names() to bench.count(BOOKING) shouldBe (listOf("n2", "old") to 2)
        }

        test("neither a parent nor a rival is refused for a row that is left out anyway") {
            val bad = db.customer { email = "nowhere" }
            val invoice = db.invoice(db.fetchSingle(CUSTOMER).id)
            val lines = listOf(db.line(null), db.line(null).apply { position = null })
            val notes = List(2) { db.note(null, "same") }
            val all = notes + bad + invoice + lines

            guard.queue(db) {
                storeAll(all)
                link(notes[0], Keys.INVOICE_NOTE_AUTHOR, bad)
                lines.forEach { link(it, Keys.INVOICE_LINE_INVOICE, invoice) }
            }.flushValid().blamed(all) shouldBe listOf(0, 2, 5)
        }

        test("an update of nothing but a bad value is gathered like any other").config(
            enabled = System.getProperty("rowguard.dirtyTracking") != "MODIFIED",
        ) {
            val old = Input.of(mapOf("age" to "x")).into(db.fetchSingle(CUSTOMER))

            refusal { db.inTransaction { old.also { attach(it) }.store() + room().apply { name = null }.store() } }
                .summary shouldBe listOf("customer.age INVALID_VALUE", "room.name NULL_NOT_ALLOWED")
            old.changed() shouldBe false
        }

        test("the children of a bad row are bad too") {
            val customer = db.customer { email = "nowhere" }
            val invoice = db.invoice(null)
            val line = db.line(null)

            guard.queue(db) {
                storeAll(listOf(line, invoice, customer, db.room()))
                link(line, Keys.INVOICE_LINE_INVOICE, invoice)
                link(invoice, Keys.INVOICE_CUSTOMER, customer)
            }.flushValid().summary shouldBe listOf(
                "invoice_line.invoice_id PARENT_MISSING",
                "invoice.customer_id PARENT_MISSING",
                "customer.email INVALID_EMAIL",
            )
            bench.count(ROOM) shouldBe 1
        }

        test("the failure of a stored parent is laid at its queued children") {
            val (small, large) = listOf("5", "50").map { db.invoice(db.fetchSingle(CUSTOMER).id, it).stored() }

            guard.queue(db) { storeAll(listOf(db.line(small.id), db.line(large.id))) }.flushValid().summary shouldBe
                listOf("invoice_line.invoice_id TOO_MUCH")
            bench.plain.fetch(INVOICE_LINE).map { it.invoiceId } shouldBe listOf(large.id)
        }

        test("one record that is filled again and again has a failure for each row") {
            refusal {
                db.inTransaction {
                    val record = customer()
                    (1..2).forEach { Input.of(mapOf("email" to "x")).at(Origin.row(it)).into(record).insert() }
                }
            }.failures.map { it.origin?.row } shouldBe listOf(1, 2)
        }
    })
