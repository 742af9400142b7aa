package dev.rowguard.jooq.rows

import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.Way
import dev.rowguard.jooq.work.only
import dev.rowguard.jooq.work.queue
import dev.rowguard.jooq.work.storeAll
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.jooq.exception.DataAccessException
import org.jooq.impl.DSL

class LocksTest :
    FunSpec({
        val bench = workbench()
        val guard =
            RowGuard.of(
                rules {
                    on(CUSTOMER) { unique(CUSTOMER.NICKNAME) }
                    on(BOOKING) { noOverlap(BOOKING.STARTS, BOOKING.ENDS, per = BOOKING.ROOM_ID) }
                },
            )
        val db by lazy { bench.guarded(guard) }
        val postgres = only(Engine.POSTGRES)

        fun DSLContext.named(name: String) = customer { nickname = name }

        fun DSLContext.advisoryLocks() =
            fetchCount(DSL.table("pg_locks"), DSL.condition("locktype = 'advisory' and pid = pg_backend_pid()"))

        /** Whether the write, in a transaction on another connection, would have to wait. */
        fun waits(write: DSLContext.() -> Any?) = try {
            db.inTransaction {
                execute("set local lock_timeout = 1")
                write()
            }
            false
        } catch (e: DataAccessException) {
            if (e.sqlState() == "55P03") true else throw e
        }

        test("PostgreSQL blocks a write in the same scope, and none in another").config(enabled = postgres) {
            listOf(1, 2).forEach { db.room(it).store() }

            db.inTransaction {
                booking(room = 1).store()

                waits { booking(room = 2).store() } shouldBe false
                waits { booking("15:00", "16:00", room = 1).store() } shouldBe true
            }
        }

        test("a large flush holds one advisory lock, which keeps others off the rule").config(enabled = postgres) {
            db.inTransaction {
                val customers = List(3000) { named("$it") }
                guard.unitOfWork(this) { storeAll(customers) }

                advisoryLocks() shouldBe 1
                waits { named("2999").store() } shouldBe true
            }
        }

        test("a long transaction holds a bounded number of advisory locks").config(enabled = postgres) {
            db.inTransaction {
                repeat(600) { named("$it").store() }

                advisoryLocks() shouldBe 502
                waits { named("599").store() } shouldBe true
            }
        }

        test("a transaction that holds some keys goes on by key, so that two of them cannot deadlock over the rule")
            .config(enabled = postgres) {
                db.inTransaction {
                    named("a").store()
                    val customers = List(100) { named("$it") }
                    guard.unitOfWork(this) { storeAll(customers) }

                    listOf("b", "99").map { waits { named(it).store() } } shouldBe listOf(false, true)
                }
            }

        test("a lock that a savepoint's rollback freed is taken again").config(enabled = postgres) {
            db.inTransaction {
                shouldThrow<ArithmeticException> {
                    inTransaction<Unit> {
                        named("a").store()
                        throw ArithmeticException()
                    }
                }
                named("a").store()

                waits { named("a").store() } shouldBe true
            }
        }

        test("a dry run takes no lock").config(enabled = postgres) {
            db.inTransaction {
                val customer = named("a")
                guard.queue(this) { store(customer) }.validate()

                advisoryLocks() shouldBe 0
            }
        }

        test(
            "MariaDB's named locks are given back however a write ends",
        ).config(enabled = only(Engine.MARIADB, Engine.MYSQL)) {
            bench.database.dataSource().connection.use { connection ->
                val single = guard.withLookAhead(false).install(bench.configuration().derive(connection)).dsl()
                val ways = Way.entries.map { way -> { it: CustomerRecord -> way.store(guard, single, listOf(it)) } }

                // Gives how many locks the session held.
                fun leftOver() = single.fetchSingle("select release_all_locks()").get(0, Int::class.java)

                (ways + { it: CustomerRecord -> it.store() }).forEachIndexed { i, write ->
                    write(single.named("a$i").apply { email = "$i" })
                    leftOver() shouldBe 0
                    refusal { write(single.named("a$i")) }
                    leftOver() shouldBe 0
                    refusal { write(single.named("b$i").apply { email = "$i" }) }
                    leftOver() shouldBe 0
                }
                shouldThrow<ArithmeticException> {
                    single.inTransaction<Unit> {
                        inTransaction { named("c").store() }
                        throw ArithmeticException()
                    }
                }
                leftOver() shouldBe 0
                connection.autoCommit = false
                ways.first()(single.named("d"))
                single.named("e").store()
                leftOver() shouldBe 0
            }
        }

        test("creating H2's lock table does not commit the transaction").config(enabled = only(Engine.H2)) {
            bench.database.execute("drop table if exists public.rowguard_locks")

            shouldThrow<ArithmeticException> {
                db.inTransaction<Unit> {
                    room().store()
                    booking().store()
                    throw ArithmeticException()
                }
            }

            listOf(ROOM, BOOKING).map(bench::count) shouldBe listOf(0, 0)
        }

        test("a store outside a transaction gives its connection back as it found it") {
            bench.database.dataSource().connection.use { connection ->
                val single = guard.install(bench.configuration().derive(connection)).dsl()

                single.named("a").store()
                refusal { single.named("a").store() }

                connection.autoCommit shouldBe true
                bench.count(CUSTOMER) shouldBe 1
            }
        }

        test("a query that keeps its statement runs each time on the connection that holds its lock") {
            val db = bench.guarded(rules { on(ROOM) { unique(ROOM.NAME) } })

            db.insertInto(ROOM).values(0, "").keepStatement(true).use { insert ->
                listOf("a", "b").forEachIndexed { id, name -> insert.bind(1, id).bind(2, name).execute() }
            }

            bench.plain.fetchValues(ROOM.NAME).sorted() shouldBe listOf("a", "b")
        }
    })
