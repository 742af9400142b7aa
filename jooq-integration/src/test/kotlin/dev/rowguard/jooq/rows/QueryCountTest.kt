package dev.rowguard.jooq.rows

import dev.rowguard.Rules
import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.INVOICE_NOTE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.tables.records.BookingRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.on
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.Way
import dev.rowguard.jooq.work.blamed
import dev.rowguard.jooq.work.note
import dev.rowguard.jooq.work.only
import dev.rowguard.jooq.work.seat
import dev.rowguard.kotlin.rules
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext

class QueryCountTest :
    FunSpec({
        val bench = workbench()
        val schema = RowGuard.of(Rules.of())
        val declared =
            RowGuard.of(
                rules {
                    on(BOOKING) {
                        noOverlap(BOOKING.STARTS, BOOKING.ENDS, per = BOOKING.ROOM_ID)
                        unique(BOOKING.LABEL)
                        withParent(Keys.BOOKING_ROOM) { _, _, _ -> }
                    }
                    on(ROOM) { withChildren(Keys.BOOKING_ROOM) { _, _, _ -> } }
                },
            )

        fun selectsOf(write: () -> Any?): Int {
            bench.sent.clear()
            write()
            // On SQLite jOOQ itself selects a generated key.
            return bench.selects.count { "last_insert_rowid" !in it }
        }

        fun bookings(db: DSLContext, count: Int): List<BookingRecord> {
            RowGuard.of(Rules.of()).unitOfWork(bench.plain) { repeat(count) { store(db.room(it)) } }
            return List(count) { db.booking(to = null, room = it) { label = "l$it" }.with(BOOKING.ID, it + 1) }
        }

        test("a single store asks once for all of the schema's keys") {
            val db = bench.guarded(schema)
            val owner = db.customer().stored().id
            val invoice = db.invoice(owner).stored().id

            selectsOf { db.note(invoice, "x", owner).with(INVOICE_NOTE.ID, 7).store() } shouldBe 1
        }

        test("a single delete asks once for all the tables that refer to it") {
            val customer = bench.guarded(schema).customer().stored()

            selectsOf { customer.delete() } shouldBe 1
        }

        test("a store that changes no key column asks nothing") {
            val db = bench.guarded(schema)
            val customer = db.customer { email = "a" }.stored()

            selectsOf { db.customer().store() } shouldBe 0
            selectsOf { customer.apply { name = "Grace" }.store() } shouldBe 0
            selectsOf { customer.apply { email = "a" }.store() } shouldBe 0
        }

        listOf(Way.FLUSH, Way.BATCH).forEach { way ->
            listOf(20, 900).forEach { count ->
                test("$way of $count rows asks once for each key and rule, and twice for a rule over children") {
                    val db = bench.guarded(declared)
                    val bookings = bookings(db, count)

                    selectsOf { way.store(declared, db, bookings) } shouldBe 2 + 3 + 2
                }
            }

            test("$way asks once for each chunk, and misses nothing in the last") {
                val db = bench.guarded(schema)
                bench.plain.seat("A", 2099).store()
                val seats = List(2100) { db.seat("A", it) }

                selectsOf { refusal { way.store(schema, db, seats) }.blamed(seats) shouldBe listOf(2099) } shouldBe
                    if (only(Engine.MARIADB, Engine.MYSQL)) {
                        4
                    } else if (only(Engine.POSTGRES)) {
                        1
                    } else {
                        3
                    }
            }
        }

        Way.entries.forEach { way ->
            test("$way asks nothing for the schema with look-ahead off") {
                val guard = schema.withLookAhead(false)
                val db = bench.guarded(guard)
                val bookings = bookings(db, 10)

                selectsOf { way.store(guard, db, bookings) } shouldBe 0
            }
        }

        test("declared rules still ask with look-ahead off") {
            val db = bench.guarded(declared.withLookAhead(false))
            bookings(db, 1).single().store()

            refusal { db.booking(room = 0).store() }.summary shouldBe listOf("booking.starts+ends OVERLAP")
        }

        test("a transaction asks twice at the commit, however many parents it touched") {
            val guard = RowGuard.of(
                rules {
                    on(ROOM) { withChildren(Keys.BOOKING_ROOM) { _, _, _ -> } }
                },
            ).withLookAhead(false)
            val db = bench.guarded(guard)
            val bookings = bookings(db, 20)

            selectsOf { Way.TRANSACTION.store(guard, db, bookings) } shouldBe 2
        }
    })
