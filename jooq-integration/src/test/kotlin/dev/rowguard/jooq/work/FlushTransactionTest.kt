package dev.rowguard.jooq.work

import com.zaxxer.hikari.HikariDataSource
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.fixtures.tables.records.RoomRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.listener.state
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.invoice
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
import org.jooq.Configuration
import org.jooq.ContextTransactionalRunnable
import org.jooq.DSLContext
import org.jooq.RecordListener
import org.jooq.impl.ThreadLocalTransactionProvider

class FlushTransactionTest :
    FunSpec({
        val bench = workbench()
        val guard =
            RowGuard.of(
                rules {
                    on(CUSTOMER) {
                        CUSTOMER.NAME { notBlank() }
                        unique(CUSTOMER.NICKNAME)
                    }
                },
            )

        fun DSLContext.ada() = customer { nickname = "ada" }

        fun names() = bench.plain.fetchValues(CUSTOMER.NAME).sorted()

        fun threadLocal() = bench.configuration().let {
            it.derive(ThreadLocalTransactionProvider(it.connectionProvider()))
        }

        listOf(true, false).forEach { installed ->
            val case = if (installed) "with the guard installed" else "without the guard installed"

            fun open(configuration: Configuration = bench.configuration()) =
                (if (installed) guard.install(configuration) else configuration).dsl()

            test("a flush opens a transaction, so a late refusal undoes its earlier writes, $case") {
                val db = open()
                db.room().store()
                val records = listOf(db.ada(), db.room())
                val before = records.map { it.state }

                refusal { guard.withLookAhead(false).unitOfWork(db) { storeAll(records) } }.summary shouldBe
                    listOf("room.id NOT_UNIQUE")

                names().shouldBeEmpty()
                records.map { it.state } shouldBe before
            }

            test("a flush joins a jOOQ transaction and is rolled back with it, $case") {
                shouldThrow<ArithmeticException> {
                    open().inTransaction<Unit> {
                        val customer = ada()
                        guard.unitOfWork(this) { store(customer) }
                        fetchCount(CUSTOMER) shouldBe 1
                        throw ArithmeticException()
                    }
                }

                names().shouldBeEmpty()
            }

            test("a failed flush that is caught undoes only itself, $case") {
                open().inTransaction {
                    room().store()
                    val records = listOf(customer("lost"), room())
                    refusal { guard.withLookAhead(false).unitOfWork(this) { storeAll(records) } }
                    customer("kept").store()
                }

                names() shouldBe listOf("kept")
                bench.count(ROOM) shouldBe 1
            }

            test("a flush joins a thread-local transaction, or opens one, $case") {
                val db = open(threadLocal())

                shouldThrow<ArithmeticException> {
                    db.transaction(
                        ContextTransactionalRunnable {
                            guard.unitOfWork(db) { store(db.ada()) }
                            db.fetchCount(CUSTOMER) shouldBe 1
                            throw ArithmeticException()
                        },
                    )
                }
                names().shouldBeEmpty()

                guard.unitOfWork(db) { store(db.ada()) }
                names() shouldBe listOf("Ada")
            }

            test("a flush leaves a plain JDBC transaction for its owner to end, $case") {
                bench.database.dataSource().connection.use { connection ->
                    connection.autoCommit = false
                    val db = open(bench.configuration().derive(connection))

                    guard.unitOfWork(db) { store(db.ada()) }
                    connection.rollback()
                    guard.unitOfWork(db) { store(db.customer("kept") { nickname = "ada" }) }
                    connection.autoCommit shouldBe false
                    connection.commit()
                }

                names() shouldBe listOf("kept")
            }

            test("a flush commits on a single connection and leaves auto-commit on, $case") {
                bench.database.dataSource().connection.use { connection ->
                    val db = open(bench.configuration().derive(connection))

                    guard.unitOfWork(db) { store(db.ada()) }

                    connection.autoCommit shouldBe true
                    names() shouldBe listOf("Ada")
                }
            }

            test("a flush commits on a pool whose connections have auto-commit off, $case") {
                HikariDataSource().use { pool ->
                    pool.jdbcUrl = bench.database.url()
                    pool.isAutoCommit = false
                    pool.maximumPoolSize = 1
                    val db = open(bench.configuration().derive(pool))

                    guard.unitOfWork(db) { store(db.ada()) }

                    names() shouldBe listOf("Ada")
                }
            }

            test("a flushed record can go on to be stored by itself, $case") {
                val db = open()
                val records = listOf(db.ada(), CustomerRecord().with(CUSTOMER.NAME, "detached"))

                guard.unitOfWork(db) { storeAll(records) }
                records.forEach { it.with(CUSTOMER.NAME, "again").store() }

                names() shouldBe listOf("again", "again")
            }
        }

        test("records are put back when the outer transaction rolls back, so the retry stores them") {
            val db = bench.guarded(guard)
            val (old, edited) = listOf("old", "edited").map { db.customer(it).stored() }
            val (customer, invoice) = db.ada() to db.invoice(null)
            val records = listOf(edited.apply { name = "new" }, customer, invoice, old)
            val before = records.map { it.state }

            fun attempt(then: () -> Unit) = db.inTransaction {
                guard.unitOfWork(this) {
                    storeAll(records)
                    delete(old)
                    link(invoice, Keys.INVOICE_CUSTOMER, customer)
                }
                then()
            }

            shouldThrow<ArithmeticException> { attempt { throw ArithmeticException() } }
            records.map { it.state } shouldBe before
            attempt {}

            names() shouldBe listOf("Ada", "new")
            bench.plain.fetchSingle(INVOICE).customerId shouldBe customer.id
        }

        test("a flush that fails in a doomed transaction adds to its failures") {
            refusal {
                bench.guarded(guard).inTransaction {
                    customer(" ").store()
                    val orphan = booking()
                    guard.unitOfWork(this) { store(orphan) }
                }
            }.summary shouldBe listOf("customer.name BLANK", "booking.room_id PARENT_MISSING")
        }

        test("a valid flush does not save a doomed transaction") {
            val db = bench.guarded(guard)
            val room = db.room()
            val before = room.state

            refusal {
                db.inTransaction {
                    customer(" ").store()
                    guard.unitOfWork(this) { store(room) }
                }
            }.summary shouldBe listOf("customer.name BLANK")
            bench.count(ROOM) shouldBe 0
            room.state shouldBe before
        }

        test("a flush that rests on a withheld record is not blamed for it") {
            refusal {
                bench.guarded(guard).inTransaction {
                    val invoice = invoice(customer(" ").stored().id)
                    guard.unitOfWork(this) { store(invoice) }
                }
            }.summary shouldBe listOf("customer.name BLANK")
            bench.writes.shouldBeEmpty()
        }

        test("a flush may be linked to a withheld record") {
            refusal {
                bench.guarded(guard).inTransaction {
                    val (customer, invoice) = customer(" ").stored() to invoice(null)
                    guard.unitOfWork(this) {
                        store(invoice.with(INVOICE.TOTAL, null))
                        link(invoice, Keys.INVOICE_CUSTOMER, customer)
                    }
                }
            }.summary shouldBe listOf("customer.name BLANK", "invoice.total NULL_NOT_ALLOWED")
        }

        test("a dry run sees the transaction's rows and does not doom it") {
            bench.guarded(guard).inTransaction {
                ada().store()
                val twin = ada()
                guard.queue(this) { store(twin) }.validate().summary shouldBe listOf("customer.nickname NOT_UNIQUE")
            }

            names() shouldBe listOf("Ada")
        }

        test("a record is attached to the flush while it runs, and afterwards as it was before") {
            val own = bench.configuration()
            val seen = mutableListOf<Boolean>()
            val listener = RecordListener.onInsertStart { seen += it.record().configuration() === it.configuration() }
            val db = bench.configuration().deriveAppending(listener).dsl()
            val records = listOf(own.dsl().customer(" "), CustomerRecord().with(CUSTOMER.NAME, "detached"))
            val work = guard.queue(db) { storeAll(records) }

            refusal { work.flush() }
            records.map { it.configuration() } shouldBe listOf(own, null)
            records[0].name = "a"
            work.flush()

            records.map { it.configuration() } shouldBe listOf(own, db.configuration())
            seen shouldBe List(4) { true }
        }

        test("what a listener stores during a joined flush fails that flush, and is put back with it") {
            val extras = listOf("good", " ").map { bench.plain.customer(it) }
            val before = extras.map { it.state }
            val listener = RecordListener.onInsertEnd { context ->
                if (context.record() is RoomRecord) extras.onEach { context.dsl().attach(it) }.forEach { it.store() }
            }

            guard.install(bench.configuration().deriveAppending(listener)).dsl().inTransaction {
                val room = room()
                refusal { guard.unitOfWork(this) { store(room) } }.summary shouldBe listOf("customer.name BLANK")
                extras.map { it.state } shouldBe before
            }

            listOf(ROOM, CUSTOMER).map(bench::count) shouldBe listOf(0, 0)
        }
    })
