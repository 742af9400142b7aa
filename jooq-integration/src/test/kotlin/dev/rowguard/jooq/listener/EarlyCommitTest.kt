package dev.rowguard.jooq.listener

import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.LOG_ENTRY
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.except
import dev.rowguard.kotlin.rules
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.jooq.Query

/** What commits or rolls back the connection before its transaction has ended. */
class EarlyCommitTest :
    FunSpec({
        val bench = workbench()

        // By reflection, since the return type differs between jOOQ's versions.
        fun DSLContext.runCommit() = (DSLContext::class.java.getMethod("commit").invoke(this) as Query).execute()
        val guard = RowGuard.of(
            namesGuard.rules.and(
                rules {
                    on(ROOM) {
                        withChildren(Keys.BOOKING_ROOM) { _, bookings, failures ->
                            if (bookings.isEmpty()) failures.add("IDLE", "needs a booking")
                        }
                    }
                },
            ),
        )

        mapOf<String, ((DSLContext) -> Unit) -> Unit>(
            "the thread-local provider" to { use -> use(bench.threadBound(guard)) },
            "a single connection" to { use ->
                bench.database.dataSource().connection.use {
                    use(guard.install(bench.configuration().derive(it)).dsl())
                }
            },
        ).forEach { (setup, open) ->
            test("with $setup, a transaction begun on the outer context cannot commit a doomed one") {
                open { db ->
                    refusal {
                        db.inTransaction {
                            listOf("a", " ").forEach { customer(it).store() }
                            db.inTransaction { customer("b").store() }
                        }
                    }.summary shouldBe listOf(BLANK_NAME)
                    db.inTransaction { customer("c").store() }
                }

                bench.names() shouldBe listOf("c")
            }

            test("with $setup, such a transaction runs its rules over children before it commits") {
                open { db ->
                    refusal { db.inTransaction { db.inTransaction { room().store() } } }.summary shouldBe
                        listOf("room. IDLE")
                }

                bench.count(ROOM) shouldBe 0
            }

            test("with $setup, its failures undo the outer writes, so catching them saves nothing") {
                open { db ->
                    val ada = db.customer()

                    refusal {
                        db.inTransaction {
                            attach(ada)
                            ada.store()
                            refusal { db.inTransaction { customer(" ").store() } }
                            ada.id shouldBe null
                        }
                    }.summary shouldBe listOf(BLANK_NAME)
                }

                bench.names().shouldBeEmpty()
            }

            test("with $setup, what it has committed is not put back by the outer rollback") {
                open { db ->
                    lateinit var committed: List<CustomerRecord>

                    refusal {
                        db.inTransaction {
                            committed = listOf(customer("a").stored(), db.inTransaction { customer("b").stored() })
                            customer(" ").store()
                        }
                    }

                    committed.map { it.id } shouldBe bench.plain.fetchValues(CUSTOMER.ID).sorted()
                }
            }
        }

        mapOf<String, DSLContext.() -> Any>(
            "COMMIT" to { runCommit() },
            "DDL" to { truncate(LOG_ENTRY).execute() },
            "a batch with DDL" to { batch(truncate(LOG_ENTRY)).execute() },
        ).forEach { (what, run) ->
            test("$what cannot commit a doomed transaction, even from a clean one inside it") {
                refusal {
                    bench.guarded(guard).inTransaction {
                        listOf("a", " ").forEach { customer(it).store() }
                        refusal { run() }
                        inTransaction { run() }
                    }
                }.summary shouldBe listOf(BLANK_NAME)

                bench.names().shouldBeEmpty()
            }
        }

        test("COMMIT runs the rules over children first") {
            refusal { bench.guarded(guard).inTransaction { room().store() + runCommit() } }.summary shouldBe
                listOf("room. IDLE")

            bench.count(ROOM) shouldBe 0
        }

        // SQLite's driver cannot roll back once a statement has ended its transaction.
        test("what COMMIT has committed is not put back by a later rollback").config(enabled = except(Engine.SQLITE)) {
            lateinit var ada: CustomerRecord

            refusal {
                bench.guarded(guard).inTransaction {
                    ada = customer().stored()
                    runCommit()
                    customer(" ").store()
                }
            }

            ada.id shouldBe bench.plain.fetchSingle(CUSTOMER).id
        }

        test("DDL runs in a transaction that has no failures") {
            bench.plain.insertInto(LOG_ENTRY).values("a").execute()

            bench.guarded(guard).inTransaction { truncate(LOG_ENTRY).execute() }

            bench.count(LOG_ENTRY) shouldBe 0
        }
    })
