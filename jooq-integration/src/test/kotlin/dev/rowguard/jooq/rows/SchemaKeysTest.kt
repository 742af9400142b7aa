package dev.rowguard.jooq.rows

import dev.rowguard.Rules
import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.Tables.TAG
import dev.rowguard.fixtures.Tables.TICKET
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.model.record
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.Way
import dev.rowguard.jooq.work.blamed
import dev.rowguard.jooq.work.except
import dev.rowguard.jooq.work.note
import dev.rowguard.jooq.work.only
import dev.rowguard.jooq.work.seat
import dev.rowguard.jooq.work.storeAll
import dev.rowguard.jooq.work.tag
import dev.rowguard.jooq.work.ticket
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import io.kotest.matchers.types.shouldBeSameInstanceAs
import org.jooq.UpdatableRecord

class SchemaKeysTest :
    FunSpec({
        val bench = workbench()
        val guard = RowGuard.of(Rules.of())
        val db by lazy { bench.guarded(guard) }

        /** The places of the records that fail, which must have been found without the database's error. */
        fun Way.refused(vararg records: UpdatableRecord<*>): List<Int> = try {
            store(guard, db, records.toList())
            emptyList()
        } catch (e: ValidationException) {
            e.cause shouldBe null
            e.validationResult.blamed(records.toList())
        }

        fun mailed(address: String?) = db.customer { email = address }

        Way.entries.forEach { way ->
            test("$way reports every taken key and missing parent") {
                bench.plain.customer { email = "a" }.store()
                bench.plain.room().store()

                refusal { way.store(guard, db, listOf(mailed("a"), db.room(), db.booking(room = 2))) }.summary shouldBe
                    listOf("customer.email NOT_UNIQUE", "room.id NOT_UNIQUE", "booking.room_id PARENT_MISSING")
                bench.writes.shouldBeEmpty()
            }

            test("$way compares composite keys whole") {
                listOf("A" to 1, "B" to 2).forEach { (hall, number) -> bench.plain.seat(hall, number).store() }

                way.refused(db.seat("A", 2), db.seat("B", 1), db.seat("B", 2)) shouldBe listOf(2)
                way.refused(db.ticket("A", 2), db.ticket("A", 1), db.ticket("B", 1)) shouldBe listOf(0, 2)
            }

            test("$way lets keys with a null in them pass") {
                way.refused(mailed(null), mailed(null), db.ticket("Z", null), db.ticket(null, 9)).shouldBeEmpty()
            }

            test("$way finds texts equal just where the database does") {
                bench.plain.customer { email = "e" }.store()

                way.refused(mailed("É"), mailed("x"), mailed("X"), mailed("x ")) shouldBe
                    if (only(Engine.MARIADB, Engine.MYSQL)) listOf(0, 2, 3) else emptyList()
            }

            test("$way finds a parent under another spelling just where the database does") {
                way.refused(db.seat("abc", 1), db.ticket("ABC", 1)) shouldBe
                    if (only(Engine.MARIADB, Engine.MYSQL)) emptyList() else listOf(1)
            }

            test("$way ignores a CHAR's padding and rounds decimals where the database does") {
                bench.plain.seat("A", 0, "a").store()
                bench.plain.ticket(price = "1.00").store()
                val seats = listOf("a ", "b", "b ").mapIndexed { i, code -> db.seat("B", i, code) }
                val tickets = listOf("1.001", "2.001", "2.002", "3.0", "3.00").map { db.ticket(price = it) }

                way.refused(*(seats + tickets).toTypedArray()) shouldBe
                    if (only(Engine.SQLITE)) listOf(7) else listOf(0, 2, 3, 5, 7)
            }

            test("$way does not take a row for its own duplicate") {
                val customer = mailed("a").stored()

                way.refused(customer.apply { email = "A" }).shouldBeEmpty()
            }

            test("$way passes a duplicate outside a partial index") {
                bench.plain.tag("x", true).store()

                way.refused(db.tag("x", false), db.tag("x", null)).shouldBeEmpty()
            }

            test("$way checks a unique index") {
                way.refused(db.tag("a").with(TAG.SLUG, "s"), db.tag("b").with(TAG.SLUG, "s")) shouldBe listOf(1)
            }
        }

        test("of two new records with one email the second fails, naming the first, before any insert") {
            val (first, second) = List(2) { mailed("a") }

            val failure = refusal { guard.unitOfWork(db) { storeAll(listOf(first, second)) } }.failures.single()

            failure.code shouldBe "NOT_UNIQUE"
            failure.record shouldBeSameInstanceAs second
            failure.arguments["other"] shouldBeSameInstanceAs first
            bench.writes.shouldBeEmpty()
        }

        test("a row that is still referred to cannot be deleted in any way") {
            val seat = db.seat("A", 1).stored()
            db.ticket("A", 1).store()
            bench.sent.clear()

            listOf({ seat.delete() }, { db.batchDelete(seat).execute() }, { guard.unitOfWork(db) { delete(seat) } })
                .forEach { refusal(it).summary shouldBe listOf("seat.hall+number STILL_REFERENCED") }
            bench.writes.shouldBeEmpty()
        }

        test("a delete that the database cascades or sets null for passes") {
            val author = db.customer().stored()
            val invoice = db.invoice(db.customer().stored().id).stored()
            db.note(invoice.id, "x", author.id).store()

            listOf(author.delete(), invoice.delete()) shouldBe listOf(1, 1)
        }

        test("a new child of a parent that the same unit deletes has no parent") {
            val room = db.room().stored()

            refusal {
                guard.unitOfWork(db) {
                    store(db.booking())
                    delete(room)
                }
            }.summary shouldBe listOf("booking.room_id PARENT_MISSING")
        }

        test("half of a composite key is judged with the half that was not fetched") {
            listOf(1, 2).forEach { db.seat("A", it).store() }
            db.ticket("A", 1).store()
            val partial = db.select(TICKET.ID).from(TICKET).fetchSingleInto(TICKET)

            refusal { guard.unitOfWork(db) { store(partial.with(TICKET.NUMBER, 3)) } }.summary shouldBe
                listOf("ticket.hall+number PARENT_MISSING")
            guard.unitOfWork(db) { store(partial.with(TICKET.NUMBER, 2)) }
        }

        test("what others have committed since a transaction's first read causes no false refusal")
            .config(enabled = except(Engine.SQLITE)) {
                val leaving = bench.plain.customer { email = "a" }.stored()
                val room = bench.plain.room(1).stored()
                val booking = bench.plain.booking().stored()

                db.inTransaction {
                    fetchCount(CUSTOMER)
                    listOf(leaving, booking).forEach { it.delete() }
                    bench.plain.room(2).store()
                    customer { email = "a" }.store()
                    booking(room = 2).store()
                    guard.unitOfWork(this) { delete(room) }
                }

                bench.plain.fetchValues(ROOM.ID) shouldBe listOf(2)
            }
    })
