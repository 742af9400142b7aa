package dev.rowguard.jooq.error

import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.TAG
import dev.rowguard.fixtures.TestDatabase
import dev.rowguard.jooq.listener.openConnections
import dev.rowguard.jooq.listener.state
import dev.rowguard.jooq.support.Workbench
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import io.kotest.matchers.types.shouldBeInstanceOf
import io.kotest.matchers.types.shouldBeSameInstanceAs
import org.jooq.DSLContext
import org.jooq.exception.DataAccessException
import java.sql.SQLException

/** Constraints that the generated code does not show. Each test has a schema of its own. */
class AlteredSchemaErrorTest :
    FunSpec({
        val postgres = Engine.current() == Engine.POSTGRES

        fun altered(vararg ddl: String, test: Workbench.(DSLContext) -> Unit) {
            val bench = Workbench(TestDatabase::create)
            bench.database.use { database ->
                ddl.forEach(database::execute)
                bench.test(bench.guarded())
                bench.openConnections shouldBe 0
            }
        }

        test("an error that matches no known constraint reaches the caller unchanged") {
            altered("alter table room rename column name to title") { db ->
                val expected = shouldThrow<DataAccessException> { plain.room().store() }

                val thrown = shouldThrow<DataAccessException> { db.room().store() }

                thrown.javaClass shouldBe expected.javaClass
                thrown.sqlState() shouldBe expected.sqlState()
                thrown.cause.shouldBeInstanceOf<SQLException>()
            }
        }

        test("a constraint added after the guard read the catalogue is not blamed on another") {
            altered { db ->
                db.customer().store()
                database.execute("create unique index customer_name on customer (name)")

                refusal { db.customer().store() }.summary shouldBe listOf("customer.name NOT_UNIQUE")
            }
        }

        test("a partial index refuses only the rows that it covers")
            .config(enabled = postgres || Engine.current() == Engine.SQLITE) {
                altered { db ->
                    fun tag(active: Boolean?) = db.newRecord(TAG).with(TAG.NAME, "a").with(TAG.ACTIVE, active)

                    listOf(true, false, null).map { tag(it).store() } shouldBe listOf(1, 1, 1)
                    refusal { tag(true).store() }.summary shouldBe listOf("tag.name NOT_UNIQUE")
                }
            }

        test("an exclusion constraint gives OVERLAP").config(enabled = postgres) {
            altered(
                "alter table booking add constraint apart exclude using gist (tsrange(starts, ends) with &&)",
            ) { db ->
                db.room().store()
                db.booking().store()
                val second = db.booking("12:15", "12:45")

                val failure = refusal { second.store() }.failures.single()

                failure.code shouldBe "OVERLAP"
                failure.record shouldBeSameInstanceAs second
                db.booking("13:00", "14:00").store() shouldBe 1
            }
        }

        test("a deferred foreign key lets the child come first, and fails at the commit").config(enabled = postgres) {
            altered("alter table booking alter constraint booking_room deferrable initially deferred") { db ->
                db.inTransaction { booking().store() + room().store() } shouldBe 2
                val orphan = db.booking(room = 2)

                val thrown = shouldThrow<ValidationException> {
                    db.inTransaction { attach(orphan).also { orphan.store() } }
                }

                thrown.validationResult.summary shouldBe listOf("booking.room_id PARENT_MISSING")
                thrown.cause.shouldBeInstanceOf<DataAccessException>()
                orphan.state() shouldBe db.booking(room = 2).state()
                refusal { db.booking(room = 2).store() }.summary shouldBe listOf("booking.room_id PARENT_MISSING")
            }
        }

        test("a deferred unique key allows a swap, and fails at the commit").config(enabled = postgres) {
            altered(
                "alter table customer drop constraint customer_email",
                "alter table customer add constraint customer_email unique (email) deferrable initially deferred",
            ) { db ->
                val (a, b) = listOf("a", "b").map { db.customer { email = it }.stored() }

                db.inTransaction {
                    attach(a, b)
                    a.with(CUSTOMER.EMAIL, "b").store() + b.with(CUSTOMER.EMAIL, "a").store()
                } shouldBe 2
                refusal { db.inTransaction { customer { email = "a" }.store() } }.summary shouldBe
                    listOf("customer.email NOT_UNIQUE")
            }
        }
    })
