package dev.rowguard.jooq.spring

import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.line
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.workbench
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import org.springframework.transaction.TransactionDefinition.PROPAGATION_NESTED
import org.springframework.transaction.TransactionDefinition.PROPAGATION_REQUIRES_NEW
import org.springframework.transaction.support.DefaultTransactionDefinition
import org.springframework.transaction.support.TransactionTemplate

class PropagationTest :
    FunSpec({
        val bench = workbench()
        val app by shared { bench.boot() }
        val db by lazy { app.db }
        val tx by lazy { app.methods }

        fun <T> template(propagation: Int, body: () -> T) =
            TransactionTemplate(app.bean(), DefaultTransactionDefinition(propagation)).execute { body() }

        val savepoints = mapOf<String, (() -> Unit) -> Unit>(
            "a NESTED method" to { tx.nested(it) },
            "a NESTED template" to { template(PROPAGATION_NESTED, it) },
            "db.transaction" to { body -> db.inTransaction { body() } },
        )
        val independent = mapOf<String, (() -> Unit) -> Unit>(
            "a REQUIRES_NEW method" to { tx.requiresNew(it) },
            "a REQUIRES_NEW template" to { template(PROPAGATION_REQUIRES_NEW, it) },
        )

        test("a REQUIRED method returns normally, and leaves its failures to the outermost one") {
            failuresOf {
                tx.required {
                    tx.required { db.blank().store() }
                    db.badEmail().store()
                }
            } shouldBe listOf(BLANK_NAME, BAD_EMAIL)
        }

        for ((inner, run) in savepoints + independent) {
            test("$inner on its own gathers failures and restores its records") {
                val records = listOf(db.blank(), db.customer(), db.badEmail())

                failuresOf { run { records.forEach { it.store() } } } shouldBe listOf(BLANK_NAME, BAD_EMAIL)

                records[1].id shouldBe null
                bench.names.shouldBeEmpty()
            }

            test("$inner throws its own failures, and the outer one may catch them and commit") {
                val undone = db.customer("Inner")

                tx.required {
                    db.customer("Before").store()
                    failuresOf { run { listOf(undone, db.blank()).forEach { it.store() } } } shouldBe
                        listOf(BLANK_NAME)
                    db.customer("After").store()
                }

                undone.id shouldBe null
                bench.names shouldBe listOf("After", "Before")
            }

            test("the uncaught failures of $inner come after the outer one's") {
                failuresOf {
                    tx.required {
                        db.blank().store()
                        run { db.badEmail().store() }
                    }
                } shouldBe listOf(BLANK_NAME, BAD_EMAIL)
            }

            test("$inner that throws after a withheld store gives the failures") {
                tx.required { failuresOf { run { db.blank().stored().id.inc() } } } shouldBe listOf(BLANK_NAME)
            }
        }

        for ((inner, run) in savepoints) {
            test("what $inner has stored is restored when the outer one fails") {
                val ada = db.customer()

                failuresOf {
                    tx.required {
                        run { ada.store() }
                        db.blank().store()
                    }
                } shouldBe listOf(BLANK_NAME)

                ada.id shouldBe null
                bench.names.shouldBeEmpty()
            }

            test("a rule over children waits past the end of $inner") {
                val invoice = db.invoice(db.customer().stored().id)

                failuresOf { tx.required { run { invoice.store() } } } shouldBe listOf(NO_LINES)
                tx.required {
                    run { invoice.store() }
                    db.line(invoice.id).store()
                }

                bench.count(INVOICE) shouldBe 1
            }
        }

        for ((inner, run) in independent) {
            test("$inner commits inside a doomed transaction, and its records stay stored") {
                val ada = db.customer()

                failuresOf {
                    tx.required {
                        db.blank().store()
                        run { ada.store() }
                        db.badEmail().store()
                    }
                } shouldBe listOf(BLANK_NAME, BAD_EMAIL)

                ada.store() shouldBe 0
                bench.names shouldBe listOf("Ada")
            }
        }

        test("a NOT_SUPPORTED method writes outside the suspended transaction") {
            val ada = db.customer()
            var inside = emptyList<String>()

            failuresOf {
                tx.required {
                    db.blank().store()
                    tx.notSupported {
                        ada.store()
                        inside = failuresOf { db.badEmail().store() }
                    }
                    db.blank().store()
                }
            } shouldBe listOf(BLANK_NAME, BLANK_NAME)

            inside shouldBe listOf(BAD_EMAIL)
            ada.store() shouldBe 0
            bench.names shouldBe listOf("Ada")
        }

        test("a SUPPORTS method throws at once, and a REQUIRED one inside it gathers") {
            tx.supports {
                failuresOf { db.blank().store() } shouldBe listOf(BLANK_NAME)
                failuresOf { tx.required { db.blank().store() + db.badEmail().store() } } shouldBe
                    listOf(BLANK_NAME, BAD_EMAIL)
                db.customer().store()
            }

            bench.names shouldBe listOf("Ada")
        }

        test("a REQUIRED method inside db.transaction leaves its failures to that transaction") {
            failuresOf { db.inTransaction { tx.required { db.blank().store() } + badEmail().store() } } shouldBe
                listOf(BLANK_NAME, BAD_EMAIL)
        }

        test("db.transaction suppresses its body's exception in the failures, and lets an Error pass") {
            val own = IllegalStateException()

            shouldThrow<ValidationException> { db.inTransaction { blank().store().also { throw own } } }
                .suppressed.toList() shouldBe listOf(own)
            shouldThrow<StackOverflowError> { db.inTransaction { blank().store().also { throw StackOverflowError() } } }
        }
    })
