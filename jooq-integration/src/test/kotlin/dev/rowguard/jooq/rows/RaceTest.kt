package dev.rowguard.jooq.rows

import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.ROOM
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
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.Way
import dev.rowguard.jooq.work.employee
import dev.rowguard.jooq.work.only
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.ValidationAssertions.failure
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.jooq.UpdatableRecord
import java.util.concurrent.Callable
import java.util.concurrent.CyclicBarrier
import java.util.concurrent.Executors
import java.util.concurrent.TimeUnit
import kotlin.random.Random

private const val RACERS = 16

class RaceTest :
    FunSpec({
        val bench = workbench()
        val guard =
            RowGuard.of(
                rules {
                    on(BOOKING) { noOverlap(BOOKING.STARTS, BOOKING.ENDS, per = BOOKING.ROOM_ID) }
                    on(CUSTOMER) { uniqueIgnoringCase(CUSTOMER.NICKNAME) }
                    on(ROOM) { unique(ROOM.NAME) }
                    on(INVOICE) {
                        withChildren(Keys.INVOICE_LINE_INVOICE) { _, lines, failures ->
                            if (lines.size !in 1..2) failures.add("LINES", "needs one or two lines")
                        }
                    }
                },
            )
        val db by lazy { guard.install(bench.database.configuration()).dsl() }
        val threads = Executors.newFixedThreadPool(RACERS)
        afterSpec { threads.shutdownNow() }

        // SQLite's waiting connections poll, which makes each round slow.
        fun rounds(wanted: Int) = if (only(Engine.SQLITE)) 4 else wanted

        /** How many attempts won, and how many lost with each failure. Any other exception fails the test. */
        fun race(attempts: List<() -> Any?>): Map<String, Int> {
            val start = CyclicBarrier(attempts.size)
            val calls =
                attempts.map { attempt ->
                    Callable {
                        start.await(1, TimeUnit.MINUTES)
                        try {
                            attempt().let { "won" }
                        } catch (e: ValidationException) {
                            e.validationResult.summary.joinToString()
                        }
                    }
                }
            return threads.invokeAll(calls).groupingBy { it.get() }.eachCount()
        }

        fun oneWinner(failure: String) = mapOf("won" to 1, failure to RACERS - 1)

        mapOf<String, (UpdatableRecord<*>) -> Any?>(
            "flushes" to { Way.FLUSH.store(guard, db, listOf(it)) },
            "stores in transactions" to { Way.TRANSACTION.store(guard, db, listOf(it)) },
            "stores outside a transaction" to { it.store() },
        ).forEach { (name, write) ->
            fun raceToStore(make: (Int) -> UpdatableRecord<*>) = race(List(RACERS, make).map { { write(it) } })

            test("of $name that race for a slot or a name, one wins and the others are refused") {
                repeat(rounds(200) / 2) { round ->
                    bench.plain.room(round).store()

                    raceToStore { db.booking("12:${10 + it}", "13:00", round) } shouldBe
                        oneWinner("booking.starts+ends OVERLAP")
                    raceToStore { db.customer { nickname = (if (it % 2 == 0) "n" else "N") + round } } shouldBe
                        oneWinner("customer.nickname NOT_UNIQUE")
                }

                listOf(BOOKING, CUSTOMER).map(bench::count) shouldBe List(2) { rounds(200) / 2 }
            }

            test("of $name that race for an email under a constraint, one wins and the others are refused") {
                repeat(rounds(10)) { round ->
                    raceToStore { db.customer { email = "$round" } } shouldBe oneWinner("customer.email NOT_UNIQUE")
                }
            }

            test("of $name that race to add the last child allowed, one wins") {
                val owner = bench.plain.customer().stored().id
                repeat(rounds(10)) {
                    val invoice = bench.plain.invoice(owner).stored().id
                    bench.plain.line(invoice).store()

                    raceToStore { db.line(invoice) } shouldBe oneWinner("invoice. LINES")
                }
            }
        }

        test("of two that change a booking's room and its time, so that together they overlap, one wins") {
            repeat(rounds(20)) { round ->
                val (near, far) = List(2) { bench.plain.room(2 * round + it).stored().id }
                bench.plain.booking("12:00", "13:00", far).store()
                val id = bench.plain.booking("14:00", "15:00", near).stored().id
                val (moved, earlier) = List(2) { db.fetchSingle(BOOKING, BOOKING.ID.eq(id)) }
                moved.roomId = far
                earlier.starts = earlier.starts.minusHours(2)

                race(listOf(moved, earlier).map { { Way.TRANSACTION.store(guard, db, listOf(it)) } }) shouldBe
                    mapOf("won" to 1, "booking.starts+ends OVERLAP" to 1)
            }
        }

        test("statements that take stock by arithmetic never take more than there is") {
            val selling = RowGuard.of(
                rules {
                    on(CUSTOMER) { CUSTOMER.BALANCE { positiveOrZero() } }
                },
            ).install(bench.database.configuration()).dsl()
            repeat(rounds(20)) { round ->
                val id = bench.plain.customer("$round") { balance = 27.toBigDecimal() }.stored().id
                val conditions = listOf(CUSTOMER.ID.eq(id), CUSTOMER.NAME.eq("$round"))
                fun DSLContext.take() = update(CUSTOMER).set(CUSTOMER.BALANCE, CUSTOMER.BALANCE.minus(5)).where(
                    conditions[
                        round %
                            2,
                    ],
                ).execute()

                race(
                    List(RACERS) {
                        {
                            if (it % 2 ==
                                0
                            ) {
                                selling.take()
                            } else {
                                selling.inTransaction { take() }
                            }
                        }
                    },
                ) shouldBe
                    mapOf("won" to 5, "customer.balance BELOW_ZERO" to RACERS - 5)
                bench.plain.fetchSingle(CUSTOMER, CUSTOMER.ID.eq(id)).balance.toInt() shouldBe 2
            }
        }

        test("of statements that move bookings into one slot by a condition, one wins") {
            repeat(rounds(20)) { round ->
                val rooms = List(RACERS + 1) { bench.plain.room(100 * round + it).stored().id }
                rooms.drop(1).forEach { bench.plain.booking(room = it).store() }
                fun DSLContext.move(from: Int) =
                    update(BOOKING).set(BOOKING.ROOM_ID, rooms[0]).where(BOOKING.ROOM_ID.eq(from)).execute()

                race(rooms.drop(1).map { { if (it % 2 == 0) db.move(it) else db.inTransaction { move(it) } } }) shouldBe
                    oneWinner("booking.starts+ends OVERLAP")
            }
        }

        test("of upserts that race for a name, one wins") {
            repeat(rounds(10)) { round ->
                val upserts = List(RACERS) {
                    db.insertInto(
                        ROOM,
                    ).values(100 * round + it, "$round").onConflict(ROOM.ID).doUpdate().set(ROOM.NAME, "other")
                }

                race(upserts.map { { it.execute() } }) shouldBe oneWinner("room.name NOT_UNIQUE")
            }
        }

        test("of two that each delete one of the last two children, one wins") {
            val owner = bench.plain.customer().stored().id
            repeat(rounds(20)) {
                val invoice = bench.plain.invoice(owner).stored().id
                val (first, second) = List(2) { bench.plain.line(invoice).stored() }

                race(
                    listOf(
                        { guard.unitOfWork(db) { delete(first) } },
                        { db.inTransaction { second.also { attach(it) }.delete() } },
                    ),
                ) shouldBe mapOf("won" to 1, "invoice. LINES" to 1)
            }
        }

        test("of batches of several statements that race outside a transaction, one wins") {
            repeat(rounds(10)) { round ->
                bench.plain.room(round).store()
                val batches = List(RACERS) { listOf(db.employee("first"), db.booking(room = round)) }

                race(batches.map { { db.batchStore(it).execute() } }) shouldBe oneWinner("booking.starts+ends OVERLAP")
            }
        }

        test("flushes that queue the same scopes in different orders do not deadlock") {
            repeat(rounds(10)) { round ->
                val rooms = List(3) { bench.plain.room(3 * round + it).stored().id }
                val units =
                    List(RACERS) { racer ->
                        val bookings = rooms.map { db.booking(room = it) }
                        (bookings + db.customer { nickname = "n$round" }).shuffled(Random(racer))
                    }

                race(units.map { { Way.FLUSH.store(guard, db, it) } })["won"] shouldBe 1
            }
        }

        test("H2's lock table survives a race to create it").config(enabled = only(Engine.H2)) {
            repeat(20) { round ->
                bench.database.execute("drop table if exists public.rowguard_locks")

                fun DSLContext.rival(racer: Int) = room(round * RACERS + racer).with(ROOM.NAME, "n$round")

                race(List(RACERS) { racer -> { db.inTransaction { rival(racer).store() } } }) shouldBe
                    oneWinner("room.name NOT_UNIQUE")
            }
        }
    })
