package dev.rowguard.jooq

import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.at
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
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.nulls.shouldNotBeNull
import io.kotest.matchers.shouldBe

/** One pass through each way of writing. */
class DesignExampleTest :
    FunSpec({
        val bench = workbench()
        val guard =
            RowGuard.of(
                rules {
                    on(CUSTOMER) {
                        CUSTOMER.NAME { notBlank() }
                        immutable(CUSTOMER.COUNTRY)
                        uniqueIgnoringCase(CUSTOMER.NICKNAME)
                        check("even_age", CUSTOMER.AGE.mod(2).eq(0))
                    }
                    on(BOOKING) { noOverlap(BOOKING.STARTS, BOOKING.ENDS, per = BOOKING.ROOM_ID) }
                    on(INVOICE) {
                        withChildren(Keys.INVOICE_LINE_INVOICE) { _, lines, failures ->
                            if (lines.isEmpty()) failures.add("NO_LINES", "needs a line")
                        }
                    }
                },
            )

        test("a store outside a transaction throws with all of the record's failures") {
            refusal { bench.guarded(guard).customer(" ") { age = 17 }.store() }.summary.sorted() shouldBe
                listOf("customer.age CHECK_VIOLATED", "customer.age CHECK_VIOLATED", "customer.name BLANK")
            bench.writes.shouldBeEmpty()
        }

        test("a transaction gathers every failure, and the corrected records all land") {
            val db = bench.guarded(guard)
            val records = listOf(db.customer(" "), db.customer { email = "a@b.c" }, db.customer { email = "a@b.c" })
            val storeAll = { db.inTransaction { records.onEach { attach(it) }.map { it.store() } } }

            refusal(storeAll).summary shouldBe listOf("customer.name BLANK", "customer.email NOT_UNIQUE")
            bench.writes.size shouldBe 1
            records[0].name = "Grace"
            records[2].email = null

            storeAll() shouldBe listOf(1, 1, 1)
            bench.count(CUSTOMER) shouldBe 3
        }

        test("a batch with a bad record sends nothing") {
            val db = bench.guarded(guard)
            val batch =
                listOf(
                    db.customer { nickname = "Émil" },
                    db.customer { nickname = "Bo" },
                    db.customer { nickname = "bO" },
                )

            refusal { db.batchStore(batch).execute() }.summary shouldBe listOf("customer.nickname NOT_UNIQUE")
            refusal { db.inTransaction { batchStore(batch).execute() } }.summary shouldBe
                listOf("customer.nickname NOT_UNIQUE")
            bench.writes.shouldBeEmpty()
        }

        test("ranges are half-open") {
            val db = bench.guarded(guard)
            db.room().store()
            db.booking("12:00", "13:00").store()

            refusal { db.booking("12:15", "12:45").store() }.summary shouldBe listOf("booking.starts+ends OVERLAP")
            db.booking("13:00", "14:00").store() shouldBe 1
        }

        test("a rule over children waits for the commit") {
            val db = bench.guarded(guard)
            val owner = db.customer().stored().id

            db.inTransaction { line(invoice(owner).stored().id).store() }
            refusal { db.inTransaction { invoice(owner).store() } }.summary shouldBe listOf("invoice. NO_LINES")
            bench.count(INVOICE) shouldBe 1
        }

        test("a unit of work writes parents first and hands their keys on") {
            val db = bench.guarded(guard)
            val customers = List(20) { db.customer("c$it") { email = "$it@example.com" } }
            val bookings = List(20) { db.booking(room = it) }

            guard.unitOfWork(db) {
                bookings.zip(customers) { booking, customer ->
                    store(booking)
                    link(booking, Keys.BOOKING_CUSTOMER, customer)
                    store(customer)
                }
                repeat(20) { store(db.room(it)) }
            }

            bench.plain.fetch(BOOKING).sortedBy {
                it.roomId
            }.map { it.fetchParent(Keys.BOOKING_CUSTOMER)?.name } shouldBe
                customers.map { it.name }
            refusal { guard.unitOfWork(db) { delete(customers[0]) } }.summary shouldBe
                listOf("customer.id STILL_REFERENCED")
        }

        test("the database's own errors become the same failures") {
            val db = bench.guarded(guard.withLookAhead(false))
            db.customer { email = "a@b.c" }.store()
            val room = db.room().stored()
            db.booking().store()

            val thrown = shouldThrow<ValidationException> { db.customer { email = "a@b.c" }.store() }
            thrown.validationResult.summary shouldBe listOf("customer.email NOT_UNIQUE")
            thrown.cause.shouldNotBeNull()
            refusal { db.room().store() }.summary shouldBe listOf("room.id NOT_UNIQUE")
            refusal { db.booking(room = 2).store() }.summary shouldBe listOf("booking.room_id PARENT_MISSING")
            refusal { room.delete() }.summary shouldBe listOf("room.id STILL_REFERENCED")
            refusal { db.update(BOOKING).set(BOOKING.ENDS, at("11:00")).execute() }.summary shouldBe
                listOf("booking.starts+ends CHECK_VIOLATED")
        }

        test("a statement's rows are checked like records") {
            val db = bench.guarded(guard)

            refusal {
                db.insertInto(ROOM, ROOM.ID, ROOM.NAME).values(1, "a").values(1, null).execute()
            }.summary shouldBe
                listOf("room.name NULL_NOT_ALLOWED", "room.id NOT_UNIQUE")
        }

        test("an audit finds what the rules would refuse") {
            bench.plain.batchInsert(listOf("a", "b", "A").map { bench.plain.customer { nickname = it } }).execute()

            guard.audit(bench.plain, CUSTOMER).run().summary shouldBe listOf("customer.nickname NOT_UNIQUE")
        }
    })
