package dev.rowguard.jooq.rows

import dev.rowguard.RuleContext
import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Engine.SQLITE
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.EMPLOYEE
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.INVOICE_LINE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.tables.daos.RoomDao
import dev.rowguard.fixtures.tables.pojos.Room
import dev.rowguard.fixtures.tables.records.RoomRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.by
import dev.rowguard.jooq.dialect.on
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.spring.add
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.line
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.transaction.together
import dev.rowguard.jooq.work.Way
import dev.rowguard.jooq.work.employee
import dev.rowguard.jooq.work.storeAll
import dev.rowguard.kotlin.RulesScope
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldContain
import io.kotest.matchers.types.shouldBeSameInstanceAs
import org.jooq.DSLContext
import org.jooq.UpdatableRecord
import org.jooq.impl.DSL
import java.util.concurrent.CompletableFuture

/** The rules that watch a parent, a tree or a whole transaction, and the context that any rule can read. */
class InvariantsTest :
    FunSpec({
        val bench = workbench()
        val user = RuleContext.named<String>("user")
        fun guard(declare: RulesScope.() -> Unit) = RowGuard.of(rules(declare))
        fun outcomes(vararg writes: () -> Any?) =
            together(*writes.map { { runCatching(it).exceptionOrNull() } }.toTypedArray())
                .map { (it as ValidationException?)?.validationResult?.failures?.single()?.code }.sortedBy { it }
        fun RowGuard.race(db: DSLContext, vararg records: UpdatableRecord<*>) =
            outcomes(*records.map { { Way.TRANSACTION.store(this, db, listOf(it)) } }.toTypedArray())
        val rounds = if (on(SQLITE)) 4 else 20

        context("withParentAlways") {
            val guard = guard {
                on(BOOKING) {
                    withParentAlways(Keys.BOOKING_CUSTOMER) { booking, customer, failures ->
                        if (booking.label != customer.country) failures.add(BOOKING.LABEL, "ABROAD", "")
                    }
                }
            }
            val db by lazy { bench.guarded(guard) }
            fun DSLContext.bookingOf(id: Int) = booking { customerId = id }.with(BOOKING.LABEL, "GB")
            fun DSLContext.emigrate(id: Int) = fetchSingle(CUSTOMER, CUSTOMER.ID.eq(id)).with(CUSTOMER.COUNTRY, "DE")
            fun briton() = bench.plain.customer { country = "GB" }.stored().id
            beforeEach { bench.plain.room().store() }

            test("blames each child of a parent that changes, in each way") {
                val id = briton()
                repeat(2) { db.bookingOf(id).store() }

                Way.entries.forEach {
                    refusal { it.store(guard, db, listOf(db.emigrate(id))) }.summary shouldBe
                        List(2) { "booking.label ABROAD" }
                }
            }

            test("lets a parent move with its children") {
                val id = briton()
                db.bookingOf(id).store()

                db.inTransaction { emigrate(id).store() + update(BOOKING).set(BOOKING.LABEL, "DE").execute() } shouldBe
                    2
            }

            test("holds in a race of a parent's change with a new child") {
                repeat(rounds) {
                    val id = briton()

                    guard.race(db, db.emigrate(id), db.bookingOf(id)) shouldBe listOf(null, "ABROAD")
                }
            }
        }

        context("noCycles") {
            val guard = guard { on(EMPLOYEE) { noCycles(Keys.EMPLOYEE_BOSS) } }
            val db by lazy { bench.guarded(guard) }
            fun DSLContext.report(id: Int, to: Int) =
                fetchSingle(EMPLOYEE, EMPLOYEE.ID.eq(id)).with(EMPLOYEE.BOSS_ID, to)

            test("refuses a cycle of any length, in each way") {
                (1..5).forEach { bench.plain.employee("e", it, boss = (it - 1).takeIf { boss -> boss > 0 }).store() }

                for (way in Way.entries) {
                    listOf(1, 2, 5).forEach {
                        refusal { way.store(guard, db, listOf(db.report(1, it))) }.summary shouldBe
                            listOf("employee.boss_id CYCLE")
                    }
                }
                db.report(5, 1).store() shouldBe 1
            }

            test("holds when two make each other their boss") {
                repeat(rounds) {
                    val (a, b) = List(2) { bench.plain.employee("e").stored().id }

                    guard.race(db, db.report(a, b), db.report(b, a)) shouldBe listOf(null, "CYCLE")
                }
            }
        }

        context("beforeCommit") {
            test("sees a parent that is new in the same flush, and blames the user's record") {
                val guard = guard {
                    on(INVOICE_LINE) {
                        beforeCommit { lines, tx, failures ->
                            val closed = tx.select(
                                INVOICE.ID,
                            ).from(INVOICE).join(CUSTOMER).on(CUSTOMER.ID.eq(INVOICE.CUSTOMER_ID))
                                .where(CUSTOMER.STATUS.eq("closed")).fetchSet(INVOICE.ID)
                            lines.filter { it.invoiceId in closed }.forEach { failures.of(it).add("CLOSED", "") }
                        }
                    }
                }
                val db = bench.guarded(guard)
                val invoice = db.invoice(db.customer { status = "closed" }.stored().id)
                val line = db.line(null)
                fun DSLContext.flush() = guard.unitOfWork(this) {
                    storeAll(listOf(line, invoice)).also { link(line, Keys.INVOICE_LINE_INVOICE, invoice) }
                }

                refusal { db.flush() }.failures.single().record shouldBeSameInstanceAs line
                refusal { db.inTransaction { flush() } }.summary shouldBe listOf("invoice_line. CLOSED")
                bench.count(INVOICE) shouldBe 0
                db.inTransaction { flush().also { update(CUSTOMER).set(CUSTOMER.STATUS, "paid").execute() } }
                bench.count(INVOICE_LINE) shouldBe 1
            }

            test("runs once, on the rows that are left") {
                val seen = mutableListOf<List<String>>()
                val db = bench.guarded(
                    guard {
                        on(CUSTOMER) {
                            beforeCommit { customers, _, _ ->
                                seen +=
                                    customers.map { it.name }
                            }
                        }
                    },
                )

                db.inTransaction {
                    customer("gone").stored().delete()
                    customer("old").stored().with(CUSTOMER.NAME, "new").store()
                    insertInto(CUSTOMER).set(CUSTOMER.NAME, "statement").execute()
                }

                seen shouldBe listOf(listOf("new", "statement"))
            }

            test("holds in a race if it names a lock, even after the transaction has read") {
                val db = bench.guarded(
                    guard {
                        on(CUSTOMER) {
                            beforeCommit({ it.name }) { customers, tx, failures ->
                                customers.filter {
                                    tx.fetchExists(CUSTOMER, CUSTOMER.NAME.eq(it.name), CUSTOMER.ID.ne(it.id))
                                }
                                    .forEach { failures.of(it).add("TWICE", "") }
                            }
                        }
                    },
                )
                repeat(rounds) { round ->
                    // SQLite refuses a transaction that reads before it writes.
                    val write = {
                        db.inTransaction {
                            (if (on(SQLITE)) 0 else fetchCount(ROOM)) +
                                customer("$round").store()
                        }
                    }

                    outcomes(write, write) shouldBe listOf(null, "TWICE")
                }
            }
        }

        context("a context") {
            val rules = rules {
                on(ROOM) {
                    rule { _, failures -> failures.add("BY", user.get()) }
                    prepare { user.get() }
                }
            }
            val guard = RowGuard.of(rules)

            mapOf<String, DSLContext.() -> Any?>(
                "a store" to { room(2).store() },
                "a batch" to { batchInsert(RoomRecord(2, "b")).execute() },
                "a DAO" to { RoomDao(configuration()).insert(Room(2, "b")) },
                "a flush" to { guard.unitOfWork(this) { insert(RoomRecord(2, "b")) } },
                "a statement" to { update(ROOM).set(ROOM.NAME, "b").execute() },
                "INSERT ... SELECT" to
                    { insertInto(ROOM).select(DSL.select(ROOM.ID.plus(1), ROOM.NAME).from(ROOM)).execute() },
                "another thread of a transaction" to
                    { inTransaction { CompletableFuture.supplyAsync { room(2).store() }.get() } },
            ).forEach { (way, write) ->
                test("reaches a rule from $way") {
                    bench.plain.room().store()
                    val db = bench.guarded(guard)

                    listOf("Ada", "Bob").map {
                        refusal { user.given(db, it).write() }.failures.single().description
                    } shouldBe
                        listOf("Ada", "Bob")
                }
            }

            test("comes from the rules unless the write has its own, and is missed by name") {
                val db = bench.guarded(rules.withContext(user) { "nobody" })

                listOf(db, user.given(db, "Ada")).map {
                    refusal { it.room().store() }.failures.single().description
                } shouldBe
                    listOf("nobody", "Ada")
                shouldThrow<IllegalStateException> { bench.guarded(guard).room().store() }.message shouldContain
                    "The context user has no value"
            }
        }
    })
