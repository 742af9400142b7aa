package dev.rowguard.jooq.transaction

import com.zaxxer.hikari.HikariDataSource
import dev.rowguard.Rules
import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.LOG_ENTRY
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.late
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.listener.BLANK_NAME
import dev.rowguard.jooq.listener.names
import dev.rowguard.jooq.listener.namesGuard
import dev.rowguard.jooq.listener.openConnections
import dev.rowguard.jooq.listener.rooms
import dev.rowguard.jooq.listener.state
import dev.rowguard.jooq.support.ThreadBoundConnections
import dev.rowguard.jooq.support.control
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.heldLocks
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.transaction
import dev.rowguard.jooq.support.warningsOf
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.except
import dev.rowguard.jooq.work.only
import dev.rowguard.jooq.work.storeAll
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldContain
import io.kotest.matchers.string.shouldStartWith
import io.r2dbc.spi.ConnectionFactory
import org.jooq.Configuration
import org.jooq.ConnectionProvider
import org.jooq.ContextTransactionalRunnable
import org.jooq.DSLContext
import org.jooq.ExecuteListener
import org.jooq.TableRecord
import org.jooq.TransactionContext
import org.jooq.TransactionProvider
import org.jooq.exception.DataAccessException
import org.jooq.impl.DefaultConfiguration
import org.jooq.impl.ThreadLocalTransactionProvider
import org.springframework.jdbc.datasource.DataSourceTransactionManager
import org.springframework.jdbc.datasource.TransactionAwareDataSourceProxy
import org.springframework.transaction.support.TransactionTemplate
import java.lang.reflect.Proxy
import java.sql.Connection
import java.sql.DriverManager

