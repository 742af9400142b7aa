package dev.rowguard.jooq.listener

import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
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
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.jooq.TableRecord
import org.jooq.conf.Settings
import org.jooq.conf.UpdateUnchangedRecords
import org.jooq.exception.DataAccessException
import org.jooq.exception.DataChangedException
import java.math.BigDecimal
import java.sql.SQLException

/** Records after a rollback. */
class RestoreTest :
    FunSpec({
        val bench = workbench()

        fun DSLContext.rollBack(record: TableRecord<*>, body: DSLContext.() -> Any?) {
            refusal {
                inTransaction {
                    attach(record)
                    body()
                    customer(" ").store()
                }
            }.summary shouldBe listOf(BLANK_NAME)
            attach(record)
        }

        mapOf<String, Settings.() -> Unit>(
            "default settings" to {},
            "optimistic locking" to { isExecuteWithOptimisticLocking = true },
            "updatable keys" to { isUpdatablePrimaryKeys = true },
            "all columns returned" to { isReturnAllOnUpdatableRecord = true },
        ).forEach { (name, settings) ->
            val db by lazy { bench.withSettings(change = settings) }
            fun newInvoice() = db.invoice(bench.plain.customer().stored().id)
            fun storedInvoice() = newInvoice().store().let { db.fetchSingle(INVOICE) }

            // Locking without a version takes a default that was not read back for a conflict.
            fun complete() = db.customer { status = "new" }
            fun totals() = bench.plain.fetch(INVOICE).map { it.total.toInt() to it.version }

            test("under $name an inserted record loses its key and version, and is inserted by the retry") {
                val invoice = newInvoice()
                val before = invoice.state()

                db.rollBack(invoice) { invoice.store() }

                invoice.state() shouldBe before
                invoice.store() shouldBe 1
                totals() shouldBe listOf(10 to 1)
            }

            test("under $name an updated record keeps its edit, and is updated by the retry") {
                val invoice = storedInvoice().with(INVOICE.TOTAL, BigDecimal(20))
                val before = invoice.state()

                db.rollBack(invoice) { invoice.store() }

                invoice.state() shouldBe before
                invoice.store() shouldBe 1
                totals() shouldBe listOf(20 to 2)
            }

            test("under $name a deleted record is a fetched one again") {
                val invoice = storedInvoice()
                val before = invoice.state()

                db.rollBack(invoice) { invoice.delete() }

                invoice.state() shouldBe before
                invoice.with(INVOICE.TOTAL, BigDecimal(20)).store() shouldBe 1
                totals() shouldBe listOf(20 to 2)
            }

            test("under $name a record stored twice and edited afterwards is new, with all its edits") {
                val ada = complete()

                db.rollBack(ada) { ada.stored().with(CUSTOMER.AGE, 30).stored().with(CUSTOMER.NICKNAME, "A") }

                ada.state() shouldBe complete().with(CUSTOMER.AGE, 30).with(CUSTOMER.NICKNAME, "A").state()
                ada.store() shouldBe 1
                bench.names() shouldBe listOf("Ada")
            }

            test("under $name a record inserted and then deleted is new again") {
                val ada = complete()

                db.rollBack(ada) { ada.stored().delete() }

                ada.state() shouldBe complete().state()
                ada.store() shouldBe 1
            }

            test("under $name a batch's records are restored") {
                val room = db.room()

                db.rollBack(room) { batchStore(room).execute() }

                room.state() shouldBe db.room().state()
                room.store() shouldBe 1
            }

            test("under $name withheld updates and deletes raise nothing but their failures") {
                val invoice = storedInvoice()
                bench.plain.line(invoice.id).store()
                val ada = db.fetchSingle(CUSTOMER)

                val thrown = shouldThrow<ValidationException> {
                    db.inTransaction {
                        attach(invoice, ada)
                        invoice.with(INVOICE.CUSTOMER_ID, -1).store() shouldBe 0
                        ada.with(CUSTOMER.NAME, " ").store() shouldBe 0
                        invoice.delete() shouldBe 0
                    }
                }

                thrown.suppressed.toList().shouldBeEmpty()
                thrown.validationResult.summary shouldBe
                    listOf("invoice.customer_id PARENT_MISSING", BLANK_NAME, "invoice.id STILL_REFERENCED")
                db.attach(invoice, ada)
                listOf(invoice.with(INVOICE.CUSTOMER_ID, ada.id).with(INVOICE.TOTAL, BigDecimal(20)).store()) +
                    ada.with(CUSTOMER.NAME, "Bo").store() shouldBe listOf(1, 1)
                totals() shouldBe listOf(20 to 2)
            }
        }

        test("a real conflict still raises jOOQ's own exception, with and without a version") {
            val db = bench.withSettings { isExecuteWithOptimisticLocking = true }
            db.invoice(db.customer().stored().id).store()
            val invoice = db.fetchSingle(INVOICE).with(INVOICE.TOTAL, BigDecimal.ONE)
            val ada = db.fetchSingle(CUSTOMER).with(CUSTOMER.AGE, 30)
            bench.database.execute("update invoice set version = 9")
            bench.database.execute("update customer set age = 40")

            shouldThrow<DataChangedException> { invoice.store() }
            shouldThrow<DataChangedException> { ada.store() }
        }

        test("a moved key is checked, restored, and moved by the retry") {
            val db = bench.withSettings { isUpdatablePrimaryKeys = true }
            db.room(2).store()
            val room = db.room(1).stored()

            refusal { room.with(ROOM.ID, 2).store() }.summary shouldBe listOf("room.id NOT_UNIQUE")
            db.rollBack(room) { room.with(ROOM.ID, 3).store() }

            room.store() shouldBe 1
            bench.rooms() shouldBe mapOf(2 to "Room 2", 3 to "Room 1")
        }

        test("the version of an unchanged record that the settings update is restored") {
            val db = bench.withSettings {
                isExecuteWithOptimisticLocking = true
                updateUnchangedRecords = UpdateUnchangedRecords.SET_PRIMARY_KEY_TO_ITSELF
            }
            val invoice = db.invoice(db.customer().stored().id).stored()

            db.rollBack(invoice) { invoice.store() shouldBe 1 }

            invoice.version shouldBe 1
        }

        test("records are restored when the body throws, also those written unchecked") {
            val db = bench.guarded(namesGuard)
            val ada = db.customer()

            shouldThrow<IllegalStateException> {
                db.inTransaction {
                    attach(ada)
                    RowGuard.unchecked { ada.store() }
                    error("stop")
                }
            }

            ada.state() shouldBe db.customer().state()
        }

        test("after a failed commit the records are restored, and the retry stores them once") {
            var failing = true
            val db = namesGuard.install(bench.committing { if (failing) throw SQLException("lost") }).dsl()
            val ada = db.customer()
            val save = { db.inTransaction { attach(ada).let { ada.store() } } }

            shouldThrow<DataAccessException> { save() }.cause?.message shouldBe "lost"
            ada.state() shouldBe db.customer().state()
            failing = false

            save() shouldBe 1
            bench.names() shouldBe listOf("Ada")
            bench.openConnections shouldBe 0
        }

        test("a committed record is left alone by a later rollback") {
            val db = bench.guarded(namesGuard)
            val ada = db.inTransaction { customer().stored() }
            val committed = ada.state()

            db.rollBack(ada) { ada.store() }

            ada.state() shouldBe committed
        }

        test("a delete that the database refuses leaves the record as it was") {
            val db = bench.guarded(namesGuard.withLookAhead(false))
            val room = db.room().stored()
            val before = room.state()
            db.booking().store()

            refusal { room.delete() }.summary shouldBe listOf("room.id STILL_REFERENCED")

            room.state() shouldBe before
        }

        test("what a prepare step did before it threw is undone") {
            val db = bench.guarded(rules { on(ROOM) { prepare { it.with(ROOM.NAME, "half").also { error("stop") } } } })
            val room = db.room()

            shouldThrow<IllegalStateException> { room.store() }

            room.state() shouldBe db.room().state()
        }

        test("a record whose delete was rolled back is locked optimistically again") {
            val db = bench.withSettings { isExecuteWithOptimisticLocking = true }
            val room = db.room().stored()

            db.rollBack(room) { room.delete() }
            bench.database.execute("update room set name = 'theirs'")

            shouldThrow<DataChangedException> { room.with(ROOM.NAME, "mine").store() }
        }

        test("a deleted record whose new insert is refused or rolled back is inserted by the retry") {
            val db = bench.withSettings { isUpdatablePrimaryKeys = true }
            val room = db.room().stored().apply { delete() }

            refusal { room.with(ROOM.NAME, " ").store() }
            db.rollBack(room) { room.with(ROOM.NAME, "b").store() shouldBe 1 }

            room.store() shouldBe 1
            bench.rooms() shouldBe mapOf(1 to "b")
        }
    })
