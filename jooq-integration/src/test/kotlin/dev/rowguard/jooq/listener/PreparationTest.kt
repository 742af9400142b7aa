package dev.rowguard.jooq.listener

import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.stored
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

        val deriving = RowGuard.of(
            rules {
                on(CUSTOMER) {
                    prepare { it.email = it.email ?: "none" }
                    prepare { it.nickname = it.name?.uppercase() }
                }
            },
        )

        test("a merge of a new record shows the steps the row that it meets") {
            val id = bench.plain.customer { email = "a" }.stored().id

            bench.guarded(deriving).customer("Bo") { this.id = id }.merge()

            row() shouldBe listOf("Bo", "a", "new")
        }

        test("the rows of a flush are read by one query, and none if the steps write nothing of their own") {
            repeat(3) { bench.plain.customer("c$it") { email = "e$it" }.store() }

            listOf(guard, deriving).map { each ->
                val all = bench.plain.fetch(CUSTOMER).onEach { it.name += "x" }
                bench.sent.clear()
                each.withLookAhead(false).let { Way.FLUSH.store(it, bench.guarded(it), all) }
                bench.selects.size
            }.let { (without, with) -> with - without } shouldBe 1
        }

        Way.entries.forEach { way ->
            test("in $way, steps that write other columns see those that were not fetched") {
                bench.plain.customer { email = "a" }.with(CUSTOMER.NICKNAME, "ADA").store()
                val partial = db.select(CUSTOMER.ID, CUSTOMER.NICKNAME).from(CUSTOMER).fetchSingleInto(CUSTOMER)

                way.store(deriving, bench.guarded(deriving), listOf(partial.apply { age = 50 }))

                bench.plain.fetchSingle(CUSTOMER).run { listOf(email, nickname, age) } shouldBe listOf("a", "ADA", 50)
                partial.name shouldBe null
            }

            test("in $way, a step fills a column that is null in the row") {
                bench.plain.customer().store()

                way.store(deriving, bench.guarded(deriving), listOf(db.fetchSingle(CUSTOMER).apply { name = "Bo" }))

                row() shouldBe listOf("Bo", "none", "new")
            }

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
