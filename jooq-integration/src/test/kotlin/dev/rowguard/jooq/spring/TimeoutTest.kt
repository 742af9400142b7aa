package dev.rowguard.jooq.spring

import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.heldLocks
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.line
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.assertions.throwables.shouldThrowAny
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import org.springframework.jdbc.datasource.ConnectionHolder
import org.springframework.transaction.TransactionTimedOutException
import org.springframework.transaction.support.TransactionSynchronizationManager

/** A transaction that outlives its timeout. */
class TimeoutTest :
    FunSpec({
        val bench = workbench()
        val app by shared { bench.boot(rules = shopRules.and(rules { on(ROOM) { unique(ROOM.NAME) } })) }
        val db by lazy { app.db }

        fun passDeadline() = TransactionSynchronizationManager.getResourceMap().values
            .filterIsInstance<ConnectionHolder>().single().setTimeoutInMillis(-1)

        test("a parent without children is not committed") {
            val invoice = db.invoice(db.customer().stored().id)

            shouldThrowAny { app.methods.briefly { invoice.store().also { passDeadline() } } }

            bench.count(INVOICE) shouldBe 0
            invoice.id shouldBe null
        }

        test("valid writes that are all sent in time are committed, as they are without the guard") {
            val owner = db.customer().stored().id

            app.methods.briefly { db.line(db.invoice(owner).stored().id).store().also { passDeadline() } }

            bench.count(INVOICE) shouldBe 1
        }

        test("a timeout between two writes under a lock rolls back the first and frees the lock") {
            shouldThrow<TransactionTimedOutException> {
                app.methods.briefly {
                    db.room(1).store()
                    passDeadline()
                    db.room(2).store()
                }
            }

            bench.count(ROOM) shouldBe 0
            bench.heldLocks() shouldBe 0
        }
    })
