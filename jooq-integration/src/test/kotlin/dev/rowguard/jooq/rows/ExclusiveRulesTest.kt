package dev.rowguard.jooq.rows

import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE_LINE
import dev.rowguard.fixtures.Tables.TAG
import dev.rowguard.fixtures.Tables.TICKET
import dev.rowguard.fixtures.tables.records.BookingRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.at
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.line
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.Way
import dev.rowguard.jooq.work.blamed
import dev.rowguard.jooq.work.only
import dev.rowguard.jooq.work.queue
import dev.rowguard.jooq.work.storeAll
import dev.rowguard.jooq.work.tag
import dev.rowguard.jooq.work.ticket
import dev.rowguard.kotlin.rules
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import org.jooq.UpdatableRecord

class ExclusiveRulesTest :
    FunSpec({
        val bench = workbench()
        val guard =
            RowGuard.of(
                rules {
                    on(BOOKING) {
                        noOverlap(BOOKING.STARTS, BOOKING.ENDS, per = BOOKING.ROOM_ID)
                        unique(BOOKING.ROOM_ID, BOOKING.LABEL)
                    }
                    on(CUSTOMER) { uniqueIgnoringCase(CUSTOMER.NICKNAME) }
                    on(TAG) { onlyIf({ it.active != true }) { unique(TAG.NAME) } }
                    on(INVOICE_LINE) { unique(INVOICE_LINE.INVOICE_ID, INVOICE_LINE.POSITION) }
                    on(TICKET) { noOverlap(TICKET.NUMBER, TICKET.ID) }
                },
            )
        val db by lazy { bench.guarded(guard) }
        beforeEach { listOf(1, 2).forEach { bench.plain.room(it).store() } }

        fun Way.refused(vararg records: UpdatableRecord<*>) =
            refusal { store(guard, db, records.toList()) }.blamed(records.toList())

        Way.entries.forEach { way ->
            test("$way refuses ranges that overlap a stored one in its scope, but not those that touch it") {
                bench.plain.booking("12:00", "13:00").store()

                way.refused(
                    db.booking("12:15", "12:45"),
                    db.booking("13:00", "14:00"),
                    db.booking("11:00", "12:00"),
                    db.booking("12:00", "13:00", room = 2),
                    db.booking("13:59", "15:00"),
                ) shouldBe listOf(0, 4)
                bench.count(BOOKING) shouldBe 1
            }

            test("$way takes a null end for no end, stored or pending") {
                bench.plain.booking("12:00", null).store()
                bench.plain.booking("20:00", "21:00", room = 2).store()

                val open = db.booking("09:00", null, room = 2)

                way.refused(db.booking("11:00", "12:00"), db.booking("22:00", "23:00"), open) shouldBe listOf(1, 2)
            }

            test("$way lets a range move over its own old place, but not into a neighbour") {
                val (first, second) = listOf("12:00" to "13:00", "14:00" to "15:00").map {
                    db.booking(it.first, it.second).stored()
                }

                way.store(guard, db, listOf(first.apply { ends = at("14:00") }))
                way.refused(second.apply { starts = at("13:30") }) shouldBe listOf(0)
            }

            test("$way keeps a composite rule to its scope and passes nulls") {
                bench.plain.booking("01:00", "02:00") { label = "x" }.store()

                way.refused(
                    db.booking("02:00", "03:00") { label = "x" },
                    db.booking("03:00", "04:00", room = 2) { label = "x" },
                    db.booking("04:00", "05:00"),
                    db.booking("05:00", "06:00"),
                ) shouldBe listOf(0)
            }

            test("$way ignores case against stored and pending rows") {
                bench.plain.customer { nickname = "Ada" }.store()

                val customers = listOf("aDA", "Bo", "bO", "Cy").map { db.customer { nickname = it } }

                way.refused(*customers.toTypedArray()) shouldBe listOf(0, 2)
            }

            test("$way applies a conditional rule only among the rows that meet the condition") {
                val active = db.tag("x", true).stored()
                way.store(guard, db, listOf(db.tag("x", false)))

                way.refused(db.tag("x", null)) shouldBe listOf(0)
                way.refused(active.with(TAG.ACTIVE, false)) shouldBe listOf(0)
            }

            test("$way may edit a row whose conflict is older than the rule") {
                val (_, twin) = List(2) { bench.plain.booking().stored() }

                way.store(guard, db, listOf(twin.apply { label = "edited" }))

                bench.plain.fetchCount(BOOKING, BOOKING.LABEL.eq("edited")) shouldBe 1
            }

            test("$way judges a partly fetched record with the rest of its row") {
                db.booking("12:00", "13:00").store()
                db.booking("12:30", "14:00", room = 2).store()
                val partial = db.select(BOOKING.ID).from(BOOKING).where(BOOKING.ROOM_ID.eq(2)).fetchSingleInto(BOOKING)

                way.refused(partial.apply { roomId = 1 }) shouldBe listOf(0)
            }
        }

        listOf(Way.FLUSH, Way.BATCH).forEach { way ->
            test("$way may swap positions under a rule with no constraint") {
                val invoice = db.invoice(db.customer().stored().id).stored().id
                val (one, two) = listOf(1, 2).map { db.line(invoice, position = it).stored() }

                way.store(guard, db, listOf(one.apply { position = 2 }, two.apply { position = 1 }))

                bench.plain.fetch(INVOICE_LINE).sortedBy { it.id }.map { it.position } shouldBe listOf(2, 1)
            }
        }

        test("a delete frees its range for the same unit of work") {
            val old = db.booking().stored()

            guard.unitOfWork(db) {
                store(db.booking { label = "new" })
                delete(old)
            }

            bench.plain.fetchValues(BOOKING.LABEL) shouldBe listOf("new")
        }

        test("two records for one row are judged as the one row that they leave") {
            db.booking("13:00", "14:00", room = 2).store()
            val id = db.booking("12:00", "13:00").stored().id
            val (longer, moved) = List(2) { db.fetchSingle(BOOKING, BOOKING.ID.eq(id)) }

            Way.FLUSH.refused(longer.apply { ends = at("13:30") }, moved.apply { roomId = 2 }) shouldBe listOf(1)
        }

        test("a failure names the row that it conflicts with") {
            val stored = db.booking().stored()

            val failure = refusal { db.booking().store() }.failures.single()

            (failure.arguments["other"] as BookingRecord).id shouldBe stored.id
        }

        test("ranges of numbers need no scope") {
            fun range(from: Int, to: Int) = db.ticket(number = from).with(TICKET.ID, to)
            range(1, 5).store()

            Way.FLUSH.refused(range(5, 7), range(0, 2)) shouldBe listOf(1)
        }

        test("each of a flush's ranges meets the stored ones, however far apart they lie") {
            val slots = RowGuard.of(
                rules {
                    on(BOOKING) { noOverlap(BOOKING.STARTS, BOOKING.ENDS, per = BOOKING.ROOM_ID) }
                },
            )
            bench.plain.room(7).store()
            listOf("08:00" to "09:00", "20:00" to "21:00").forEach { (from, to) ->
                bench.plain.booking(from, to, 7).store()
            }

            listOf("20:30", null).forEach { lastEnd ->
                val wanted = listOf("12:00" to "13:00", "08:30" to "09:30", "19:00" to lastEnd)
                    .map { (from, to) -> bench.plain.booking(from, to, 7) }

                slots.queue(bench.plain) { storeAll(wanted) }.validate().blamed(wanted) shouldBe listOf(1, 2)
            }
        }

        test("an upsert that meets a row by a unique key is not that row's duplicate under a declared rule") {
            val names = bench.guarded(rules { on(CUSTOMER) { unique(CUSTOMER.NAME) } })
            fun upsert() = names.insertInto(CUSTOMER, CUSTOMER.NAME, CUSTOMER.EMAIL).values("Bo", "bo")
                .onConflict(CUSTOMER.EMAIL).doUpdate().set(CUSTOMER.AGE, 30).execute()

            repeat(2) { upsert() }

            bench.plain.fetchValues(CUSTOMER.AGE) shouldBe listOf(30)
        }
    })
