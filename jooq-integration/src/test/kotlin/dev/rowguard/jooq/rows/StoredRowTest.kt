package dev.rowguard.jooq.rows

import dev.rowguard.Rules
import dev.rowguard.fixtures.Engine.H2
import dev.rowguard.fixtures.Engine.SQLITE
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.INVOICE_LINE
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.Probe
import dev.rowguard.jooq.dialect.by
import dev.rowguard.jooq.dialect.on
import dev.rowguard.jooq.dialect.probe
import dev.rowguard.jooq.dialect.row
import dev.rowguard.jooq.schema.Sheet
import dev.rowguard.jooq.schema.Trigger
import dev.rowguard.jooq.schema.archive
import dev.rowguard.jooq.schema.byId
import dev.rowguard.jooq.schema.create
import dev.rowguard.jooq.schema.refuseInEachWay
import dev.rowguard.jooq.schema.sheet
import dev.rowguard.jooq.spring.add
import dev.rowguard.jooq.support.at
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.line
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.Way
import dev.rowguard.jooq.work.blamed
import dev.rowguard.jooq.work.queue
import dev.rowguard.jooq.work.storeAll
import dev.rowguard.kotlin.rules
import io.kotest.assertions.withClue
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.collections.shouldNotContain
import io.kotest.matchers.shouldBe
import io.kotest.matchers.types.shouldBeSameInstanceAs
import org.jooq.DSLContext
import org.jooq.UpdatableRecord
import java.time.LocalDateTime