/** The guard commits and rolls back only what it has begun, whoever else runs the transaction. */
class OwnersTest :
    FunSpec({
        val bench = workbench()
        val pool by lazy { bench.database.dataSource() }
        afterEach { listOf(bench.openConnections, bench.heldLocks()) shouldBe listOf(0, 0) }

        fun guarded(change: Configuration.() -> Configuration) =
            lockingGuard.install(bench.configuration().change()).dsl()

        fun DSLContext.flush(vararg records: TableRecord<*>) = lockingGuard.unitOfWork(this) {
            storeAll(records.asList())
        }

        test("a flush commits where Spring without Boot keeps a connection but runs no transaction") {
            HikariDataSource().apply { jdbcUrl = bench.database.url() }.apply { isAutoCommit = false }.use { manual ->
                val db = guarded { derive(TransactionAwareDataSourceProxy(manual)) }
                val supports = TransactionTemplate(DataSourceTransactionManager(manual))
                supports.propagationBehavior = TransactionTemplate.PROPAGATION_SUPPORTS

                supports.execute { db.flush(db.room()) }
            }

            bench.count(ROOM) shouldBe 1
        }

        mapOf<String, ((DSLContext) -> Unit) -> Unit>(
            "a thread-bound provider" to { body ->
                ThreadBoundConnections(pool).let { bound -> bound.transaction { body(guarded { derive(bound) }) } }
            },
            "Spring without Boot" to { body ->
                val db = guarded { derive(TransactionAwareDataSourceProxy(pool)) }
                TransactionTemplate(DataSourceTransactionManager(pool)).executeWithoutResult { body(db) }
            },
            "startTransaction()" to { body ->
                bench.onOneConnection { db, _ ->
                    db.control("startTransaction")
                    runCatching { body(db) }.onFailure { db.control("rollback") }.getOrThrow()
                    db.control("commit")
                }
            },
        ).forEach { (owner, transaction) ->
            test("under $owner, a flush and a store that locks are rolled back with the rest") {
                shouldThrow<ArithmeticException> {
                    transaction { db ->
                        db.customer().store()
                        db.flush(db.room(1))
                        db.room(2).store()
                        throw ArithmeticException()
                    }
                }

                listOf(CUSTOMER, ROOM).map(bench::count) shouldBe listOf(0, 0)
            }

            test("under $owner, a flush that is the first write does not commit either") {
                shouldThrow<ArithmeticException> {
                    transaction { it.flush(it.room()).also { throw ArithmeticException() } }
                }

                bench.count(ROOM) shouldBe 0
            }

            test("under $owner, a refused flush or store that is caught undoes nothing else") {
                transaction { db ->
                    db.room(1).store()
                    refusal { db.flush(db.room(2), db.customer(" ")) }.summary shouldBe listOf(BLANK_NAME)
                    refusal { db.room(3).with(ROOM.NAME, "Room 1").store() }.summary shouldBe listOf(TAKEN_NAME)
                }

                bench.rooms() shouldBe mapOf(1 to "Room 1")
            }

            test("under $owner, a batch that locks and fails halfway leaves nothing") {
                transaction { db ->
                    val batch = listOf(db.room(1), db.customer("x"))
                    val failing = ExecuteListener.onExecuteStart { check("customer" !in it.sql().orEmpty()) }
                    shouldThrow<IllegalStateException> {
                        db.configuration().deriveAppending(failing).dsl().batchStore(batch).execute()
                    }
                }

                bench.count(ROOM) shouldBe 0
            }
        }

        // Only these drivers tell of it. H2's shows it as auto-commit off.
        test("a transaction that was begun past jOOQ is not committed").config(enabled = except(Engine.SQLITE)) {
            bench.onOneConnection { db, connection ->
                connection.createStatement().use { it.execute("begin") }
                db.flush(db.room(1))
                db.room(2).store()
                connection.createStatement().use { it.execute("rollback") }
            }

            bench.count(ROOM) shouldBe 0
        }

        test("a transaction that was ended past jOOQ is over").config(enabled = except(Engine.SQLITE)) {
            bench.onOneConnection { db, connection ->
                db.control("startTransaction")
                val room = db.room(1).stored()
                connection.createStatement().use { it.execute("commit") }
                db.flush(db.room(2))
                db.control("startTransaction")
                db.control("rollback")

                room.store() shouldBe 0
            }

            bench.count(ROOM) shouldBe 2
        }

        test("a rollback statement puts the records back, as far as it reaches") {
            bench.onOneConnection { db, _ ->
                val (early, late) = listOf(db.customer("early"), db.customer("late"))
                db.control("startTransaction")
                early.store()
                db.execute("savepoint here")
                late.store()
                db.execute("rollback to savepoint here")
                listOf(early, late).map { it.id != null } shouldBe listOf(true, false)
                db.control("rollback")

                early.state() shouldBe db.customer("early").state()
            }
        }

        test("a rollback statement does not save a doomed transaction").config(enabled = except(Engine.SQLITE)) {
            refusal {
                bench.guarded(lockingGuard).inTransaction {
                    customer(" ").store()
                    control("rollback")
                    customer().store()
                }
            }.summary shouldBe listOf(BLANK_NAME)

            bench.names().shouldBeEmpty()
        }

        test("what DDL has committed is not put back").config(enabled = only(Engine.H2, Engine.MARIADB, Engine.MYSQL)) {
            lateinit var ada: CustomerRecord

            refusal {
                bench.guarded(lockingGuard).inTransaction {
                    ada = customer().stored()
                    truncate(LOG_ENTRY).execute()
                    customer(" ").store()
                }
            }

            ada.id shouldBe bench.plain.fetchSingle(CUSTOMER).id
        }

        test("once auto-commit is switched on in a transaction, nothing is withheld") {
            bench.onOneConnection { db, connection ->
                db.inTransaction {
                    connection.autoCommit = true
                    refusal { customer(" ").store() }.summary shouldBe listOf(BLANK_NAME)
                    connection.autoCommit = false
                }
            }
        }

        /** A pool of connections with auto-commit off, which it neither closes nor rolls back. */
        fun <T> homemadePool(size: Int, use: (DSLContext) -> T): T {
            val all = List(size) { DriverManager.getConnection(bench.database.url()).apply { autoCommit = false } }
            val free = ArrayDeque(all)
            val provider = object : ConnectionProvider {
                override fun acquire() = free.removeLast()

                override fun release(connection: Connection) = free.addLast(connection)
            }
            try {
                return use(guarded { derive(provider) })
            } finally {
                all.forEach { it.close() }
            }
        }

        test("a flush commits on a pool that keeps its connections open") {
            homemadePool(2) { it.flush(it.room()) }

            bench.count(ROOM) shouldBe 1
        }

        test("a flush is refused where a pool cannot be told from an open transaction") {
            shouldThrow<DataAccessException> { homemadePool(1) { it.flush(it.room()) } }.message shouldStartWith
                "Rowguard cannot tell whether a transaction is open"

            bench.count(ROOM) shouldBe 0
        }

        test("a rule that queries outside a transaction needs no second connection") {
            HikariDataSource().use { small ->
                small.jdbcUrl = bench.database.url()
                small.maximumPoolSize = 1
                small.connectionTimeout = 2000
                val plain = bench.configuration().derive(small)
                val asking = rules { on(ROOM) { rule { _, _ -> plain.dsl().fetchCount(CUSTOMER) } } }

                RowGuard.of(asking).install(plain).dsl().room().store() shouldBe 1
            }
        }

        test("with the thread-local provider and no savepoints, caught failures doom the outer transaction") {
            val db = guarded { derive(ThreadLocalTransactionProvider(connectionProvider(), false)) }

            refusal {
                db.inTransaction {
                    refusal { inTransaction { listOf("a", " ").forEach { customer(it).store() } } }
                    customer("b").store()
                }
            }.summary shouldBe listOf(BLANK_NAME)

            bench.names().shouldBeEmpty()
        }

        test("a guarded thread-local transaction nests in one that was begun without the guard") {
            val plain = bench.configuration().run { derive(ThreadLocalTransactionProvider(connectionProvider())) }
            val db = lockingGuard.install(plain).dsl()

            shouldThrow<ArithmeticException> {
                plain.dsl().transaction(
                    ContextTransactionalRunnable {
                        repeat(2) { id -> db.transaction(ContextTransactionalRunnable { db.room(id).store() }) }
                        throw ArithmeticException()
                    },
                )
            }

            bench.count(ROOM) shouldBe 0
        }

        test("under a provider whose inner rollback undoes nothing, no write stays beside a withheld one") {
            val bound = ThreadBoundConnections(pool)
            val doingNothing = object : TransactionProvider {
                override fun begin(context: TransactionContext) = Unit

                override fun commit(context: TransactionContext) = Unit

                override fun rollback(context: TransactionContext) = Unit
            }
            val db = guarded { derive(bound).derive(doingNothing) }

            bound.transaction {
                db.inTransaction {
                    refusal { inTransaction { listOf("a", " ").forEach { customer(it).store() } } }
                    customer("b").store()
                }
            }

            bench.names() shouldBe listOf("b")
        }

        test("a configuration with only an R2DBC factory gets a warning, and an error when strict") {
            val factory = Proxy.newProxyInstance(javaClass.classLoader, arrayOf(ConnectionFactory::class.java)) {
                    _,
                    _,
                    _,
                ->
                null
            }
            val reactive = DefaultConfiguration().set(factory as ConnectionFactory).set(bench.database.dialect())

            warningsOf { RowGuard.of(Rules.of()).install(reactive) }.single() shouldContain "R2DBC is not checked"
            shouldThrow<DataAccessException> { namesGuard.withStrict(true).install(reactive) }.message shouldContain
                "R2DBC"
            warningsOf { RowGuard.of(Rules.of()).install(DefaultConfiguration()) }.shouldBeEmpty()
        }
    })
