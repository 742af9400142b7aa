package dev.rowguard.jooq.error

import dev.rowguard.Codes
import dev.rowguard.ValidationException
import dev.rowguard.ValidationFailure
import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.EMPLOYEE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.Tables.SEAT
import dev.rowguard.fixtures.Tables.TAG
import dev.rowguard.fixtures.Tables.TICKET
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.listener.BLANK_NAME
import dev.rowguard.jooq.listener.namesGuard
import dev.rowguard.jooq.listener.rooms
import dev.rowguard.jooq.listener.state
import dev.rowguard.jooq.listener.withSettings
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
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
import io.kotest.matchers.string.shouldContain
import io.kotest.matchers.types.shouldBeInstanceOf
import io.kotest.matchers.types.shouldBeSameInstanceAs
import org.jooq.DSLContext
import org.jooq.ExecuteListener
import org.jooq.UpdatableRecord
import org.jooq.conf.StatementType
import org.jooq.exception.DataAccessException
import org.jooq.impl.DSL
import java.math.BigDecimal
import java.sql.SQLException

/** What the database refuses becomes the failure that a look-ahead would have given. */
class DatabaseErrorTest :
    FunSpec({
        val bench = workbench()
        val ahead by lazy { bench.guarded() }
        val late by lazy {
            val unruled = rules {
                on(CUSTOMER) {
                    without(Codes.NULL_NOT_ALLOWED)
                    without(Codes.MAX_LENGTH_EXCEEDED)
                    without(Codes.NUMBER_OUT_OF_RANGE)
                }
            }
            bench.guarded(RowGuard.of(unruled).withLookAhead(false))
        }
        val unguessing by lazy { bench.guarded(namesGuard.withLookAhead(false)) }
        val awkward = "a'b\"c` for key 'customer_username"
        val limited = Engine.current() != Engine.SQLITE
        fun ValidationFailure.shape() = listOf(fields, code, arguments.mapValues { "${it.value}" }, description)
        fun DSLContext.seat(number: Int) = newRecord(SEAT).with(SEAT.HALL, "a").with(SEAT.NUMBER, number)
        fun DSLContext.tag(slug: String) = newRecord(TAG).with(TAG.NAME, "a").with(TAG.SLUG, slug)

        beforeEach {
            bench.plain.run {
                listOf(customer { email = awkward }, customer { email = "a" }, room(), booking(), seat(1), tag("a"))
                    .forEach { it.store() }
            }
        }

        fun sameFailure(expected: String, enabled: Boolean = true, record: DSLContext.() -> UpdatableRecord<*>) =
            test("the database's error gives the look-ahead's $expected").config(enabled = enabled) {
                val foreseen = refusal { ahead.record().store() }
                val own = late.record()
                bench.writes.shouldBeEmpty()

                val thrown = shouldThrow<ValidationException> { own.store() }

                bench.writes.size shouldBe 1
                thrown.validationResult.summary shouldBe listOf(expected.substringBefore(","))
                thrown.validationResult.failures.single().shape() shouldBe foreseen.failures.single().shape()
                thrown.validationResult.failures.single().record shouldBeSameInstanceAs own
                thrown.cause.shouldBeInstanceOf<DataAccessException>().cause.shouldBeInstanceOf<SQLException>()
            }

        sameFailure("customer.email NOT_UNIQUE") { customer { email = "a" }.with(CUSTOMER.USERNAME, "free") }
        sameFailure("customer.email NOT_UNIQUE, for a value with quotes") { customer { email = awkward } }
        sameFailure("customer.email NOT_UNIQUE, for an update") {
            fetchSingle(CUSTOMER, CUSTOMER.EMAIL.eq("a")).with(CUSTOMER.EMAIL, awkward)
        }
        sameFailure("room.id NOT_UNIQUE") { room() }
        sameFailure("seat.hall+number NOT_UNIQUE") { seat(1) }
        sameFailure("tag.slug NOT_UNIQUE, for an index") { tag("a") }
        sameFailure("booking.room_id PARENT_MISSING") { booking(room = 2) }
        sameFailure("booking.customer_id PARENT_MISSING") { booking { customerId = -1 } }
        sameFailure("booking.room_id PARENT_MISSING, for an update") { fetchSingle(BOOKING).with(BOOKING.ROOM_ID, 2) }
        sameFailure("ticket.hall+number PARENT_MISSING") {
            newRecord(TICKET).with(TICKET.HALL, "'\"`").with(TICKET.NUMBER, 1)
        }
        sameFailure("customer.name NULL_NOT_ALLOWED") { customer(null) { age = 20 } }
        sameFailure("customer.name NULL_NOT_ALLOWED, if left out") { newRecord(CUSTOMER).with(CUSTOMER.AGE, 20) }
        sameFailure("customer.nickname MAX_LENGTH_EXCEEDED", limited) { customer { nickname = "\"name\" 'name'" } }
        sameFailure("customer.balance NUMBER_OUT_OF_RANGE", limited) { customer { balance = BigDecimal(1000) } }

        test("the database's error gives the look-ahead's STILL_REFERENCED") {
            val foreseen = refusal { ahead.fetchSingle(ROOM).delete() }.failures.single()
            val room = late.fetchSingle(ROOM)
            val before = room.state()

            val failure = refusal { room.delete() }.failures.single()

            failure.shape() shouldBe foreseen.shape()
            failure.record shouldBeSameInstanceAs room
            bench.writes.size shouldBe 1
            room.state() shouldBe before
        }

        test("a check that an expression violates gives the look-ahead's code, fields and name") {
            val foreseen = refusal { ahead.customer { age = 17 }.store() }.failures.single()

            val failure = refusal { late.update(CUSTOMER).set(CUSTOMER.AGE, DSL.inline(16).plus(1)).execute() }
                .failures.single()

            (failure.fields to failure.code) shouldBe (foreseen.fields to "CHECK_VIOLATED")
            failure.description shouldBe foreseen.description
        }

        test("the error comes with the failures gathered before it, each once") {
            val thrown = shouldThrow<ValidationException> {
                unguessing.inTransaction {
                    customer(" ").store()
                    insertInto(ROOM).select(selectFrom(ROOM)).execute()
                }
            }

            thrown.validationResult.summary shouldBe listOf(BLANK_NAME, "room.id NOT_UNIQUE")
            thrown.cause.shouldBeInstanceOf<DataAccessException>()
            thrown.suppressed.toList().shouldBeEmpty()
        }

        test("an error caught around a nested transaction lets the outer one commit") {
            late.inTransaction {
                refusal { inTransaction { room().store() } }.summary shouldBe listOf("room.id NOT_UNIQUE")
                room(2).store()
            }

            bench.rooms().keys shouldBe setOf(1, 2)
        }

        StatementType.entries.forEach { type ->
            val db by lazy { bench.withSettings(namesGuard.withLookAhead(false)) { statementType = type } }

            test("an error in a batch of ${type.name.lowercase()}s gives the fields and code") {
                fun failed(vararg records: UpdatableRecord<*>) =
                    refusal { db.inTransaction { batchStore(*records).execute() } }.summary

                failed(db.customer { email = "b" }, db.customer { email = awkward }) shouldBe
                    listOf("customer.email NOT_UNIQUE")
                failed(db.customer(), db.room(2), db.room(1)) shouldBe listOf("room.id NOT_UNIQUE")
                failed(db.booking(), db.booking(room = 2)) shouldBe listOf("booking.room_id PARENT_MISSING")
                failed(db.room(2), db.booking(room = 3)) shouldBe listOf("booking.room_id PARENT_MISSING")
                failed(db.booking(), db.room(1)) shouldBe listOf("room.id NOT_UNIQUE")
                failed(db.tag("b"), db.room(1)) shouldBe listOf("room.id NOT_UNIQUE")
                refusal { db.batchDelete(db.room(2).stored(), db.fetchSingle(ROOM, ROOM.ID.eq(1))).execute() }
                    .summary shouldBe listOf("room.id STILL_REFERENCED")
            }

            test("an error in a batch of ${type.name.lowercase()}s names a record only if it is certain") {
                val only = db.room(1)
                val several = listOf(db.room(2), db.room(1))

                refusal { db.batchStore(only).execute() }.failures.single().record shouldBeSameInstanceAs only
                val result = refusal { db.inTransaction { batchStore(several).execute() } }
                result.hasFailuresFor(several[0]) shouldBe false
                // The other drivers do not say which statement failed.
                if (Engine.current() == Engine.H2) result.hasFailuresFor(several[1]) shouldBe true
            }
        }

        test("an error that could be about either table of a batch is never blamed on the wrong one") {
            val batch = late.run { batch(insertInto(CUSTOMER).set(customer()), insertInto(ROOM).set(room())) }

            val thrown = shouldThrow<DataAccessException> { batch.execute() }

            // MariaDB calls every primary key PRIMARY.
            (thrown as? ValidationException)?.validationResult?.summary shouldBe
                listOf("room.id NOT_UNIQUE").takeUnless { Engine.current() == Engine.MARIADB }
        }

        test("a missing parent that an expression names gives the only foreign key of its table") {
            val insert = late.insertInto(EMPLOYEE).set(EMPLOYEE.NAME, "a").set(EMPLOYEE.BOSS_ID, DSL.inline(1).neg())

            refusal { insert.execute() }.summary shouldBe listOf("employee.boss_id PARENT_MISSING")
        }

        test("an error in a bind batch gives the fields and code") {
            refusal { late.batch(late.insertInto(ROOM).values(0, "")).bind(2, "b").bind(1, "a").execute() }
                .summary shouldBe listOf("room.id NOT_UNIQUE")
        }

        test("a constraint has the user's code, message and fields, by key or by name, whoever finds it") {
            val named = RowGuard.of(
                rules {
                    on(CUSTOMER) {
                        constraint(Keys.CUSTOMER_EMAIL).code("TAKEN").message("is taken").blame(CUSTOMER.NAME)
                    }
                    on(BOOKING) { constraint("booking_room") code "NO_ROOM" }
                },
            )

            listOf(named, named.withLookAhead(false)).map(bench::guarded).forEach { db ->
                val result = refusal { db.customer { email = "a" }.store() }
                result.summary shouldBe listOf("customer.name TAKEN")
                result.failures.single().description shouldContain "is taken"
                refusal { db.booking(room = 2).store() }.summary shouldBe listOf("booking.room_id NO_ROOM")
            }
        }

        test("a write that another connection beats after the check gets NOT_UNIQUE on that column alone") {
            val rival = ExecuteListener.onExecuteStart {
                if ("insert" in it.sql().orEmpty()) bench.plain.customer { email = "b" }.store()
            }
            val db = ahead.configuration().deriveAppending(rival).dsl()

            refusal { db.customer { email = "b" }.with(CUSTOMER.USERNAME, "b").store() }.summary shouldBe
                listOf("customer.email NOT_UNIQUE")
            bench.count(CUSTOMER) shouldBe 3
        }

        test("errors of plain SQL and of unchecked writes are not translated") {
            listOf({ late.execute("insert into room values (1, 'a')") }, { RowGuard.unchecked { late.room().store() } })
                .forEach { shouldThrow<DataAccessException>(it).cause.shouldBeInstanceOf<SQLException>() }
        }
    })
