package dev.rowguard.jooq.listener

import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.Way
import dev.rowguard.kotlin.TableScope
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import io.kotest.matchers.types.shouldBeInstanceOf

private fun stepping(steps: TableScope<CustomerRecord>.() -> Unit) = RowGuard.of(rules { on(CUSTOMER) { steps() } })

/** A `prepare` step sees the whole row, and sends no column that neither it nor the user has changed. */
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

        test("a merge runs the steps of what it turns out to be") {
            val db = bench.guarded(
                stepping {
                    onInsert { prepare { it.email = "inserted" } }
                    onUpdate { prepare { it.status = "updated" } }
                    immutable(CUSTOMER.EMAIL)
                },
            )
            db.customer { id = 1 }.merge()
            row() shouldBe listOf("Ada", "inserted", "new")
            bench.plain.update(CUSTOMER).set(CUSTOMER.EMAIL, "kept").execute()

            db.customer("Bo") { id = 1 }.merge()

            row() shouldBe listOf("Bo", "kept", "updated")
        }

        test("a step may supply the key of an update") {
            val id = bench.plain.customer().stored().id

            bench.guarded(stepping { prepare { it.id = id } }).newRecord(CUSTOMER).with(CUSTOMER.NAME, "Bo").update()

            row() shouldBe listOf("Bo", null, "new")
        }

        test("a step that throws on the row itself is broken, and nothing is stored") {
            bench.plain.customer().store()
            val db = bench.guarded(stepping { prepare { it.email = it.email!!.trim() } })
            val whole = db.fetchSingle(CUSTOMER)

            listOf(whole, db.newRecord(CUSTOMER).with(CUSTOMER.ID, whole.id)).forEach {
                shouldThrow<IllegalStateException> { it.with(CUSTOMER.NAME, "Bo").update() }
                    .cause.shouldBeInstanceOf<NullPointerException>()
            }
            row() shouldBe listOf("Ada", null, "new")
        }

        mapOf<String, Pair<(CustomerRecord) -> Unit, String?>>(
            "clears a column" to Pair({ it.email = null }, null),
            "writes only if a column has a value" to Pair({ if (it.email != null) it.email = "had" }, "had"),
            "throws on a null" to Pair({ it.email = it.email!! + "b" }, "ab"),
            "reads the old value of a written column" to Pair({ it.email = it.original().name }, "Ada"),
        ).forEach { (does, case) ->
            test("a step that $does does the same to a record that is whole, partial or only a key") {
                val (step, expected) = case
                val guard = stepping { onUpdate { prepare { step(it) } } }
                val db = bench.guarded(guard)
                val records = listOf<(Int) -> CustomerRecord>(
                    { db.fetchSingle(CUSTOMER, CUSTOMER.ID.eq(it)) },
                    { db.select(CUSTOMER.ID).from(CUSTOMER).where(CUSTOMER.ID.eq(it)).fetchSingleInto(CUSTOMER) },
                    { db.newRecord(CUSTOMER).with(CUSTOMER.ID, it) },
                )
                val updates = listOf<(CustomerRecord) -> Unit>(
                    { it.update() },
                    { db.batchUpdate(it).execute() },
                    { guard.unitOfWork(db) { update(it) } },
                )

                val outcomes = records.flatMap { recordOf ->
                    updates.map { update ->
                        bench.plain.deleteFrom(CUSTOMER).execute()
                        update(recordOf(bench.plain.customer { email = "a" }.stored().id!!).with(CUSTOMER.NAME, "Bo"))
                        row()
                    }
                }

                outcomes shouldBe List(9) { listOf("Bo", expected, "new") }
            }
        }

        test("the rows of a flush are read by one query, and none for a step that sees only its value") {
            repeat(3) { bench.plain.customer("c$it") { email = "e$it" }.store() }

            listOf(stepping { normalize(CUSTOMER.NAME) { it.trim() } }, deriving).map { each ->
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
