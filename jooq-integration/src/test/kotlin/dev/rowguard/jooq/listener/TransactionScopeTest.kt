package dev.rowguard.jooq.listener

import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.tables.records.RoomRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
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
import io.kotest.matchers.types.shouldBeInstanceOf
import org.jooq.ContextTransactionalRunnable
import org.jooq.DSLContext
import org.jooq.TransactionListener
import org.jooq.impl.ThreadLocalTransactionProvider
import java.lang.ref.WeakReference
import java.util.concurrent.CompletableFuture
import java.util.concurrent.CyclicBarrier
import java.util.concurrent.ExecutionException
import java.util.concurrent.TimeUnit

/** Which transaction a write belongs to, and that nothing outlives one. */
class TransactionScopeTest :
    FunSpec({
        val bench = workbench()
        val db by lazy { bench.guarded(namesGuard) }

        afterEach { bench.openConnections shouldBe 0 }

        test("a record on the outer configuration is outside the default provider's transaction, and throws") {
            db.inTransaction {
                refusal { db.customer(" ").store() }.summary shouldBe listOf(BLANK_NAME)
                customer().store()
            }

            bench.names() shouldBe listOf("Ada")
        }

        test("records, batches and statements on the outer configuration join a thread-local transaction") {
            val bound = bench.threadBound()
            val ada = bound.customer()

            refusal {
                bound.onThread {
                    bound.customer(" ").store()
                    ada.store()
                    bound.batchStore(bound.customer(" ")).execute()
                    bound.insertInto(CUSTOMER).set(CUSTOMER.NAME, " ").execute()
                }
            }.summary shouldBe List(3) { BLANK_NAME }
            bench.names().shouldBeEmpty()
            ada.store() shouldBe 1
        }

        test("another thread does not join a thread-local transaction, even through its configuration") {
            bench.threadBound().inTransaction {
                val blank = customer(" ")
                CompletableFuture.supplyAsync { refusal { blank.store() }.summary }.get() shouldBe listOf(BLANK_NAME)
                customer().store()
            }

            bench.names() shouldBe listOf("Ada")
        }

        test("a record that keeps the configuration of an ended transaction throws only its own failures") {
            val bound = bench.threadBound()
            lateinit var stale: RoomRecord
            refusal { bound.inTransaction { customer(" ").store().also { stale = room() } } }

            refusal { stale.with(ROOM.NAME, " ").store() }.summary shouldBe listOf("room.name BLANK")
            stale.with(ROOM.NAME, "a").store() shouldBe 1
            bench.rooms() shouldBe mapOf(1 to "a")
        }

        test("a stale configuration of the default provider withholds nothing") {
            val stale = db.inTransaction { this }

            refusal { stale.customer(" ").store() }.summary shouldBe listOf(BLANK_NAME)
        }

        test("the configuration of an ended nested transaction writes in the outer one") {
            refusal { db.inTransaction { inTransaction { this }.customer(" ").store() shouldBe 0 } }.summary shouldBe
                listOf(BLANK_NAME)
        }

        test("an asynchronous transaction gathers its failures") {
            val stage = db.transactionAsync { c -> repeat(2) { c.dsl().customer(" ").store() } }

            shouldThrow<ExecutionException> { stage.toCompletableFuture().get() }
                .cause.shouldBeInstanceOf<ValidationException>()
                .validationResult.summary shouldBe listOf(BLANK_NAME, BLANK_NAME)
        }

        // SQLite lets one transaction write at a time.
        test("concurrent transactions share no failures").config(enabled = Engine.current() != Engine.SQLITE) {
            listOf(db, bench.threadBound()).forEach { shared ->
                val bothStored = CyclicBarrier(2)
                fun DSLContext.save(name: String) = inTransaction {
                    customer(name).store()
                    bothStored.await(30, TimeUnit.SECONDS)
                }

                val bad = CompletableFuture.supplyAsync { refusal { shared.save(" ") }.summary }
                shared.save("a")

                bad.get() shouldBe listOf(BLANK_NAME)
            }
            bench.names() shouldBe listOf("a", "a")
        }

        test("a listener that throws after a rollback leaves nothing behind on the thread") {
            val throwing = bench.configuration()
                .let { it.derive(ThreadLocalTransactionProvider(it.connectionProvider())) }
                .deriveAppending(TransactionListener.onRollbackEnd { error("listener") })
            val bound = namesGuard.install(throwing).dsl()
            val ada = bound.customer()

            shouldThrow<IllegalStateException> { bound.onThread { ada.store() + bound.customer(" ").store() } }

            bound.inTransaction { ada.store() } shouldBe 1
            bench.names() shouldBe listOf("Ada")
        }

        test("a listener that throws after a commit leaves nothing behind on the thread") {
            var commits = 0
            val throwing = bench.configuration()
                .let { it.derive(ThreadLocalTransactionProvider(it.connectionProvider())) }
                .deriveAppending(TransactionListener.onCommitEnd { check(++commits > 1) })
            val lonely = rules {
                on(ROOM) { withChildren(Keys.BOOKING_ROOM) { _, _, failures -> failures.add("UNWANTED", "no") } }
            }
            val bound = RowGuard.of(lonely).install(throwing).dsl()
            val ada = bound.customer()

            shouldThrow<IllegalStateException> { bound.onThread { ada.store() } }

            refusal { bound.inTransaction { room().store() } }.summary shouldBe listOf("room. UNWANTED")
            ada.store() shouldBe 0
            bench.names() shouldBe listOf("Ada")
        }

        test("a failed record does not outlive its transaction, though the configuration is kept") {
            listOf(db, bench.threadBound()).forEach { context ->
                lateinit var kept: DSLContext
                lateinit var record: WeakReference<*>

                // A function of its own, so that the exception is not left on this stack frame.
                fun fail() = refusal {
                    context.inTransaction {
                        kept = this
                        record = WeakReference(customer(" ").stored())
                        // jOOQ keeps what ends the body in the configuration, so that must not hold the record.
                        error("stop")
                    }
                }.summary
                fail() shouldBe listOf(BLANK_NAME)

                record.isCollected() shouldBe true
                shouldThrow<IllegalStateException> { namesGuard.failuresSoFar(kept) }
            }
        }

        test("a transaction does not keep the records that it has stored") {
            db.inTransaction {
                val first = WeakReference(customer().stored())
                repeat(200) { customer().store() }

                first.isCollected() shouldBe true
            }

            bench.count(CUSTOMER) shouldBe 201
        }

        test("no connection stays open after refusals under a rule that locks") {
            val locking = bench.guarded(rules { on(CUSTOMER) { unique(CUSTOMER.NAME) } })
            val insert = locking.insertInto(CUSTOMER).set(CUSTOMER.NAME, "Ada")
            locking.customer().store()

            listOf(
                { locking.customer().store() },
                { locking.batchStore(locking.customer()).execute() },
                { insert.execute() },
                { locking.batch(insert, locking.deleteFrom(ROOM)).execute() },
                { locking.inTransaction { customer().store() } },
            ).forEach { write ->
                refusal(write).summary shouldBe listOf("customer.name NOT_UNIQUE")
                bench.openConnections shouldBe 0
            }
        }
    })

private fun DSLContext.onThread(block: () -> Any?) = transaction(ContextTransactionalRunnable { block() })
