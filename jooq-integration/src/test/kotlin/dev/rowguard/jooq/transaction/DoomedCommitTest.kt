package dev.rowguard.jooq.transaction

import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.listener.BLANK_NAME
import dev.rowguard.jooq.listener.names
import dev.rowguard.jooq.listener.namesGuard
import dev.rowguard.jooq.listener.openConnections
import dev.rowguard.jooq.listener.threadBound
import dev.rowguard.jooq.model.statement
import dev.rowguard.jooq.support.SpringProvider
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.control
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.transaction
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.only
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldNotContain
import io.kotest.matchers.string.shouldStartWith
import io.kotest.matchers.types.shouldBeSameInstanceAs
import org.jooq.ContextTransactionalRunnable
import org.jooq.DSLContext
import org.jooq.TransactionListener
import org.jooq.exception.DataAccessException
import org.jooq.impl.DSL
import org.jooq.tools.jdbc.DefaultConnection
import org.jooq.tools.jdbc.SingleConnectionDataSource
import org.springframework.jdbc.datasource.DataSourceTransactionManager
import org.springframework.jdbc.datasource.TransactionAwareDataSourceProxy
import java.sql.Connection
import java.sql.SQLException
import java.sql.Savepoint
import java.util.concurrent.CancellationException

/** However it is asked to, a transaction that lacks one of its writes does not commit. */
class DoomedCommitTest :
    FunSpec({
        val bench = workbench()
        val pool by lazy { bench.database.dataSource() }
        val db by lazy { bench.guarded(lockingGuard) }
        afterEach { bench.openConnections shouldBe 0 }

        val transactions = mapOf<String, ((DSLContext) -> Unit) -> Unit>(
            "the default provider" to { body -> db.inTransaction(body) },
            "the thread-local provider" to { body ->
                bench.threadBound().let { it.transaction(ContextTransactionalRunnable { body(it) }) }
            },
            "the outer context of one connection" to { body ->
                bench.onOneConnection { single, _ -> single.inTransaction { body(single) } }
            },
            "the outer context of a data source with one connection" to { body ->
                pool.connection.use {
                    val single = lockingGuard.install(
                        bench.configuration().derive(SingleConnectionDataSource(it)),
                    ).dsl()
                    single.inTransaction { body(single) }
                }
            },
            "a provider of the user's" to { body ->
                val own = bench.configuration().derive(TransactionAwareDataSourceProxy(pool))
                    .derive(SpringProvider(DataSourceTransactionManager(pool)))
                lockingGuard.install(own).dsl().run { inTransaction { body(this@run) } }
            },
        )
        val commits = mapOf<String, DSLContext.() -> Unit>(
            "commit() on the connection" to { connection { it.commit() } },
            "switching auto-commit on" to { connection { it.autoCommit = true } },
            "a JDBC statement" to
                { connection { it.createStatement().use { statement -> statement.execute("commit") } } },
            "another context on the connection" to { connection { DSL.using(it, dialect()).control("commit") } },
            "a change of isolation" to { connection { it.transactionIsolation = Connection.TRANSACTION_SERIALIZABLE } },
            "a statement that is not known to be harmless" to
                { execute(if (only(Engine.POSTGRES, Engine.SQLITE)) "analyze room" else "analyze table room") },
            "plain SQL" to { execute("/* now */ COMMIT") },
            "a batch in plain SQL" to { batch("insert into log_entry values ('a')", "commit").execute() },
            "DDL in plain SQL" to { execute("create table never (id int)") },
            "the loader" to {
                val loader = loadInto(ROOM).commitAll().loadArrays(arrayOf<Any>(7, "a")).fields(ROOM.ID, ROOM.NAME)
                throw loader.execute().errors().single().exception()
            },
        )

        for ((provider, transaction) in transactions) {
            for ((means, attempt) in commits) {
                test("with $provider, $means throws the failures") {
                    refusal {
                        transaction {
                            listOf("a", " ").forEach { name -> it.customer(name).store() }
                            refusal { it.attempt() }.summary shouldBe listOf(BLANK_NAME)
                        }
                    }.summary shouldBe listOf(BLANK_NAME)

                    listOf(CUSTOMER, ROOM).map(bench::count) shouldBe listOf(0, 0)
                }
            }

            test("with $provider, the loader cannot commit beside a row of its own that was withheld") {
                refusal {
                    transaction {
                        it.loadInto(CUSTOMER).commitEach().loadArrays(arrayOf<Any>(" "), arrayOf<Any>("a"))
                            .fields(CUSTOMER.NAME).execute()
                    }
                }.summary shouldBe listOf(BLANK_NAME)

                bench.names().shouldBeEmpty()
            }

            test("with $provider, the connection is the provider's own unless the transaction is doomed") {
                fun DSLContext.type() = connectionResult { it.javaClass }

                transaction {
                    val own = it.type()
                    own.name shouldNotContain "rowguard"
                    it.customer().store()
                    it.type() shouldBe own
                    if (provider == "the default provider") {
                        refusal { it.inTransaction { customer(" ").store() } }
                        it.type() shouldBe own
                    }
                }
            }
        }

        test("a single connection is given back as it was") {
            bench.onOneConnection { single, connection ->
                refusal { single.inTransaction { customer(" ").store() } }

                single.connectionResult { it } shouldBeSameInstanceAs connection
            }
        }

        test("a listener that keeps jOOQ from its rollback leaves nothing to commit") {
            pool.connection.use { connection ->
                val own = bench.configuration().derive(connection).derive(
                    TransactionListener.onRollbackStart {
                        error("no")
                    },
                )
                val single = lockingGuard.install(own).dsl()

                shouldThrow<IllegalStateException> { single.inTransaction { room().store() + customer(" ").store() } }
                connection.autoCommit = true

                single.customer().store() shouldBe 1
            }

            listOf(ROOM, CUSTOMER).map(bench::count) shouldBe listOf(0, 1)
        }

        test("a savepoint that cannot be rolled back dooms the transaction around it") {
            pool.connection.use {
                val stuck = object : DefaultConnection(it) {
                    override fun rollback(savepoint: Savepoint) = throw SQLException("stuck")
                }
                val single = lockingGuard.install(bench.configuration().derive(stuck)).dsl()

                shouldThrow<DataAccessException> {
                    single.inTransaction { refusal { inTransaction { room().store() + customer(" ").store() } } }
                }.message shouldBe "A nested transaction could not be rolled back"
            }

            bench.count(ROOM) shouldBe 0
        }

        test("a refusal of the database's that is caught leaves the transaction whole, or is thrown at its end") {
            val ada = bench.plain.customer()
            val outcome = runCatching {
                bench.guarded(lockingGuard.withLookAhead(false)).inTransaction {
                    attach(ada)
                    ada.store()
                    refusal { booking().store() }
                }
            }

            if (only(Engine.POSTGRES)) {
                refusal { outcome.getOrThrow() }.summary shouldBe listOf("booking.room_id PARENT_MISSING")
            }
            bench.names() shouldBe if (only(Engine.POSTGRES)) emptyList() else listOf("Ada")
            (ada.id != null) shouldBe outcome.isSuccess
        }

        test("such a refusal is survived behind a savepoint of the user's") {
            bench.guarded(lockingGuard.withLookAhead(false)).inTransaction {
                customer().store()
                val savepoint = connectionResult { it.setSavepoint() }
                refusal { booking().store() }
                connection { it.rollback(savepoint) }
            }

            bench.names() shouldBe listOf("Ada")
        }

        test(
            "any other error that aborts a transaction is told, if a write is lost by it",
        ).config(enabled = only(Engine.POSTGRES)) {
            fun DSLContext.stumble() = shouldThrow<DataAccessException> { fetch("select 1 / 0") }

            db.inTransaction { stumble() }
            shouldThrow<DataAccessException> { db.inTransaction { customer().store().also { stumble() } } }
                .message shouldStartWith "The database aborted this transaction"
        }

        mapOf<String, DSLContext.() -> Int>(
            "an update" to
                { update(ROOM).set(ROOM.NAME, "x".repeat(30) + " ").set(ROOM.ID, 1).where(ROOM.NAME.ne("")).execute() },
            "a record that is read again" to { fetchSingle(ROOM).with(ROOM.NAME, " ").store() },
            "a batch" to { batchStore(fetchSingle(ROOM).with(ROOM.NAME, " ")).execute().sum() },
            "an upsert" to { insertInto(ROOM).values(2, " ").onDuplicateKeyIgnore().execute() },
        ).forEach { (write, attempt) ->
            test("a loop that retries $write until it counts a row ends in the failures") {
                bench.plain.room().store()
                val guard = RowGuard.of(rules { on(ROOM) { ROOM.NAME { matches("\\S.*\\S") } } })
                var attempts = 0

                val result = refusal {
                    bench.guarded(guard).inTransaction {
                        while (attempts++ < 1000 &&
                            attempt() == 0
                        ) {
                            continue
                        }
                    }
                }

                attempts shouldBe 100
                result.failures.map { it.fields }.distinct() shouldBe listOf(listOf(ROOM.NAME))
            }
        }

        test("a loop that tries a new row each time ends too").config(enabled = only(Engine.SQLITE)) {
            val quiet = namesGuard.withLookAhead(false).install(bench.database.configuration()).dsl()
            var id = 0

            refusal {
                quiet.inTransaction {
                    while (id < 200_000 &&
                        insertInto(ROOM).values(++id, " ").onConflictDoNothing().execute() == 0
                    ) {
                        continue
                    }
                }
            }

            id shouldBe 100_000
        }

        test("a statement that is retried is reported once, and like ones for other rows each") {
            (1..150).forEach { bench.plain.room(it).store() }

            refusal {
                db.inTransaction {
                    repeat(3) { update(ROOM).set(ROOM.NAME, " ").where(ROOM.ID.eq(1)).execute() }
                    (2..150).forEach { update(ROOM).set(ROOM.NAME, " ".repeat(2)).where(ROOM.ID.eq(it)).execute() }
                    repeat(150) { insertInto(CUSTOMER).set(CUSTOMER.NAME, " ").execute() }
                }
            }.summary.count { it.endsWith("BLANK") } shouldBe 300
        }

        test("a cancellation passes through, and the records are put back") {
            val cancelled = CancellationException()
            val ada = bench.plain.customer()

            shouldThrow<CancellationException> {
                db.inTransaction {
                    attach(ada)
                    ada.store() + customer(" ").store()
                    throw cancelled
                }
            } shouldBeSameInstanceAs cancelled

            ada.id shouldBe null
        }
    })
