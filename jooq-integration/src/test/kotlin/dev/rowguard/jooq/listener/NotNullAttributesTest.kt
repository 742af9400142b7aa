package dev.rowguard.jooq.listener

import dev.rowguard.ValidationException
import dev.rowguard.ValidationResult
import dev.rowguard.fixtures.notnull.keys.INVOICE_CUSTOMER
import dev.rowguard.fixtures.notnull.tables.records.CustomerRecord
import dev.rowguard.fixtures.notnull.tables.references.CUSTOMER
import dev.rowguard.fixtures.notnull.tables.references.INVOICE
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unchecked
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.TableScope
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldContain
import org.jooq.DSLContext
import org.jooq.RecordListener
import org.jooq.exception.DataAccessException
import java.math.BigDecimal

/** Under `kotlinNotNullRecordAttributes`, the getter of a required column throws if that has no value. */
class NotNullAttributesTest :
    FunSpec({
        val bench = workbench()

        fun guard(declare: TableScope<CustomerRecord>.() -> Unit) = RowGuard.of(
            rules {
                on(CUSTOMER) {
                    declare()
                    CUSTOMER.EMAIL { email() }
                }
            },
        )

        fun DSLContext.named(email: String) = newRecord(CUSTOMER).with(CUSTOMER.NAME, "Ada").with(CUSTOMER.EMAIL, email)

        fun DSLContext.nameless() = newRecord(CUSTOMER).with(CUSTOMER.ID, 50).with(CUSTOMER.COUNTRY, "GB")

        fun DSLContext.three() = listOf(named("first"), nameless(), named("third"))

        val all =
            listOf("customer.email INVALID_EMAIL", "customer.name NULL_NOT_ALLOWED", "customer.email INVALID_EMAIL")

        mapOf<String, TableScope<CustomerRecord>.() -> Unit>(
            "a rule" to { rule("A") { it.name.isNotBlank() } },
            "the condition of a unique rule" to { onlyIf({ it.name == "root" }) { unique(CUSTOMER.COUNTRY) } },
            "a batch rule" to { batchRule { rows, _, _ -> rows.map { it.name } } },
            "a rule before the commit" to { beforeCommit(lock = { it.name }) { rows, _, _ -> rows.map { it.name } } },
            "a rule over children" to { withChildren(INVOICE_CUSTOMER) { customer, _, _ -> customer.name } },
            "a prepare step" to { prepare { it.nickname = it.name } },
        ).forEach { (reader, declare) ->
            val guard = guard(declare)

            test("a column that $reader reads in vain is gathered with the failures before and after it") {
                val db = bench.guarded(guard)

                refusal { db.inTransaction { three().forEach { it.store() } } }.summary shouldBe all
                refusal { db.batchStore(db.three()).execute() }.summary shouldBe all
                refusal { guard.unitOfWork(db) { db.three().forEach { store(it) } } }.summary shouldBe all
                bench.count(CUSTOMER) shouldBe 0
            }

            test("$reader that meets such a row in a statement, or in drop-in mode, has it refused") {
                val db = bench.guarded(guard)
                val dropIn = bench.guarded(guard.withMode(RowGuard.Mode.DROP_IN))

                refusal { db.insertInto(CUSTOMER).set(CUSTOMER.COUNTRY, "GB").execute() }.summary shouldBe
                    listOf(all[1])
                ValidationResult.carriedBy(shouldThrow<DataAccessException> { dropIn.nameless().store() })
                    .get().summary shouldBe listOf(all[1])
            }

            test("$reader sees the stored value of a column that an update has not fetched") {
                val db = bench.guarded(guard)
                db.named("ada@example.com").store()

                db.select(CUSTOMER.ID).from(CUSTOMER).fetchSingleInto(CUSTOMER).with(CUSTOMER.AGE, 30).update() shouldBe
                    1
            }
        }

        test("rules that are shown a withheld row without a value go on gathering") {
            val db = bench.guarded(
                rules {
                    on(CUSTOMER) { onlyIf({ it.name == "Ada" }) { unique(CUSTOMER.COUNTRY) } }
                    on(CUSTOMER) { withChildren(INVOICE_CUSTOMER) { _, invoices, _ -> invoices.map { it.total } } }
                    on(INVOICE) { withParent(INVOICE_CUSTOMER) { _, customer, _ -> customer.name } }
                },
            )

            refusal {
                db.inTransaction {
                    nameless().store()
                    val ada = named("ada@example.com").with(CUSTOMER.COUNTRY, "GB").apply { store() }
                    for (owner in listOf(50, ada.id)) {
                        newRecord(INVOICE).with(INVOICE.CUSTOMER_ID, owner).with(INVOICE.VERSION, 1).store()
                    }
                }
            }.summary shouldBe listOf(all[1], "invoice.total NULL_NOT_ALLOWED", "invoice.total NULL_NOT_ALLOWED")
        }

        test("a prepare step runs on the stored value of a column that an update has not fetched") {
            bench.plain.named("ada@example.com").store()
            val db = bench.guarded(guard { prepare { it.nickname = it.name.uppercase() } })

            db.select(CUSTOMER.ID).from(CUSTOMER).fetchSingleInto(CUSTOMER).with(CUSTOMER.AGE, 30).update()

            bench.plain.fetchSingle(CUSTOMER).nickname shouldBe "ADA"
        }

        mapOf<String, (CustomerRecord) -> Unit>(
            "attribute" to { it.nickname = it.name.uppercase() },
            "field" to { it.nickname = it[CUSTOMER.NAME]?.uppercase() ?: "none" },
        ).forEach { (way, step) ->
            test("a prepare step that reads a column by its $way sees the row of a new record that has only its key") {
                val guard = guard { prepare { step(it) } }
                val db = bench.guarded(guard)
                val (single, batched, flushed) = List(3) {
                    val id = bench.plain.named("ada$it@example.com").apply { store() }.id
                    db.newRecord(CUSTOMER).with(CUSTOMER.ID, id).with(CUSTOMER.AGE, 30)
                }

                single.update()
                db.batchUpdate(batched).execute()
                guard.unitOfWork(db) { update(flushed) }

                bench.plain.fetch(CUSTOMER).map { it.nickname } shouldBe List(3) { "ADA" }
            }
        }

        test("a row whose prepare step could not run is not stored, though a later listener fills the column") {
            val db = bench.guarded(guard { prepare { it.nickname = it.name } }).configuration()
                .deriveAppending(RecordListener.onInsertStart { it.record().set(CUSTOMER.NAME, "Ada") }).dsl()

            shouldThrow<IllegalStateException> { db.nameless().store() }.message shouldContain "has no value"
            bench.count(CUSTOMER) shouldBe 0
        }

        test("a prepare step does not refuse the update of a row that is gone, nor crash on one that is withheld") {
            bench.plain.named("ada@example.com").store()
            val db = bench.guarded(guard { prepare { it.nickname = it.name } })
            val gone = db.select(CUSTOMER.ID).from(CUSTOMER).fetchSingleInto(CUSTOMER)
            bench.plain.deleteFrom(CUSTOMER).execute()

            gone.with(CUSTOMER.AGE, 30).update() shouldBe 0
            refusal {
                db.inTransaction { nameless().apply { store() }.with(CUSTOMER.AGE, 30).store() }
            }.summary.distinct() shouldBe listOf(all[1])
        }

        test("a prepare step that reads a key which is yet to come is at fault, not the row") {
            val guard = RowGuard.of(rules { on(INVOICE) { prepare { it.total = it.customerId.toBigDecimal() } } })
            val db = bench.guarded(guard)

            shouldThrow<IllegalStateException> {
                guard.unitOfWork(db) {
                    val customer = db.named("ada@example.com").also(::store)
                    val invoice = db.newRecord(INVOICE).also(::store)
                    link(invoice, INVOICE_CUSTOMER, customer)
                }
            }.message shouldContain "attribute 'customerId'"
            bench.count(CUSTOMER) shouldBe 0
        }

        test("a rule that reads the version of a new row runs on the stored row, or stops the listener alone") {
            val ada = bench.plain.named("ada@example.com").apply { store() }
            val guard = RowGuard.of(rules { on(INVOICE) { rule("FIRST") { it.version > 1 } } })
            val lone = bench.configuration().deriveAppending(guard.recordListener()).dsl()
            fun DSLContext.invoice() =
                newRecord(INVOICE).with(INVOICE.CUSTOMER_ID, ada.id).with(INVOICE.TOTAL, BigDecimal.ONE)

            refusal { bench.guarded(guard).invoice().store() }.summary shouldBe listOf("invoice. FIRST")
            shouldThrow<IllegalStateException> { lone.invoice().store() }.message shouldContain "The rule FIRST"
            bench.count(INVOICE) shouldBe 0
        }

        test("a withheld row without a value does not hide what a rule before the commit finds in the others") {
            val db = bench.guarded(
                guard {
                    beforeCommit { rows, _, failures ->
                        rows.filter { it.name == "Ada" }.forEach { failures.of(it).add("RESERVED", "is reserved") }
                    }
                },
            )

            refusal {
                db.inTransaction { listOf(named("ada@example.com"), nameless()).forEach { it.store() } }
            }.summary shouldBe listOf(all[1], "customer. RESERVED")
        }

        test("a rule's real bug carries the failures so far") {
            val db = bench.guarded(guard { rule("A") { it.email!!.isNotEmpty() } })

            val bug = shouldThrow<IllegalStateException> { db.inTransaction { three().forEach { it.store() } } }

            (bug.suppressed.single() as ValidationException).validationResult.summary shouldBe listOf(all[0])
        }

        test("unchecked gives its block's result, null included, and ends with the block") {
            val db = bench.guarded(guard {})

            unchecked { db.named("nowhere").store() } shouldBe 1
            unchecked { db.fetchOne(INVOICE) } shouldBe null
            refusal { db.named("elsewhere").store() }.summary shouldBe listOf(all[0])
        }
    })
