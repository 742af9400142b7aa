package dev.rowguard.jooq.listener

import dev.rowguard.ValidationException
import dev.rowguard.ValidationFailure
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import io.kotest.matchers.types.shouldBeSameInstanceAs
import org.jooq.exception.DataAccessException

private class Rejected(val refusal: ValidationException) : RuntimeException()

class GuardOptionsTest :
    FunSpec({
        val bench = workbench()
        val own = namesGuard.withException { Rejected(it) }

        test("with throwAtOnce a store throws in a transaction, which may still commit") {
            bench.guarded(namesGuard.withThrowAtOnce(true)).inTransaction {
                refusal { customer(" ").store() }.summary shouldBe listOf(BLANK_NAME)
                refusal { batchStore(customer("b"), customer(" ")).execute() }.summary shouldBe listOf(BLANK_NAME)
                customer().store()
            }

            bench.names() shouldBe listOf("Ada")
        }

        test("a warning reaches the callback once for each write, and blocks none") {
            val warned = mutableListOf<String>()
            val lenient = RowGuard.of(rules { on(CUSTOMER) { CUSTOMER.NAME { minLength(2).warning() } } })
            val db = bench.guarded(lenient.withWarnings { warned += it.record.get(CUSTOMER.NAME) })

            db.customer("a").store()
            db.inTransaction { customer("b").store() }
            db.batchStore(db.customer("c"), db.customer("d") { age = 20 }).execute()
            db.insertInto(CUSTOMER).set(CUSTOMER.NAME, "e").execute()

            warned shouldBe listOf("a", "b", "c", "d", "e")
            bench.names() shouldBe warned
        }

        test("the user's exception type is thrown for a store, a transaction and a database's error") {
            val db = bench.guarded(own.withLookAhead(false))
            db.room().store()
            fun rejected(write: () -> Any?) = shouldThrow<Rejected>(write).refusal.validationResult.summary

            rejected { db.customer(" ").store() } shouldBe listOf(BLANK_NAME)
            rejected { db.inTransaction { customer(" ").stored().id + 1 } } shouldBe listOf(BLANK_NAME)
            rejected { db.room().store() } shouldBe listOf("room.id NOT_UNIQUE")
        }

        test("the user's exception from a nested transaction is merged with the outer failures") {
            shouldThrow<Rejected> {
                bench.guarded(own).inTransaction { customer(" ").store() + inTransaction { customer(" ").store() } }
            }.refusal.validationResult.summary shouldBe listOf(BLANK_NAME, BLANK_NAME)
        }

        test("each option keeps the others") {
            val warned = mutableListOf<ValidationFailure>()
            val guard = RowGuard.of(rules { on(CUSTOMER) { CUSTOMER.NAME { minLength(2).warning() } } })
            val options = listOf<RowGuard.() -> RowGuard>(
                { withLookAhead(false) },
                { withThrowAtOnce(true) },
                { withStrict(true) },
                { withWarnings { warned += it } },
                { withException { Rejected(it) } },
            )

            listOf(options, options.reversed()).forEach { order ->
                val all = order.fold(guard) { so, option -> so.option() }
                all.rules shouldBeSameInstanceAs guard.rules
                bench.guarded(all).inTransaction {
                    shouldThrow<Rejected> { customer(null).store() }
                    shouldThrow<DataAccessException> { execute("update room unreadably so") }
                    customer("a").apply { email = "${warned.size}" }.store()
                }
            }

            warned.size shouldBe 2
            bench.selects.filter { "email" in it }.shouldBeEmpty()
        }
    })
