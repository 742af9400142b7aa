package dev.rowguard.jooq.listener

import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.Way
import dev.rowguard.kotlin.rules
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe

/** A `prepare` step sends no column that neither it nor the user has changed. */
class PreparationTest :
    FunSpec({
        val bench = workbench()
        val guard = RowGuard.of(
            rules {
                on(CUSTOMER) {
                    prepare { it.email = it.email?.trim() }
                    prepare { it.status = it.status?.lowercase() }
                }
            },
        )
        val db by lazy { bench.guarded(guard) }

        fun row() = bench.plain.fetchSingle(CUSTOMER).run { listOf(name, email, status) }

        Way.entries.forEach { way ->
            test("in $way, a column that was not fetched keeps its value") {
                bench.plain.customer { email = "a" }.store()
                val partial = db.select(CUSTOMER.ID, CUSTOMER.NAME).from(CUSTOMER).fetchSingleInto(CUSTOMER)

                way.store(guard, db, listOf(partial.apply { name = "Bo" }))

                row() shouldBe listOf("Bo", "a", "new")
            }

            test("in $way, another writer's value is not overwritten") {
                bench.plain.customer { email = "a" }.store()
                val stale = db.fetchSingle(CUSTOMER)
                bench.plain.update(CUSTOMER).set(CUSTOMER.EMAIL, "b").execute()

                way.store(guard, db, listOf(stale.apply { name = "Bo" }))

                row() shouldBe listOf("Bo", "b", "new")
            }

            test("in $way, a column that an insert leaves out takes its default") {
                way.store(guard, db, listOf(db.customer { email = " a " }))

                row() shouldBe listOf("Ada", "a", "new")
            }

            test("in $way, a column that only the step changes is sent") {
                bench.plain.customer { email = " a" }.store()

                way.store(guard, db, listOf(db.fetchSingle(CUSTOMER).apply { name = "Bo" }))

                row() shouldBe listOf("Bo", "a", "new")
            }
        }
    })
