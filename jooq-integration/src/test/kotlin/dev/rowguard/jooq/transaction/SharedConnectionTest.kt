package dev.rowguard.jooq.transaction

import com.zaxxer.hikari.HikariDataSource
import dev.rowguard.Rules
import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Tables.ARTICLE
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.LOG_ENTRY
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.TestDatabase
import dev.rowguard.fixtures.tables.records.RoomRecord
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.listener.openConnections
import dev.rowguard.jooq.support.at
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.heldLocks
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.only
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import io.kotest.matchers.types.shouldBeSameInstanceAs
import io.kotest.matchers.types.shouldNotBeInstanceOf
import org.jooq.DSLContext
import org.jooq.ExecuteContext
import org.jooq.ExecuteListener
import org.jooq.Insert
import org.jooq.conf.Settings
import org.jooq.exception.DataAccessException
import org.jooq.impl.BlobBinding
import org.jooq.impl.DSL
import org.jooq.impl.DataSourceConnectionProvider
import org.jooq.impl.SQLDataType
import java.sql.Connection

/** A check and its write are one step on their connection. */
class SharedConnectionTest :
    FunSpec({
        val bench = workbench()

        test("two threads that store through one transaction leave no twins") {
            val db = bench.guarded(lockingGuard)

            repeat(25) { round ->
                refusal {
                    db.inTransaction {
                        val twins = List(2) { room(2 * round + it).with(ROOM.NAME, "twin") }
                        together(twins[0]::store, twins[1]::store).sorted() shouldBe listOf(0, 1)
                    }
                }.summary shouldBe listOf(TAKEN_NAME)
            }
        }

        mapOf<String, (DSLContext, RoomRecord) -> Any?>(
            "store" to { _, room -> room.store() },
            "flush" to { db, room -> lockingGuard.unitOfWork(db) { store(room) } },
        ).forEach { (means, write) ->
            test("on one auto-commit connection, a refused $means undoes no other thread's write") {
                bench.plain.room(0).store()

                bench.onOneConnection { db, connection ->
                    together(
                        { repeat(60) { refusal { write(db, db.room(1).with(ROOM.NAME, "Room 0")) } } },
                        { repeat(60) { db.customer().store() shouldBe 1 } },
                        { repeat(60) { db.execute("insert into log_entry values ('a')") } },
                    )
                    connection.autoCommit shouldBe true
                }

                listOf(ROOM, CUSTOMER, LOG_ENTRY).map(bench::count) shouldBe listOf(1, 60, 60)
            }
        }

        test("a listener that has asked for the connection causes no leak, and sees the write on that very one") {
            val seen = mutableListOf<Connection>()
            val asking = ExecuteListener.onStart {
                if (it.query() is Insert<*>) {
                    seen +=
                        it.connection().unwrap(Connection::class.java)
                }
            }
                .onExecuteStart { if (it.query() is Insert<*>) seen += it.connection().unwrap(Connection::class.java) }
            val db = lockingGuard.install(bench.database.configuration().derive(asking)).dsl()

            db.room(1).store()
            seen[0] shouldBeSameInstanceAs seen[1]
            refusal { db.customer(" ").store() }
            refusal { db.room(2).with(ROOM.NAME, "Room 1").store() }
            refusal { db.batchStore(db.customer(" ")).execute() }
            refusal { db.inTransaction { customer(" ").store() } }

            bench.openConnections shouldBe 0
        }

        test("a write that a listener routes to another database is checked and locked there") {
            TestDatabase.create().use { other ->
                val routing = ExecuteListener.onStart {
                    it.connectionProvider(DataSourceConnectionProvider(other.dataSource()))
                }
                val unqualified = bench.database.configuration().derive(Settings().withRenderSchema(false))
                val db = lockingGuard.install(unqualified.derive(routing)).dsl()

                db.room(1).store()
                refusal { db.room(2).with(ROOM.NAME, "Room 1").store() }.summary shouldBe listOf(TAKEN_NAME)

                listOf(other.configuration().dsl().fetchCount(ROOM), bench.count(ROOM)) shouldBe listOf(1, 0)
                (other.dataSource() as HikariDataSource).hikariPoolMXBean.activeConnections shouldBe 0
            }
        }

        test("a listener that throws between two statements of a batch leaves nothing held") {
            val throwing = ExecuteListener.onEnd { check(it.batchMode() == ExecuteContext.BatchMode.NONE) }
            val db = lockingGuard.install(bench.configuration().deriveAppending(throwing)).dsl()

            shouldThrow<IllegalStateException> { db.batchStore(db.room(), db.customer()).execute() }

            listOf(bench.openConnections, bench.heldLocks(), bench.count(ROOM)) shouldBe listOf(0, 0, 0)
        }

        mapOf<String, (DSLContext) -> Any?>(
            "a query for a condition" to { it.customer { country = "DE" }.store() },
            "a lock" to { it.room(2).store() },
            "a look-ahead" to { it.customer { email = "a" }.store() },
        ).forEach { (query, next) ->
            test("in batched, the database's refusal of a statement reaches the caller past $query") {
                val asking =
                    rules {
                        on(CUSTOMER) { check("odd", DSL.condition("nullif({0}, 'x') is not null", CUSTOMER.COUNTRY)) }
                    }
                val db = bench.guarded(lockingGuard.rules.and(asking))
                bench.plain.room().store()

                val thrown = shouldThrow<DataAccessException> {
                    db.batched {
                        it.dsl().execute("insert into room values (1, 'again')")
                        next(it.dsl())
                    }
                }

                thrown.shouldNotBeInstanceOf<ValidationException>()
                listOf(bench.openConnections, bench.heldLocks()) shouldBe listOf(0, 0)
            }
        }

        test("in batched, it is not lost when a lock is given back") {
            val db = bench.guarded(lockingGuard.withLookAhead(false))
            bench.plain.room().store()

            refusal { db.batched { it.dsl().insertInto(ROOM).values(1, "again").execute() } }.summary shouldBe
                listOf("room.id NOT_UNIQUE")
        }

        // The other drivers have no Blob of their own for such a column.
        test(
            "the first bind batch of a table keeps its large objects",
        ).config(enabled = only(Engine.MARIADB, Engine.MYSQL, Engine.H2)) {
            val body = DSL.field(DSL.name("body"), SQLDataType.BLOB.asConvertedDataType(BlobBinding()))
            val db = bench.guarded(Rules.of())
            val insert = db.insertInto(
                ARTICLE,
                ARTICLE.TITLE,
                ARTICLE.CREATED_AT,
                body,
            ).values("", at("12:00"), ByteArray(0))

            db.batch(insert).bind("a", at("12:00"), byteArrayOf(1, 2, 3)).execute()

            bench.plain.fetchSingle(ARTICLE).body.toList() shouldBe listOf<Byte>(1, 2, 3)
        }

        test(
            "a large object outlasts the queries of a rule",
        ).config(enabled = only(Engine.MARIADB, Engine.MYSQL, Engine.H2)) {
            val body = DSL.field(DSL.name("body"), SQLDataType.BLOB.asConvertedDataType(BlobBinding()))
            val db = bench.guarded(Rules.of(Rules.on(ARTICLE).unique(ARTICLE.TITLE).build()))
            val insert = db.insertInto(
                ARTICLE,
                ARTICLE.TITLE,
                ARTICLE.CREATED_AT,
                body,
            ).values("", at("12:00"), ByteArray(0))

            db.batch(insert).bind("a", at("12:00"), byteArrayOf(1, 2, 3)).execute()

            bench.plain.fetchSingle(ARTICLE).body.toList() shouldBe listOf<Byte>(1, 2, 3)
        }
    })
