package dev.rowguard.jooq.spring

import com.zaxxer.hikari.HikariDataSource
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.listener.openConnections
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.heldLocks
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.assertions.throwables.shouldThrowAny
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import org.jooq.RecordListener
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy
import org.springframework.transaction.TransactionTimedOutException
import org.springframework.transaction.support.TransactionSynchronization
import org.springframework.transaction.support.TransactionSynchronizationManager
import java.util.concurrent.CancellationException

/** The ends of a transaction of which Spring tells its listeners late, or never. */
class CompletionTest :
    FunSpec({
        val bench = workbench()
        val locking = shopRules.and(rules { on(ROOM) { unique(ROOM.NAME) } })
        val app by shared { bench.boot(rules = locking) }
        val db by lazy { app.db }
        val tx by lazy { app.methods }
        afterEach { bench.heldLocks() shouldBe 0 }

        fun hooks(before: () -> Unit = {}, after: () -> Unit = {}, last: () -> Unit = {}) =
            TransactionSynchronizationManager.registerSynchronization(
                object : TransactionSynchronization {
                    override fun beforeCommit(readOnly: Boolean) = before()

                    override fun afterCommit() = after()

                    override fun afterCompletion(status: Int) = last()
                },
            )

        listOf(IllegalStateException(), TransactionTimedOutException("late")).forEach { exception ->
            test("${exception.javaClass.simpleName} from a hook before the commit stores nothing and frees the lock") {
                val room = db.room()

                shouldThrowAny { tx.required { room.store().also { hooks(before = { throw exception }) } } } shouldBe
                    exception

                bench.count(ROOM) shouldBe 0
                bench.heldLocks() shouldBe 0
                room.store() shouldBe 1
            }
        }

        test("a listener's exception that is caught does not spare a parent its rules over children") {
            val customer = bench.plain.customer().stored()
            val failing = db.configuration().deriveAppending(RecordListener.onInsertEnd { error("no") })
            failing.set(*failing.recordListenerProviders().reversedArray())

            failuresOf {
                tx.required { shouldThrow<IllegalStateException> { failing.dsl().invoice(customer.id).insert() } }
            } shouldBe listOf(NO_LINES)
        }

        test("a flush and a store after the commit free their locks") {
            val flush = { app.bean<RowGuard>().unitOfWork(db) { store(db.room(2)) } }

            tx.required { db.room(1).store().also { hooks(after = { flush().also { db.room(3).store() } }) } }

            bench.count(ROOM) shouldBe 3
        }

        mapOf<String, (() -> Unit) -> Unit>(
            "afterCommit" to { hooks(after = it) },
            "afterCompletion" to { hooks(last = it) },
        ).forEach { (hook, register) ->
            test("a flush in $hook is committed on a pool with auto-commit off") {
                HikariDataSource().apply {
                    jdbcUrl = bench.database.url()
                }.apply { isAutoCommit = false }.use { manual ->
                    bench.boot(source = manual).use { own ->
                        own.methods.required {
                            register { own.bean<RowGuard>().unitOfWork(own.db) { store(own.db.room()) } }
                        }
                    }
                }

                bench.count(ROOM) shouldBe 1
            }

            test("db.transaction in $hook runs its rules over children") {
                var late = emptyList<String>()

                tx.required {
                    val owner = db.customer().stored().id
                    register { late = failuresOf { db.inTransaction { invoice(owner).store() } } }
                }

                late shouldBe listOf(NO_LINES)
                listOf(CUSTOMER, INVOICE).map(bench::count) shouldBe listOf(1, 0)
            }
        }

        mapOf<String, () -> Unit>(
            "commit()" to { db.connection { it.commit() } },
            "switching auto-commit on" to { db.connection { it.autoCommit = true } },
            "plain SQL" to { db.execute("commit") },
        ).forEach { (means, commit) ->
            test("$means cannot commit a doomed method's transaction") {
                failuresOf {
                    tx.required {
                        db.customer().store() + db.blank().store()
                        failuresOf(commit) shouldBe listOf(BLANK_NAME)
                    }
                } shouldBe listOf(BLANK_NAME)

                bench.names.shouldBeEmpty()
            }
        }

        test("a cancellation passes through a doomed method, even under noRollbackFor") {
            listOf<(() -> Unit) -> Unit>(tx::required, tx::neverRollingBack).forEach { method ->
                shouldThrow<CancellationException> {
                    method {
                        db.customer().store() + db.blank().store()
                        throw CancellationException()
                    }
                }
            }

            bench.names.shouldBeEmpty()
        }

        test("a lazy data source is not asked for a connection before the first statement, and then gathers") {
            bench.boot(source = LazyConnectionDataSourceProxy(bench.database.dataSource())).use { lazy ->
                lazy.db.inTransaction { bench.openConnections shouldBe 0 }
                failuresOf {
                    lazy.methods.required {
                        bench.openConnections shouldBe 0
                        lazy.db.blank().store() + lazy.db.badEmail().store()
                    }
                } shouldBe listOf(BLANK_NAME, BAD_EMAIL)
            }
        }

        test("in a SUPPORTS method on a pool with auto-commit off, a flush commits") {
            HikariDataSource().use { manual ->
                manual.jdbcUrl = bench.database.url()
                manual.isAutoCommit = false
                bench.boot(source = manual).use { own ->
                    own.methods.supports { own.bean<RowGuard>().unitOfWork(own.db) { store(own.db.customer()) } }
                }
            }

            bench.names shouldBe listOf("Ada")
        }
    })
