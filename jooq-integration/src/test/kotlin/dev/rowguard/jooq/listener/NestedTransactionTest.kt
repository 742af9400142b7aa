package dev.rowguard.jooq.listener

import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.jooq.impl.DefaultTransactionProvider

class NestedTransactionTest :
    FunSpec({
        val bench = workbench()

        mapOf<String, () -> DSLContext>(
            "the default provider" to { bench.guarded(namesGuard) },
            "the thread-local provider" to { bench.threadBound() },
        ).forEach { (provider, db) ->
            test("with $provider the outer transaction commits if the inner one's failures are caught") {
                db().inTransaction {
                    customer("a").store()
                    refusal { inTransaction { listOf("b", " ").forEach { customer(it).store() } } }.summary shouldBe
                        listOf(BLANK_NAME)
                    customer("c").store()
                }

                bench.names() shouldBe listOf("a", "c")
            }

            test("with $provider uncaught inner failures follow the outer ones") {
                val thrown = shouldThrow<ValidationException> {
                    db().inTransaction {
                        room().with(ROOM.NAME, " ").store()
                        inTransaction { customer(" ").store() }
                    }
                }

                thrown.validationResult.summary shouldBe listOf("room.name BLANK", BLANK_NAME)
                thrown.suppressed.toList().shouldBeEmpty()
            }

            test("with $provider a clean inner transaction neither throws nor clears the outer failures") {
                var finished = false

                refusal {
                    db().inTransaction {
                        customer(" ").store()
                        inTransaction { customer().store() }
                        finished = true
                    }
                }.summary shouldBe listOf(BLANK_NAME)
                finished shouldBe true
                bench.names().shouldBeEmpty()
            }

            test("with $provider a record of the outer transaction that is stored in the inner one fails there") {
                db().inTransaction {
                    val blank = customer(" ")
                    refusal { inTransaction { blank.store() } }.summary shouldBe listOf(BLANK_NAME)
                    blank.with(CUSTOMER.NAME, "a").store()
                }

                bench.names() shouldBe listOf("a")
            }

            test("with $provider a write withheld in a rolled-back inner transaction hides nothing later") {
                refusal {
                    db().inTransaction {
                        refusal { inTransaction { room().with(ROOM.NAME, " ").store() } }
                        customer(" ").store()
                        booking().store()
                    }
                }.summary shouldBe listOf(BLANK_NAME, "booking.room_id PARENT_MISSING")
            }

            test("with $provider the outer rollback restores what an inner transaction committed") {
                lateinit var ada: CustomerRecord

                refusal {
                    db().inTransaction {
                        ada = inTransaction { customer().stored() }
                        customer(" ").store()
                    }
                }

                ada.state() shouldBe bench.plain.customer().state()
            }
        }

        test("without savepoints, catching the inner failures does not save the outer transaction") {
            val flat = bench.configuration()
                .let { it.derive(DefaultTransactionProvider(it.connectionProvider(), false)) }

            refusal {
                namesGuard.install(flat).dsl().inTransaction {
                    refusal { inTransaction { listOf("a", " ").forEach { customer(it).store() } } }
                    customer("b").store()
                }
            }.summary shouldBe listOf(BLANK_NAME)
            bench.names().shouldBeEmpty()
        }
    })
