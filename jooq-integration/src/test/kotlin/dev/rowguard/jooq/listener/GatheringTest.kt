package dev.rowguard.jooq.listener

import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.except
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import io.kotest.matchers.types.shouldBeInstanceOf
import io.kotest.matchers.types.shouldBeSameInstanceAs
import org.jooq.DSLContext
import org.jooq.impl.DefaultTransactionProvider

/** Every failure of a transaction comes out once, in order and with its place. */
class GatheringTest :
    FunSpec({
        val bench = workbench()
        val db by lazy { bench.guarded(namesGuard) }
        val blankRoom = "room.name BLANK"

        fun DSLContext.failAtOnce() = shouldThrow<ValidationException> {
            batch(insertInto(ROOM).values(1, " ")).execute()
        }

        test("a record keeps its place in nested transactions, and new ones count on") {
            db.inTransaction {
                val (a, b) = listOf("a", "b").map { customer(it).stored() }

                refusal {
                    inTransaction {
                        inTransaction { listOf(b, customer(), a).forEach { it.with(CUSTOMER.NAME, " ").store() } }
                    }
                }.failures.map { it.index } shouldBe listOf(1, 2, 0)
            }
        }

        test("the rows of statements count among the table's records") {
            refusal {
                db.inTransaction {
                    room(1).store()
                    insertInto(ROOM).values(2, " ").values(3, " ").execute()
                    room(4).with(ROOM.NAME, " ").store()
                }
            }.failures.map { it.index } shouldBe listOf(1, 2, 3)
        }

        test("the failures so far include those of the transactions around") {
            refusal {
                db.inTransaction {
                    customer(" ").store()
                    inTransaction {
                        room().with(ROOM.NAME, " ").store()
                        namesGuard.failuresSoFar(this).summary shouldBe listOf(BLANK_NAME, blankRoom)
                    }
                }
            }
        }

        test("an exception that already has every failure leaves the transaction as it is") {
            lateinit var early: ValidationException

            shouldThrow<ValidationException> {
                db.inTransaction<Unit> {
                    customer(" ").store()
                    throw failAtOnce().also { early = it }
                }
            } shouldBeSameInstanceAs early

            early.validationResult.summary shouldBe listOf(BLANK_NAME, blankRoom)
        }

        test("an exception that is thrown again gains the failures since, and keeps what it suppressed") {
            val aside = ArithmeticException()

            val thrown = shouldThrow<ValidationException> {
                db.inTransaction<Unit> {
                    val early = failAtOnce().apply { addSuppressed(aside) }
                    customer(" ").store()
                    throw early
                }
            }

            thrown.validationResult.summary shouldBe listOf(BLANK_NAME, blankRoom)
            thrown.suppressed.toList() shouldBe listOf(aside)
        }

        test("failures that were thrown and caught still replace a later exception") {
            shouldThrow<ValidationException> {
                db.inTransaction<Unit> {
                    customer(" ").store()
                    failAtOnce()
                    throw ArithmeticException()
                }
            }.suppressed.single().shouldBeInstanceOf<ArithmeticException>()
        }

        test("a batch of statements in a thread-local transaction throws with the failures before it") {
            val bound = bench.threadBound()

            refusal {
                bound.inTransaction {
                    bound.customer(" ").store()
                    bound.failAtOnce().validationResult.summary shouldBe listOf(BLANK_NAME, blankRoom)
                }
            }
        }

        test("a write joins its own thread-local transaction from inside another provider's") {
            val (first, second) = List(2) { bench.threadBound() }

            refusal {
                first.inTransaction { second.inTransaction { first.customer(" ").store() } shouldBe 0 }
            }.summary shouldBe listOf(BLANK_NAME)
        }

        // On PostgreSQL an error ends the transaction.
        test(
            "a database's error that is caught counts only in a doomed transaction",
        ).config(enabled = except(Engine.POSTGRES)) {
            val blind = bench.guarded(namesGuard.rules.and(rules { on(ROOM) { without(ROOM.ID) } }))
            fun DSLContext.duplicate() = refusal { room().store() }

            blind.inTransaction { room().store().also { duplicate() } }

            refusal { blind.inTransaction { customer(" ").store().also { duplicate() } } }.summary shouldBe
                listOf(BLANK_NAME, "room.id NOT_UNIQUE")
        }

        test("without savepoints, a rule that threw in an inner transaction stops the outer one") {
            val buggy = RowGuard.of(rules { on(ROOM) { rule { _, _ -> throw ArithmeticException() } } })
            val flat = bench.configuration().let {
                it.derive(DefaultTransactionProvider(it.connectionProvider(), false))
            }

            shouldThrow<IllegalStateException> {
                buggy.install(flat).dsl().inTransaction {
                    shouldThrow<IllegalStateException> { inTransaction { customer().store() + room().store() } }
                }
            }.cause.shouldBeInstanceOf<ArithmeticException>()
            bench.names().shouldBeEmpty()
        }
    })
