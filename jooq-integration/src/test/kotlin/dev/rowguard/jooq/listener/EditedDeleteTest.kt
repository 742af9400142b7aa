package dev.rowguard.jooq.listener

import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.Scenario
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext

/** A delete stores none of its record's edits, so its rules judge the row as it is stored. */
class EditedDeleteTest :
    FunSpec({
        val bench = workbench()
        val rules = rules {
            on(CUSTOMER) {
                onDelete {
                    CUSTOMER.STATUS { oneOf("closed") }
                    rule("OPEN") { it.status == "closed" }
                }
            }
        }
        val guard = RowGuard.of(rules)
        val both = listOf("customer.status NOT_ONE_OF", "customer. OPEN")

        val records = mapOf<String, DSLContext.(Int) -> CustomerRecord>(
            "a fetched record" to { id -> fetchSingle(CUSTOMER, CUSTOMER.ID.eq(id)) },
            "a new record with the key" to { id -> newRecord(CUSTOMER).with(CUSTOMER.ID, id) },
        )
        val deletes = mapOf<String, (DSLContext, CustomerRecord) -> Any?>(
            "delete" to { _, record -> record.delete() },
            "a transaction" to { db, record -> db.inTransaction { record.also { attach(it) }.delete() } },
            "a batch" to { db, record -> db.batchDelete(record).execute() },
            "a flush" to { db, record -> guard.unitOfWork(db) { delete(record) } },
            "the lone listener" to { _, record ->
                record.apply { attach(bench.configuration().deriveAppending(guard.recordListener())) }.delete()
            },
        )

        for ((kind, make) in records) {
            for ((way, delete) in deletes) {
                test("in $way, an edit of $kind neither allows nor forbids the delete") {
                    val db = bench.guarded(guard)
                    val (open, closed) = listOf("new", "closed").map {
                        bench.plain.customer { status = it }.stored().id
                    }

                    refusal { delete(db, db.make(open).with(CUSTOMER.STATUS, "closed")) }.summary shouldBe both
                    delete(db, db.make(closed).with(CUSTOMER.STATUS, "new"))

                    bench.plain.fetch(CUSTOMER).map { it.id } shouldBe listOf(open)
                }
            }
        }

        test("validateDelete judges a fetched record without its edits, and a new one by its values") {
            val fetched = bench.plain.customer { status = "new" }.stored()

            rules.validateDelete(fetched.with(CUSTOMER.STATUS, "closed")).summary shouldBe both
            rules.validateDelete(bench.plain.customer { status = "new" }).summary shouldBe both
            rules.validateDelete(bench.plain.customer { status = "closed" }).summary shouldBe emptyList()
        }

        test("a scenario judges the existing row too") {
            fun row(status: String) = bench.plain.customer { id = 1 }.with(CUSTOMER.STATUS, status)

            Scenario.of(rules).existing(listOf(row("new"))).delete(row("closed")).validate().summary shouldBe both
        }
    })
