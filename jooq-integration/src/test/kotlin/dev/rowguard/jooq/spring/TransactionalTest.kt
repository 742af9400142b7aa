package dev.rowguard.jooq.spring

import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import io.kotest.matchers.types.shouldBeInstanceOf
import org.springframework.transaction.UnexpectedRollbackException
import org.springframework.transaction.interceptor.TransactionAspectSupport
import java.io.IOException
import java.lang.ref.WeakReference
import java.util.concurrent.CompletableFuture

class TransactionalTest :
    FunSpec({
        val bench = workbench()
        val app by shared { bench.boot() }
        val db by lazy { app.db }
        val tx by lazy { app.methods }

        fun setRollbackOnly() = TransactionAspectSupport.currentTransactionStatus().setRollbackOnly()

        test("valid records are stored at once, get their keys, and are committed") {
            val id = tx.required { db.customer().stored().id }

            bench.plain.fetch(CUSTOMER).map { it.id } shouldBe listOf(id)
        }

        test("every failure of a method comes in one exception, in the order stored") {
            val records = listOf(db.badEmail(), db.customer(), db.blank())
            var counts = emptyList<Int>()

            val result = refusal { tx.required { counts = records.map { it.store() } } }

            counts shouldBe listOf(0, 1, 0)
            result.summary shouldBe listOf(BAD_EMAIL, BLANK_NAME)
            result.failures.map { it.index } shouldBe listOf(0, 2)
            bench.names.shouldBeEmpty()
        }

        test("inserts, updates and deletes are restored, so that the corrected retry repeats them all") {
            val renamed = db.customer("Old").stored().apply { name = "Renamed" }
            val gone = db.customer("Gone").stored()
            val fresh = db.customer("Fresh")
            val bad = db.blank()
            val attempt = { tx.required { listOf(renamed.store(), gone.delete(), fresh.store(), bad.store()) } }

            failuresOf(attempt) shouldBe listOf(BLANK_NAME)
            fresh.id shouldBe null
            bench.names shouldBe listOf("Gone", "Old")
            bad.name = "Mended"

            attempt() shouldBe listOf(1, 1, 1, 1)
            bench.names shouldBe listOf("Fresh", "Mended", "Renamed")
        }

        test("batches, statements and dependent records join the method's failures") {
            failuresOf {
                tx.required {
                    db.batchStore(db.customer(), db.badEmail()).execute()
                    db.insertInto(CUSTOMER, CUSTOMER.NAME).values(" ").execute()
                    db.invoice(db.blank().stored().id).store()
                }
            } shouldBe listOf(BAD_EMAIL, BLANK_NAME, BLANK_NAME)
        }

        test("the failures so far can be asked for") {
            refusal {
                tx.required {
                    db.blank().store()
                    db.badEmail().store()
                    app.bean<RowGuard>().failuresSoFar(db).throwIfFailed()
                    error("not reached")
                }
            }.summary shouldBe listOf(BLANK_NAME, BAD_EMAIL)
        }

        for (exception in listOf(IllegalStateException("unchecked"), IOException("checked"))) {
            test("after a withheld store, a method's ${exception.message} exception is suppressed in the failures") {
                val thrown = shouldThrow<ValidationException> {
                    tx.required {
                        db.customer().store()
                        db.blank().store()
                        throw exception
                    }
                }

                thrown.validationResult.summary shouldBe listOf(BLANK_NAME)
                thrown.suppressed.toList() shouldBe listOf(exception)
                bench.names.shouldBeEmpty()
            }
        }

        test("without failures an unchecked exception passes, and the records are restored") {
            val ada = db.customer()

            shouldThrow<IllegalStateException> { tx.required { check(ada.store() == 0) } }

            ada.id shouldBe null
            ada.store() shouldBe 1
        }

        test("without failures a checked exception commits, and the records stay stored") {
            val ada = db.customer()

            shouldThrow<IOException> { tx.required { throw IOException("${ada.store()}") } }

            ada.store() shouldBe 0
            bench.names shouldBe listOf("Ada")
        }

        test("noRollbackFor cannot commit a transaction with a withheld store") {
            val ada = db.customer()

            failuresOf { tx.neverRollingBack { listOf(ada, db.blank()).forEach { it.store() } } } shouldBe
                listOf(BLANK_NAME)

            bench.names.shouldBeEmpty()
            ada.id shouldBe null
        }

        test("under noRollbackFor the method's own exception is still suppressed in the failures") {
            val own = IllegalStateException()

            val thrown = shouldThrow<ValidationException> {
                tx.neverRollingBack {
                    db.blank().store()
                    throw own
                }
            }

            thrown.validationResult.summary shouldBe listOf(BLANK_NAME)
            thrown.suppressed.toList() shouldBe listOf(own)
        }

        test("noRollbackFor commits a transaction that has no failures") {
            shouldThrow<IllegalStateException> { tx.neverRollingBack { check(db.customer().store() == 0) } }

            bench.names shouldBe listOf("Ada")
        }

        test("an Error passes through, and the records are restored") {
            val ada = db.customer()

            shouldThrow<StackOverflowError> {
                tx.required {
                    ada.store()
                    db.blank().store()
                    throw StackOverflowError()
                }
            }

            ada.id shouldBe null
            bench.names.shouldBeEmpty()
        }

        test("a rule that throws stops the commit even if the method catches its exception") {
            val thrown = shouldThrow<RuntimeException> {
                tx.required {
                    db.customer().store()
                    runCatching { db.customer("Bug").store() }
                }
            }

            thrown.cause.shouldBeInstanceOf<IllegalStateException>()
            bench.names.shouldBeEmpty()
        }

        test("rollback-only without failures returns normally, restores, and runs no rule over children") {
            val ada = db.customer()

            tx.required {
                db.invoice(ada.stored().id).store()
                setRollbackOnly()
            }

            ada.id shouldBe null
            bench.names.shouldBeEmpty()
        }

        test("rollback-only does not hide a withheld store") {
            failuresOf {
                tx.required {
                    db.blank().store()
                    setRollbackOnly()
                }
            } shouldBe listOf(BLANK_NAME)
        }

        test("an inner method's rollback-only gives Spring's exception, unless there are failures") {
            val ada = db.customer()

            shouldThrow<UnexpectedRollbackException> {
                tx.required { ada.store().also { tx.required(::setRollbackOnly) } }
            }
            ada.id shouldBe null
            failuresOf { tx.required { db.blank().store().also { tx.required(::setRollbackOnly) } } } shouldBe
                listOf(BLANK_NAME)
        }

        test("a transaction that has ended keeps no hold on its records") {
            fun used(name: String) = WeakReference(db.customer(name).also { runCatching { tx.required(it::store) } })
            val records = listOf(used("Ada"), used(" "))

            System.gc()

            records.map { it.get() } shouldBe listOf(null, null)
        }

        test("another thread's store is no part of the transaction") {
            tx.required {
                CompletableFuture.supplyAsync { failuresOf { db.blank().store() } }.get() shouldBe listOf(BLANK_NAME)
                db.customer().store()
            }

            bench.names shouldBe listOf("Ada")
        }
    })
