package dev.rowguard.jooq.rows

import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.EMPLOYEE
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.INVOICE_LINE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.line
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.Way
import dev.rowguard.jooq.work.blamed
import dev.rowguard.jooq.work.employee
import dev.rowguard.jooq.work.except
import dev.rowguard.jooq.work.note
import dev.rowguard.jooq.work.queue
import dev.rowguard.jooq.work.storeAll
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import java.math.BigDecimal

class RelatedRulesTest :
    FunSpec({
        val bench = workbench()
        val batches = mutableListOf<List<String>>()
        val guard =
            RowGuard.of(
                rules {
                    on(INVOICE) {
                        withParent(Keys.INVOICE_CUSTOMER) { _, customer, failures ->
                            if (customer.status == "barred") failures.add("BARRED", "is for a barred customer")
                        }
                        withChildren(Keys.INVOICE_LINE_INVOICE) { invoice, lines, failures ->
                            if (lines.sumOf { it.amount }.compareTo(invoice.total) != 0) failures.add("SUM", "is off")
                        }
                    }
                    on(EMPLOYEE) {
                        batchRule { staff, db, failures ->
                            batches += staff.map { it.name }
                            val rooms = db.fetchValues(ROOM.NAME)
                            staff.filter { it.name in rooms }.forEach { failures.of(it).add("ROOM", "is a room") }
                        }
                    }
                },
            )
        val db by lazy { bench.guarded(guard) }
        val off = listOf("invoice. SUM")
        beforeEach {
            batches.clear()
            bench.plain.customer { id = 1000 }.store()
        }

        fun balanced() = bench.plain.invoice(1000).stored().let { it to bench.plain.line(it.id).stored() }

        Way.entries.forEach { way ->
            test("$way shows a record its stored parent") {
                val barred = bench.plain.customer { status = "barred" }.stored()
                val invoices = listOf(db.invoice(1000, "0"), db.invoice(barred.id, "0"), db.invoice(-1, "0"))

                refusal { way.store(guard, db, invoices) }.summary shouldBe
                    listOf("invoice. BARRED", "invoice.customer_id PARENT_MISSING")
            }

            test("$way shows a record its parent as that is being changed") {
                val owner = db.fetchSingle(CUSTOMER).apply { status = "barred" }

                refusal { way.store(guard, db, listOf(owner, db.invoice(1000, "0"))) }.summary shouldBe
                    listOf("invoice. BARRED")
            }

            test("$way judges a parent when only a child is added or changed") {
                val (invoice, line) = balanced()

                refusal { way.store(guard, db, listOf(db.line(invoice.id))) }.summary shouldBe off
                val result = refusal { way.store(guard, db, listOf(line.apply { amount = BigDecimal.ONE })) }

                result.failures.map { it.record[INVOICE.ID] } shouldBe listOf(invoice.id)
            }

            test("$way judges both parents of a child that moves") {
                val (from, line) = balanced()
                val (to) = balanced()

                val result = refusal { way.store(guard, db, listOf(line.apply { invoiceId = to.id })) }

                result.failures.map { it.record[INVOICE.ID] } shouldBe listOf(from.id, to.id)
            }

            test("$way passes a parent and children that change together") {
                val (invoice) = balanced()

                way.store(guard, db, listOf(invoice.apply { total = BigDecimal(15) }, db.line(invoice.id, "5")))

                bench.count(INVOICE_LINE) shouldBe 2
            }

            test("$way refuses a new parent without its children, though its key is generated") {
                refusal { way.store(guard, db, listOf(db.invoice(1000, "0"), db.invoice(1000))) }.summary shouldBe off
                bench.count(INVOICE) shouldBe 0
            }

            test("$way judges a stale record by what its row holds now") {
                val (invoice, line) = balanced()
                bench.plain.update(INVOICE).set(INVOICE.TOTAL, BigDecimal.ONE).execute()
                bench.plain.update(INVOICE_LINE).set(INVOICE_LINE.AMOUNT, BigDecimal.ONE).execute()

                way.store(guard, db, listOf(line.apply { position = 2 }))

                bench.plain.fetchSingle(INVOICE_LINE).run { invoiceId to position } shouldBe (invoice.id to 2)
            }

            test("$way runs a rule that queries, and reports each of its failures") {
                bench.plain.room().store()
                val staff = listOf("Room 1", "Ada", "Room 1").map { db.employee(it) }

                refusal { way.store(guard, db, staff) }.blamed(staff) shouldBe listOf(0, 2)
                batches.map { it.size } shouldBe if (way == Way.TRANSACTION) listOf(1, 1, 1) else listOf(3)
                bench.count(EMPLOYEE) shouldBe 0
            }
        }

        test("a child cannot be deleted alone, but can with its parent") {
            val (invoice, line) = balanced()
            db.attach(line)

            refusal { line.delete() }.summary shouldBe off
            refusal { guard.unitOfWork(db) { delete(line) } }.summary shouldBe off
            guard.unitOfWork(db) { listOf(invoice, line).forEach(::delete) }

            bench.count(INVOICE) shouldBe 0
        }

        test("deleting a stale child judges the parent that it has now") {
            val (_, line) = balanced()
            val other = bench.plain.invoice(1000).stored()
            bench.plain.update(INVOICE_LINE).set(INVOICE_LINE.INVOICE_ID, other.id).execute()

            refusal { guard.unitOfWork(db) { delete(line) } }.failures.map { it.record[INVOICE.ID] } shouldBe
                listOf(other.id)
        }

        test("a child committed since the transaction's first read is judged when it is deleted")
            .config(enabled = except(Engine.SQLITE)) {
                refusal {
                    db.inTransaction {
                        fetchCount(INVOICE_LINE)
                        balanced()
                        selectFrom(INVOICE_LINE).forUpdate().fetchSingle().delete()
                    }
                }.summary shouldBe off
            }

        test("linked records see each other before any has a key") {
            val customer = db.customer { status = "barred" }
            val invoices = List(2) { db.invoice(null) }
            val lines = listOf("4", "6", "9").map { db.line(null, it) }
            val work =
                guard.queue(db) {
                    storeAll(lines + invoices + customer)
                    link(invoices[0], Keys.INVOICE_CUSTOMER, customer)
                    invoices[1].customerId = 1000
                    lines.forEachIndexed { i, line -> link(line, Keys.INVOICE_LINE_INVOICE, invoices[i / 2]) }
                }

            val result = work.validate()

            result.summary.zip(result.blamed(invoices)) shouldBe listOf("invoice. BARRED" to 0, "invoice. SUM" to 1)
        }

        test("a cascade counts as a change of the children of their other parent") {
            val strict =
                RowGuard.of(
                    rules {
                        on(CUSTOMER) {
                            withChildren(Keys.INVOICE_NOTE_AUTHOR) { _, notes, failures ->
                                if (notes.isEmpty()) failures.add("SILENT", "has no note")
                            }
                        }
                    },
                )
            val invoice = bench.plain.invoice(1000).stored()
            bench.plain.note(invoice.id, "x", author = 1000).store()

            refusal { strict.unitOfWork(db) { delete(invoice) } }.summary shouldBe listOf("customer. SILENT")
        }

        test("at the commit the user's own parent record is blamed, and put back") {
            val invoice = db.invoice(1000)

            refusal { Way.TRANSACTION.store(guard, db, listOf(invoice)) }.blamed(listOf(invoice)) shouldBe listOf(0)
            invoice.id shouldBe null
        }

        test("parents whose keys did not come back may get their children later in the transaction") {
            db.inTransaction {
                batchInsert(invoice(1000, "1"), invoice(1000, "2")).execute()
                fetch(INVOICE).forEach { line(it.id, it.total.toString()).store() }
            }

            bench.count(INVOICE_LINE) shouldBe 2
        }

        test("parents whose keys did not come back fail once each") {
            refusal {
                db.inTransaction {
                    batchInsert(List(3) { invoice(1000) }).execute()
                    line(fetch(INVOICE).first().id, "1").store()
                }
            }.summary shouldBe off + off + off
        }

        test("a parent from a nested transaction is judged only at the outer commit") {
            db.inTransaction { line(inTransaction { invoice(1000).stored().id }).store() }

            refusal { db.inTransaction { inTransaction { invoice(1000).store() } } }.summary shouldBe off
            bench.count(INVOICE) shouldBe 1
        }

        test("children of a nested transaction that rolled back do not count") {
            refusal {
                db.inTransaction {
                    val id = invoice(1000).stored().id
                    shouldThrow<ArithmeticException> {
                        inTransaction<Unit> {
                            line(id).store()
                            throw ArithmeticException()
                        }
                    }
                }
            }.summary shouldBe off
        }

        test("a flush may bring the children of a parent stored earlier in the transaction") {
            db.inTransaction {
                val line = line(invoice(1000).stored().id)
                guard.unitOfWork(this) { store(line) }
            }

            bench.count(INVOICE_LINE) shouldBe 1
        }
    })
