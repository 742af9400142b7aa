package dev.rowguard.jooq.transaction

import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.LOG_ENTRY
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.listener.BLANK_NAME
import dev.rowguard.jooq.listener.openConnections
import dev.rowguard.jooq.listener.rooms
import dev.rowguard.jooq.model.record
import dev.rowguard.jooq.spring.NO_LINES
import dev.rowguard.jooq.spring.shopRules
import dev.rowguard.jooq.support.control
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.heldLocks
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.transaction
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.only
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import org.jooq.ExecuteContext
import org.jooq.ExecuteListener
import org.jooq.Insert
import org.jooq.RecordListener
import org.jooq.exception.DataAccessException
import org.jooq.impl.ThreadLocalTransactionProvider
import java.io.IOException

/** What listeners, drivers and databases do beside the usual course of a write. */
class MishapsTest :
    FunSpec({
        val bench = workbench()
        val pool by lazy { bench.database.dataSource() }
        afterEach { listOf(bench.openConnections, bench.heldLocks()) shouldBe listOf(0, 0) }

        test("a listener that writes from its end event keeps no other thread off the connection") {
            val audit = ExecuteListener.onEnd {
                if (it.query() is Insert<*>) it.dsl().execute("insert into log_entry values ('a')")
            }
            pool.connection.use {
                val db = lockingGuard.install(bench.database.configuration().derive(it).derive(audit)).dsl()

                db.room(1).store()
                together({ db.room(2).store() }) shouldBe listOf(1)
            }

            listOf(ROOM, LOG_ENTRY).map(bench::count) shouldBe listOf(2, 2)
        }

        test("a listener that asks for the connection in its end event takes none from the pool") {
            val asking = ExecuteListener.onEnd { if (it.query() is Insert<*>) it.connection().isClosed }

            lockingGuard.install(bench.configuration().derive(asking)).dsl().room().store() shouldBe 1
        }

        test("a checked exception undoes a flush, and leaves the transaction as it was") {
            val failing = RecordListener.onInsertEnd { if (it.record().get("name") == "Bo") throw IOException() }
            pool.connection.use {
                val db = lockingGuard.install(bench.configuration().derive(it).derive(failing)).dsl()
                val bo = db.customer("Bo")

                it.transaction {
                    shouldThrow<IOException> { lockingGuard.unitOfWork(db) { store(bo) } }
                    refusal { db.customer(" ").store() }.summary shouldBe listOf(BLANK_NAME)
                }

                bo.id shouldBe null
            }

            bench.count(CUSTOMER) shouldBe 0
        }

        (2..3).forEach { shape ->
            test("an Error before statement $shape of a batch under a lock stores nothing") {
                val (first, second) = List(2) { bench.plain.room(it + 1).stored() }
                var prepared = 0
                val failing = ExecuteListener.onPrepareStart {
                    if (it.batchMode() != ExecuteContext.BatchMode.NONE && ++prepared == shape) throw AssertionError()
                }
                val db = lockingGuard.install(bench.configuration().derive(failing)).dsl()
                val before = bench.rooms()
                val records = listOf(db.room(3), first.with(ROOM.NAME, "other"), db.customer())

                shouldThrow<AssertionError> { db.batchStore(records + second).execute() }

                bench.rooms() shouldBe before
            }
        }

        test("the loader goes on when a row's connection has gone back to the pool") {
            val threadBound = bench.configuration().let {
                it.derive(ThreadLocalTransactionProvider(it.connectionProvider()))
            }
            val loader = lockingGuard.install(threadBound).dsl().loadInto(CUSTOMER)
                .loadArrays(arrayOf<Any>("a"), arrayOf<Any>("b")).fields(CUSTOMER.NAME)

            loader.execute().errors().shouldBeEmpty()

            bench.count(CUSTOMER) shouldBe 2
        }

        test("a transaction that a JDBC statement began is joined, and can be rolled back") {
            bench.onOneConnection { db, connection ->
                connection.createStatement().use {
                    it.execute("begin")
                    db.room(1).store()
                    lockingGuard.unitOfWork(db) { store(db.room(2)) }
                    it.execute("rollback")
                }
            }

            bench.count(ROOM) shouldBe 0
        }

        test("a commit that is refused puts the records back").config(enabled = only(Engine.POSTGRES)) {
            bench.database.execute("create table late (id int unique deferrable initially deferred)")
            bench.onOneConnection { db, _ ->
                val ada = db.customer()
                db.control("startTransaction")
                ada.store()
                db.execute("insert into late values (1), (1)")

                shouldThrow<DataAccessException> { db.control("commit") }

                ada.store() shouldBe 1
            }
        }

        test(
            "DDL that commits must wait for a parent's children",
        ).config(enabled = only(Engine.H2, Engine.MARIADB, Engine.MYSQL)) {
            val customer = bench.plain.customer().stored()

            refusal {
                bench.guarded(RowGuard.of(shopRules)).inTransaction {
                    invoice(customer.id).store()
                    truncate(LOG_ENTRY).execute()
                }
            }.summary shouldBe listOf(NO_LINES)

            bench.count(INVOICE) shouldBe 0
        }
    })
