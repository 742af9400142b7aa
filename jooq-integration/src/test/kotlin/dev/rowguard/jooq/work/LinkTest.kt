package dev.rowguard.jooq.work

import dev.rowguard.Rules
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.EMPLOYEE
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.INVOICE_LINE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.Tables.TICKET
import dev.rowguard.fixtures.tables.records.RoomRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.line
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldContain
import org.jooq.RecordListener
import kotlin.random.Random

class LinkTest :
    FunSpec({
        val bench = workbench()
        val guard = RowGuard.of(Rules.of())
        val db by lazy { bench.guarded(guard) }

        fun bosses() = bench.plain.fetch(EMPLOYEE).associate { it.name to it.fetchParent(Keys.EMPLOYEE_BOSS)?.name }

        test("keys are handed down a chain that is queued from its end") {
            val (customer, invoice, line) = Triple(db.customer(), db.invoice(null), db.line(null))

            guard.unitOfWork(db) {
                storeAll(listOf(line, invoice, customer))
                link(line, Keys.INVOICE_LINE_INVOICE, invoice)
                link(invoice, Keys.INVOICE_CUSTOMER, customer)
            }

            line.state shouldBe bench.plain.fetchSingle(INVOICE_LINE).with(INVOICE_LINE.AMOUNT, line.amount)
                .apply { changed(false) }.state
            line.invoiceId shouldBe bench.plain.fetchSingle(INVOICE).id
            invoice.customerId shouldBe bench.plain.fetchSingle(CUSTOMER).id
        }

        test("a shuffled tree of self-references is stored with each child under its own parent") {
            val staff = List(60) { db.employee("e$it") }

            guard.unitOfWork(db) {
                storeAll(staff.shuffled(Random(1)))
                (1..59).forEach { link(staff[it], Keys.EMPLOYEE_BOSS, staff[(it - 1) / 10]) }
            }

            bosses() shouldBe (0..59).associate { "e$it" to if (it == 0) null else "e${(it - 1) / 10}" }
        }

        test("a composite key is handed on whole") {
            val (seat, ticket) = db.seat("A", 7) to db.ticket()

            guard.unitOfWork(db) {
                storeAll(listOf(ticket, seat))
                link(ticket, Keys.TICKET_SEAT, seat)
            }

            bench.plain.fetchSingle(TICKET).run { hall to number } shouldBe ("A" to 7)
        }

        test("a stored parent need not be queued, and the last link wins") {
            val (first, second) = listOf("first", "second").map { db.employee(it).stored() }
            val child = db.employee("child")

            guard.unitOfWork(db) {
                store(child)
                link(child, Keys.EMPLOYEE_BOSS, first)
                link(child, Keys.EMPLOYEE_BOSS, second)
            }

            bosses()["child"] shouldBe "second"
        }

        test("an unchanged child moves to a new parent before its old one is deleted") {
            val old = db.employee("old").stored()
            val child = db.employee("child", boss = old.id).stored()
            val new = db.employee("new")

            guard.unitOfWork(db) {
                delete(old)
                storeAll(listOf(child, new))
                link(child, Keys.EMPLOYEE_BOSS, new)
            }

            bosses() shouldBe mapOf("child" to "new", "new" to null)
        }

        test("a parent's fault is not its child's, and the link holds for the retry") {
            val (customer, invoice) = db.customer(null) to db.invoice(null)
            val work =
                guard.queue(db) {
                    storeAll(listOf(invoice, customer))
                    link(invoice, Keys.INVOICE_CUSTOMER, customer)
                }

            refusal { work.flush() }.summary shouldBe listOf("customer.name NULL_NOT_ALLOWED")
            customer.name = "Ada"
            work.flush()

            bench.plain.fetchSingle(INVOICE).customerId shouldBe customer.id
        }

        test("a parent that lacks an assigned key fails alone") {
            val (room, booking) = db.newRecord(ROOM).with(ROOM.NAME, "Attic") to db.booking(room = null)

            refusal {
                guard.unitOfWork(db) {
                    storeAll(listOf(booking, room))
                    link(booking, Keys.BOOKING_ROOM, room)
                }
            }.summary shouldBe listOf("room.id NULL_NOT_ALLOWED")
        }

        test("children of one new parent share a scope, and those of another do not") {
            val strict =
                RowGuard.of(rules { on(INVOICE_LINE) { unique(INVOICE_LINE.INVOICE_ID, INVOICE_LINE.POSITION) } })
            val owner = db.customer().stored().id
            val invoices = List(2) { db.invoice(owner) }
            val lines = List(3) { db.line(null) }

            refusal {
                strict.unitOfWork(db) {
                    storeAll(lines + invoices)
                    lines.forEachIndexed { i, line -> link(line, Keys.INVOICE_LINE_INVOICE, invoices[i % 2]) }
                }
            }.blamed(lines) shouldBe listOf(2)
        }

        test("a link from a record that is not queued is refused") {
            shouldThrow<IllegalStateException> {
                guard.unitOfWork(db) { link(db.invoice(null), Keys.INVOICE_CUSTOMER, db.customer()) }
            }.message shouldBe "A record of invoice is linked but not queued"
        }

        test("a link to a keyless parent that is not queued is refused") {
            val invoice = db.invoice(null)

            shouldThrow<IllegalStateException> {
                guard.unitOfWork(db) {
                    store(invoice)
                    link(invoice, Keys.INVOICE_CUSTOMER, db.customer())
                }
            }.message shouldBe "A record of invoice is linked to one of customer that has no key and is not queued"
        }

        test("a record cannot wait for its own generated key") {
            val own = db.employee("own")

            shouldThrow<IllegalStateException> {
                guard.unitOfWork(db) {
                    store(own)
                    link(own, Keys.EMPLOYEE_BOSS, own)
                }
            }.message shouldContain "INSERT employee[0] waits for INSERT employee[0]."
            bench.writes.shouldBeEmpty()
        }

        test("a link takes the key that a listener gives the parent") {
            val keys = RecordListener.onInsertStart { (it.record() as? RoomRecord)?.id = 5 }
            val (room, booking) = db.newRecord(ROOM).with(ROOM.NAME, "Attic") to db.booking(room = null)

            guard.unitOfWork(bench.configuration().deriveAppending(keys).dsl()) {
                storeAll(listOf(booking, room))
                link(booking, Keys.BOOKING_ROOM, room)
            }

            bench.plain.fetchSingle(BOOKING).roomId shouldBe 5
        }
    })
