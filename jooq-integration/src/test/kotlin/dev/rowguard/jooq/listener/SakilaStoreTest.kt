package dev.rowguard.jooq.listener

import dev.rowguard.Rules
import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Sakila
import dev.rowguard.fixtures.TestDatabase
import dev.rowguard.fixtures.sakila.Tables.ADDRESS
import dev.rowguard.fixtures.sakila.Tables.PAYMENT
import dev.rowguard.fixtures.sakila.tables.records.AddressRecord
import dev.rowguard.fixtures.sakila.tables.records.PaymentRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.jooq.ExecuteListener
import org.jooq.UpdatableRecord
import java.math.BigDecimal

class SakilaStoreTest :
    FunSpec({
        val bench = workbench(TestDatabase::createSakila)
        val enabled = Engine.current() == Engine.H2 && Sakila.isPresent()
        if (!Sakila.isPresent()) println("Skipping SakilaStoreTest: there is no ../shared/sakila folder.")

        fun DSLContext.storeAll(records: List<UpdatableRecord<*>>) = inTransaction {
            attach(records)
            records.sumOf { it.store() }
        }

        test("the schema's rules alone let all 45,253 rows through").config(enabled = enabled) {
            val db = RowGuard.of(Rules.of()).install(bench.database.configuration()).dsl()

            db.storeAll(Sakila.records(db)) shouldBe 45_253
            Sakila.TABLES.sumOf(bench::count) shouldBe 45_253
        }

        test("627 failures come in one exception, and the corrected records all land").config(enabled = enabled) {
            val guard = RowGuard.of(
                rules {
                    on(ADDRESS) { ADDRESS.PHONE { notBlank() } }
                    on(PAYMENT) { PAYMENT.AMOUNT { positive() } }
                },
            )
            val inserted = mutableSetOf<String>()
            val recorder = ExecuteListener.onExecuteStart {
                val table = Regex("insert into \\S*\"(\\w+)\" ").find(it.sql().orEmpty())
                if (table != null && it.connection().metaData.url != null) inserted += table.groupValues[1]
            }
            val db = guard.install(bench.database.configuration().derive(recorder)).dsl()
            val records = Sakila.records(db)

            val result = refusal { db.storeAll(records) }

            result.summary shouldBe List(603) { "address.phone BLANK" } + List(24) { "payment.amount NOT_POSITIVE" }
            // Customers, rentals and payments all depend on an address.
            inserted shouldBe setOf("language", "country", "city", "actor", "film", "film_actor", "inventory")
            Sakila.TABLES.sumOf(bench::count) shouldBe 0
            result.failures.map { it.record }.forEach {
                if (it is AddressRecord) it.phone = "555" else (it as PaymentRecord).amount = BigDecimal.ONE
            }
            db.storeAll(records) shouldBe 45_253
            Sakila.TABLES.sumOf(bench::count) shouldBe 45_253
        }
    })
