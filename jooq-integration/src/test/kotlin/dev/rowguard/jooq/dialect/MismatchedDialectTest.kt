package dev.rowguard.jooq.dialect

import com.zaxxer.hikari.HikariDataSource
import dev.rowguard.fixtures.Engine.H2
import dev.rowguard.fixtures.Engine.MARIADB
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.heldLocks
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.warningsOf
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.transaction.TAKEN_NAME
import dev.rowguard.jooq.transaction.lockingGuard
import dev.rowguard.jooq.transaction.together
import dev.rowguard.jooq.work.storeAll
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldContain
import org.jooq.DSLContext
import org.jooq.SQLDialect

/** jOOQ's dialect and the driver need not be the server's own. */
class MismatchedDialectTest :
    FunSpec({
        val bench = workbench()

        // jOOQ's MARIADB dialect needs MariaDB's driver, to return keys.
        listOf("mariadb", "mysql").forEach { driver ->
            context("the MYSQL dialect and the $driver driver on MariaDB").config(enabled = on(MARIADB)) {
                val pool = HikariDataSource()
                pool.jdbcUrl = bench.database.url().replace("jdbc:mariadb:", "jdbc:$driver:")

                fun db(lookAhead: Boolean = true): DSLContext = lockingGuard.withLookAhead(lookAhead)
                    .install(bench.configuration().derive(pool).derive(SQLDialect.MYSQL)).dsl()

                pool.use {
                    test("keys and checks are gathered before any write") {
                        bench.plain.room(1).store()

                        refusal {
                            db().inTransaction {
                                room(1).with(ROOM.NAME, "other").store()
                                booking(room = 2).store()
                                customer { age = 1 }.store()
                            }
                        }.summary shouldBe
                            listOf(
                                "room.id NOT_UNIQUE",
                                "booking.room_id PARENT_MISSING",
                                "customer.age CHECK_VIOLATED",
                            )
                        bench.writes shouldBe emptyList()
                    }

                    test("the database's errors become failures") {
                        refusal { db(lookAhead = false).booking().store() }.summary shouldBe
                            listOf("booking.room_id PARENT_MISSING")
                    }

                    test("a flush gives each record its key") {
                        val customers = List(3) { db().customer("c$it") }

                        lockingGuard.unitOfWork(db()) { storeAll(customers) }

                        customers.associate { it.id to it.name } shouldBe
                            bench.plain.fetch(CUSTOMER).associate { it.id to it.name }
                    }

                    test("of two rivals one wins, and no lock is left") {
                        val db = db()
                        repeat(20) { round ->
                            val rivals = List(2) { db.room(2 * round + it).with(ROOM.NAME, "r$round") }
                            val outcomes =
                                together({ runCatching { rivals[0].store() } }, { runCatching { rivals[1].store() } })

                            refusal { outcomes.single { it.isFailure }.getOrThrow() }.summary shouldBe
                                listOf(TAKEN_NAME)
                        }
                        heldLocks(pool) shouldBe 0
                    }
                }
            }
        }

        test("where the guard has no locks, a locking rule runs and warns once").config(enabled = on(H2)) {
            val db = lockingGuard.withStrict(false).install(bench.configuration().derive(SQLDialect.HSQLDB)).dsl()

            warningsOf {
                db.executeInsert(db.room(1).with(ROOM.NAME, "a"))
                refusal { db.executeInsert(db.room(2).with(ROOM.NAME, "a")) }.summary shouldBe listOf(TAKEN_NAME)
            }.single() shouldContain "Rowguard takes no locks"
        }
    })