/** Rules judge the row as it is stored, and not as it was given. */
class StoredRowTest :
    FunSpec({
        val bench = workbench()
        fun Rules.refuseInEachWay(vararg expected: String, records: DSLContext.() -> List<UpdatableRecord<*>>) {
            val guard = RowGuard.of(this)
            val db = bench.guarded(guard)
            for (way in Way.entries) {
                val given = db.records()
                val result = refusal { way.store(guard, db, given) }
                withClue(way) {
                    result.summary shouldBe expected.toList()
                    result.blamed(given) shouldNotContain -1
                }
            }
        }

        test("a condition sees a default") {
            val rules = rules { on(CUSTOMER) { onlyIf({ it.status.startsWith("new") }) { unique(CUSTOMER.NAME) } } }

            rules.refuseInEachWay("customer.name NOT_UNIQUE") { List(2) { customer() } }
            bench.count(CUSTOMER) shouldBe 0
        }

        test("a record is as it was once a rule has seen it") {
            val db = bench.guarded(
                rules {
                    on(CUSTOMER) {
                        rule { it, failures -> failures.add("SAW", "${it.status} ${it.changed(CUSTOMER.STATUS)}") }
                    }
                },
            )
            val customer = db.customer()

            refusal { customer.store() }.failures.single().description shouldBe "new false"
            listOf(customer.id, customer.status) shouldBe listOf(null, null)
            bench.writes.shouldBeEmpty()
        }

        test("numbers are rounded before they are judged or summed").config(enabled = !on(SQLITE)) {
            val rules = rules {
                on(INVOICE_LINE) { INVOICE_LINE.AMOUNT { positive() } }
                on(INVOICE) {
                    withChildren(Keys.INVOICE_LINE_INVOICE) { invoice, lines, failures ->
                        if (lines.sumOf { it.amount }.compareTo(invoice.total) != 0) failures.add("SUM", "")
                    }
                }
            }
            val id = bench.plain.invoice(bench.plain.customer().stored().id).stored().id
            val db = bench.guarded(rules)

            refusal {
                db.batchInsert(listOf("3.335", "3.335", "3.33").map { db.line(id, it) }).execute()
            }.summary shouldBe
                listOf("invoice. SUM")
            refusal { db.batchInsert(listOf("10", "0.004").map { db.line(id, it) }).execute() }.summary shouldBe
                listOf("invoice_line.amount NOT_POSITIVE")
        }

        test(
            "decimalDigits sees what a statement binds, and what its expression leaves",
        ).config(enabled = !on(SQLITE)) {
            val db = bench.guarded(rules { on(CUSTOMER) { CUSTOMER.BALANCE { decimalDigits(3, 2) } } })
            val id = db.customer { balance = "1.05".toBigDecimal() }.stored().id
            val upsert = db.insertInto(
                CUSTOMER,
                CUSTOMER.ID,
                CUSTOMER.NAME,
            ).values(id, "Ada").onConflict(CUSTOMER.ID).doUpdate()

            refusal { upsert.set(CUSTOMER.BALANCE, "0.004".toBigDecimal()).execute() }.summary shouldBe
                listOf("customer.balance TOO_MANY_DIGITS")
            db.update(CUSTOMER).set(CUSTOMER.BALANCE, CUSTOMER.BALANCE.times("1.1".toBigDecimal())).execute() shouldBe 1
        }

        test("a time with more digits than its column keeps is not taken for a change") {
            val db = bench.guarded(rules { on(CUSTOMER) { immutable(CUSTOMER.CREATED_AT) } })
            val created = at("12:00:00.123456789")
            val id = db.customer { createdAt = created }.stored().id
            fun update(moment: LocalDateTime) =
                db.update(CUSTOMER).set(CUSTOMER.CREATED_AT, moment).where(CUSTOMER.ID.eq(id)).execute()

            db.customer("Eve") { this.id = id }.apply { createdAt = created }.update() shouldBe 1
            update(created) shouldBe 1
            refusal { update(created.plusSeconds(1)) }.summary shouldBe listOf("customer.created_at IMMUTABLE")
        }

        test("a rule that reads a generated key sees the real one, in each way") {
            val seen = mutableSetOf<Int>()
            val guard = RowGuard.of(rules { on(CUSTOMER) { rule { customer, _ -> seen += customer.id } } })
            val db = bench.guarded(guard)

            Way.entries.forEach { it.store(guard, db, List(2) { db.customer() }) }
            db.customer().store() + db.executeInsert(db.customer())

            seen shouldBe bench.plain.fetch(CUSTOMER).map { it.id }.toSet()
        }

        test("a row that fails by its generated key is undone, and blamed on its record") {
            val rules = rules {
                on(CUSTOMER) {
                    rule { it, failures ->
                        if (it.id > 0 &&
                            it.name == "Eve"
                        ) {
                            failures.add("EVE", "")
                        }
                    }
                }
            }
            val eve = bench.guarded(rules).customer("Eve")

            rules.refuseInEachWay("customer. EVE") { listOf(customer(), customer("Eve")) }
            refusal { eve.store() }.failures.single().record shouldBeSameInstanceAs eve
            eve.id shouldBe null
            bench.count(CUSTOMER) shouldBe 0
        }

        test("a condition sees the key that a link will fill, in a flush and in its dry run") {
            val guard = RowGuard.of(
                rules {
                    on(BOOKING) { onlyIf({ it.customerId != null }) { BOOKING.LABEL { required() } } }
                },
            )
            val db = bench.guarded(guard)
            db.room().store()
            val (customer, booking) = db.customer() to db.booking()
            val work = guard.queue(db) {
                storeAll(listOf(customer, booking)).also { link(booking, Keys.BOOKING_CUSTOMER, customer) }
            }

            listOf(work.validate(), refusal { work.flush() }).forEach {
                it.summary shouldBe
                    listOf("booking.label NULL_NOT_ALLOWED")
            }
            booking.label = "lunch"
            work.flush()
            booking.customerId shouldBe customer.id
        }

        test("a default that is no literal is judged once it is stored") {
            bench.probe(
                "moment " + by("timestamp", "timestamp", "datetime", "timestamp") + " default current_timestamp",
            )
            val db = bench.guarded(rules { on(Probe) { Probe.MOMENT { atLeast(LocalDateTime.of(2999, 1, 1, 0, 0)) } } })

            refusal { db.row(Probe, "id" to 1).insert() }.byId shouldBe listOf("1 moment TOO_SMALL")
            bench.count(Probe) shouldBe 0
        }

        test("a trigger's value is judged").config(enabled = !on(SQLITE)) {
            bench.archive()
            bench.create(Trigger.MENDS_PAGES)
            val guard = RowGuard.of(rules { on(Sheet) { Sheet.PAGES { atMost(10) } } })

            bench.refuseInEachWay("2 pages TOO_LARGE", guard = guard) {
                listOf(
                    sheet(1, "pages" to -1),
                    sheet(
                        2,
                        "pages" to -11,
                    ),
                )
            }
        }

        test("a value that a trigger mends is not refused").config(enabled = !on(H2, SQLITE)) {
            bench.archive()
            bench.create(Trigger.MENDS_PAGES)

            bench.guarded(rules { on(Sheet) { Sheet.PAGES { atLeast(0) } } }).sheet(1, "pages" to -1).store() shouldBe 1
        }
    })
