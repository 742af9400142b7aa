package dev.rowguard.jooq.spring

import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.line
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.workbench
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import org.springframework.transaction.PlatformTransactionManager
import org.springframework.transaction.TransactionDefinition.PROPAGATION_NESTED
import org.springframework.transaction.support.DefaultTransactionDefinition
import org.springframework.transaction.support.TransactionSynchronization
import org.springframework.transaction.support.TransactionSynchronizationManager
import org.springframework.transaction.support.TransactionTemplate

/** What happens at and around the commit, however the transaction is run. */
class CommitTest :
    FunSpec({
        val bench = workbench()
        val app by shared { bench.boot() }
        val db by lazy { app.db }
        val tx by lazy { app.methods }
        val guard by lazy { app.bean<RowGuard>() }
        val manager by lazy { app.bean<PlatformTransactionManager>() }
        val nested = DefaultTransactionDefinition(PROPAGATION_NESTED)

        fun hooks(before: () -> Unit = {}, after: () -> Unit = {}) =
            TransactionSynchronizationManager.registerSynchronization(
                object : TransactionSynchronization {
                    override fun beforeCommit(readOnly: Boolean) = before()

                    override fun afterCommit() = after()
                },
            )

        test("a rule over children runs at the commit, and a retry with the child stores all") {
            val ada = db.customer()
            val invoice = db.invoice(null)
            fun storeInvoice() = invoice.with(INVOICE.CUSTOMER_ID, ada.stored().id).stored()

            failuresOf { tx.required(::storeInvoice) } shouldBe listOf(NO_LINES)
            bench.names.shouldBeEmpty()

            tx.required { db.line(storeInvoice().id).store() }
            bench.count(INVOICE) shouldBe 1
        }

        test("a rule over children adds to the other failures") {
            val owner = db.customer().stored().id

            failuresOf { tx.required { db.blank().store() + db.invoice(owner).store() } } shouldBe
                listOf(BLANK_NAME, NO_LINES)
        }

        test("a hook before the commit may still add the children") {
            val invoice = db.invoice(db.customer().stored().id)

            tx.required {
                invoice.store()
                hooks(before = { db.line(invoice.id).store() })
            }

            bench.count(INVOICE) shouldBe 1
        }

        test("an invalid store in a hook before the commit stops the commit") {
            var committed = false

            failuresOf {
                tx.required {
                    db.customer().store()
                    hooks(before = { db.blank().store() }, after = { committed = true })
                }
            } shouldBe listOf(BLANK_NAME)

            committed shouldBe false
            bench.names.shouldBeEmpty()
        }

        test("an invalid store in a hook after the commit throws at once") {
            var late = emptyList<String>()

            tx.required { hooks(after = { late = failuresOf { db.blank().store() } }) }

            late shouldBe listOf(BLANK_NAME)
        }

        test("a hook that throws after the commit leaves the records stored") {
            val ada = db.customer()

            shouldThrow<IllegalStateException> { tx.required { hooks({ ada.store() }, { error("late") }) } }

            ada.store() shouldBe 0
            bench.names shouldBe listOf("Ada")
        }

        test("a template's rollback-only restores the records, and does not hide a withheld store") {
            val ada = db.customer()
            fun rollBack(record: CustomerRecord) = TransactionTemplate(manager).executeWithoutResult {
                record.store()
                it.setRollbackOnly()
            }

            rollBack(ada)
            ada.id shouldBe null
            failuresOf { rollBack(db.blank()) } shouldBe listOf(BLANK_NAME)
        }

        test("a savepoint that is never ended does not hide its failures from the commit") {
            val ada = db.customer()
            val outer = manager.getTransaction(null)
            manager.getTransaction(nested)
            ada.store()
            db.blank().store()

            failuresOf { manager.commit(outer) } shouldBe listOf(BLANK_NAME)

            ada.id shouldBe null
            bench.names.shouldBeEmpty()
        }

        test("the records of a savepoint that is never ended are restored with the outer one's") {
            val ada = db.customer()
            val outer = manager.getTransaction(null)
            repeat(2) { manager.getTransaction(nested) }
            ada.store()

            manager.rollback(outer)

            ada.id shouldBe null
        }

        test("a unit of work opens a transaction if there is none") {
            val records = listOf(db.customer(), db.blank(), db.badEmail())
            val flush = { guard.unitOfWork(db) { records.forEach { store(it) } } }

            failuresOf(flush) shouldBe listOf(BLANK_NAME, BAD_EMAIL)
            records[1].name = "Bo"
            records[2].email = null
            flush()

            bench.names shouldBe listOf("Ada", "Ada", "Bo")
        }

        test("a unit of work joins the method's transaction, and is undone with it") {
            val ada = db.customer()

            failuresOf {
                tx.required {
                    guard.unitOfWork(db) { store(ada) }
                    db.blank().store()
                }
            } shouldBe listOf(BLANK_NAME)

            ada.id shouldBe null
            bench.names.shouldBeEmpty()
        }

        test("a method may catch a failed flush and commit the rest") {
            tx.required {
                db.customer().store()
                failuresOf { guard.unitOfWork(db) { store(db.blank()) } } shouldBe listOf(BLANK_NAME)
            }

            bench.names shouldBe listOf("Ada")
        }
    })
