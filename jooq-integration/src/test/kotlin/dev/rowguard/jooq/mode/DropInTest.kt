package dev.rowguard.jooq.mode

import dev.rowguard.ValidationResult
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.storeAll
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.assertions.throwables.shouldThrowAny
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldContain
import org.jooq.DSLContext
import org.jooq.ExecuteListener
import org.jooq.exception.IntegrityConstraintViolationException

class DropInTest :
    FunSpec({
        val bench = workbench()
        val guard = RowGuard.of(houseRules).withMode(RowGuard.Mode.DROP_IN)
        val db by lazy { bench.guarded(guard) }

        fun carried(block: () -> Any?) = ValidationResult.carriedBy(shouldThrowAny(block)).orElseThrow().summary

        schemaWrites.forEach { (name, write) ->
            test("$name fares as without the guard") {
                // The guard reads a table's catalogue entry at its first write, which sends a buffer.
                bench.outcome(db, write)

                bench.outcome(db, write) shouldBe bench.outcome(bench.plain, write)
            }
        }

        test("the database's own error carries the failures") {
            db.customer { email = "a@b.c" }.store()

            carried { db.customer { email = "a@b.c" }.store() } shouldBe listOf("customer.email NOT_UNIQUE")
            carried { db.inTransaction { booking(room = 9).store() } } shouldBe listOf("booking.room_id PARENT_MISSING")
            carried { db.inTransaction { booking(room = null) { starts = null }.store() } } shouldBe
                listOf("booking.room_id NULL_NOT_ALLOWED", "booking.starts NULL_NOT_ALLOWED")
        }

        test("a rule throws as a constraint would, at the write, and the transaction can go on") {
            db.inTransaction {
                customer { country = "GB" }.store()
                val blank = shouldThrow<IntegrityConstraintViolationException> { customer(" ").store() }
                val taken = shouldThrow<IntegrityConstraintViolationException> { customer { country = "GB" }.store() }

                listOf(blank, taken).map { it.sqlState() to carried { throw IllegalStateException(it) } } shouldBe
                    listOf("23514" to listOf("customer.name BLANK"), "23505" to listOf("customer.country NOT_UNIQUE"))
                customer().store()
            }

            bench.count(CUSTOMER) shouldBe 2
        }

        test("a taken key decides the exception even where a rule fails too") {
            db.customer { email = "a@b.c" }.store()

            val thrown =
                shouldThrow<IntegrityConstraintViolationException> { db.customer(" ") { email = "a@b.c" }.store() }

            thrown.sqlState() to carried { throw thrown } shouldBe
                ("23505" to listOf("customer.name BLANK", "customer.email NOT_UNIQUE"))
        }

        test("a statement whose rows break a rule throws, and leaves none of them") {
            db.room().apply { name = " " }.store()

            carried {
                db.insertInto(CUSTOMER, CUSTOMER.NAME).select(db.select(ROOM.NAME).from(ROOM)).execute()
            } shouldBe listOf("customer.name BLANK")
            bench.count(CUSTOMER) shouldBe 0
        }

        test("a rule over children throws at the commit") {
            shouldThrow<IntegrityConstraintViolationException> {
                db.inTransaction { invoice(customer().stored().id).store() }
            }.message shouldContain "NO_LINES"
            bench.count(CUSTOMER) shouldBe 0
        }

        test("an exception that a listener makes of an error is thrown as it is, and still carries them") {
            class Conflict : RuntimeException()
            val translating = ExecuteListener.onException { if (it.sqlException() != null) it.exception(Conflict()) }
            val own = guard.install(bench.configuration().deriveAppending(translating)).dsl()

            carried { throw shouldThrow<Conflict> { own.customer(" ").store() } } shouldBe listOf("customer.name BLANK")
        }

        test("one transaction can gather, and the next does not") {
            db.room().store()

            refusal {
                db.inTransaction {
                    guard.gather(this)
                    customer(" ").store() + room().store() + inTransaction { customer().store() }
                }
            }.summary shouldBe listOf("customer.name BLANK", "room.id NOT_UNIQUE")
            shouldThrow<IntegrityConstraintViolationException> { db.inTransaction { customer(" ").store() } }
            shouldThrow<IllegalStateException> { guard.gather(db) }
        }

        test("a unit of work throws as in any mode") {
            db.room().store()

            refusal { guard.unitOfWork(db) { storeAll(listOf(db.customer(" "), db.room())) } }.summary shouldBe
                listOf("customer.name BLANK", "room.id NOT_UNIQUE")
        }

        for (mode in RowGuard.Mode.entries) {
            test("in $mode the callback hears of each failure once") {
                val heard = mutableListOf<String>()
                val counting = bench.guarded(guard.withMode(mode).withFailures { heard += it.code })
                counting.room().store()

                listOf<DSLContext.() -> Any>(
                    { customer(" ") { nickname = "x" }.store() },
                    { room().store() },
                    { room(2).apply { name = null }.store() },
                    { invoice(customer().stored().id).store() },
                ).forEach { write -> runCatching { counting.inTransaction(write) } }

                heard shouldBe listOf("BLANK", "NOT_UNIQUE", "NULL_NOT_ALLOWED", "NO_LINES")
            }
        }
    })
