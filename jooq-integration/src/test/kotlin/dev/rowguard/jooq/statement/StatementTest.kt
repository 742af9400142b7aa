package dev.rowguard.jooq.statement

import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.EMPLOYEE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.Tables.SEAT
import dev.rowguard.fixtures.Tables.TAG
import dev.rowguard.fixtures.tables.daos.RoomDao
import dev.rowguard.fixtures.tables.records.RoomRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.by
import dev.rowguard.jooq.dialect.on
import dev.rowguard.jooq.listener.openConnections
import dev.rowguard.jooq.listener.rooms
import dev.rowguard.jooq.schema.archive
import dev.rowguard.jooq.spring.add
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.employee
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import io.kotest.matchers.types.shouldBeInstanceOf
import org.jooq.DSLContext
import org.jooq.LoaderOptionsStep
import org.jooq.impl.DSL

/** Statements whose bound values can be seen. */
class StatementTest :
    FunSpec({
        val bench = workbench()
        val guard = RowGuard.of(
            rules {
                on(ROOM) {
                    ROOM.NAME { notBlank() }
                    unique(ROOM.NAME)
                    rule { room, failures -> if (room.name == "root") failures.add(ROOM.NAME, "RESERVED", "no") }
                }
                on(CUSTOMER) { immutable(CUSTOMER.COUNTRY) }
                on(BOOKING) { onDelete { rule { _, failures -> failures.add("KEPT", "must stay") } } }
            },
        )
        val db by lazy { bench.guarded(guard) }
        val alias = ROOM.`as`("r")
        fun DSLContext.rows() = insertInto(ROOM, ROOM.ID, ROOM.NAME)

        beforeEach { bench.plain.run { batchInsert(room(1), room(2)).execute() } }

        mapOf<String, DSLContext.(String) -> Any?>(
            "executeInsert" to { executeInsert(RoomRecord(3, it)) },
            "executeUpdate" to { executeUpdate(fetchSingle(ROOM, ROOM.ID.eq(2)).with(ROOM.NAME, it)) },
            "an insert with set" to { insertInto(ROOM).set(ROOM.ID, 3).set(ROOM.NAME, it).execute() },
            "an insert without columns" to { insertInto(ROOM).values(3, it).execute() },
            "an insert of inlined values" to { rows().values(DSL.inline(3), DSL.inline(it)).execute() },
            "a multi-row insert" to { rows().values(3, "c").values(4, it).execute() },
            "an insert with RETURNING" to { rows().values(3, it).returning().fetch() },
            "an update by key" to { update(ROOM).set(ROOM.NAME, it).where(ROOM.ID.eq(2)).execute() },
            "an update by a list of one key" to { update(ROOM).set(ROOM.NAME, it).where(ROOM.ID.`in`(2)).execute() },
            "an update of an alias" to { update(alias).set(alias.NAME, it).where(alias.ID.eq(2)).execute() },
        ).forEach { (way, write) ->
            test("$way is checked by value rules, lambdas and rules across rows") {
                listOf(" ", "root", "Room 1").flatMap { refusal { db.write(it) }.summary } shouldBe
                    listOf("room.name BLANK", "room.name RESERVED", "room.name NOT_UNIQUE")
                bench.writes.shouldBeEmpty()
                db.write("Hall")
                bench.rooms().values.count { it == "Hall" } shouldBe 1
            }

            test("$way is withheld in a transaction") {
                val thrown = shouldThrow<ValidationException> {
                    db.inTransaction { write(" ").also { customer(null).store() } }
                }

                thrown.validationResult.summary shouldBe listOf("room.name BLANK", "customer.name NULL_NOT_ALLOWED")
                thrown.suppressed.toList().shouldBeEmpty()
                bench.writes.shouldBeEmpty()
            }
        }

        test("an insert is checked against the schema's columns, checks and keys") {
            refusal { db.rows().values(1, "a").values(3, null).values(3, "c").execute() }
                .failures.map { it.index to it.code } shouldBe
                listOf(0 to "NOT_UNIQUE", 1 to "NULL_NOT_ALLOWED", 2 to "NOT_UNIQUE")
            refusal { db.executeInsert(db.booking("13:00", "12:00", room = 9)) }.summary shouldBe
                listOf("booking.starts+ends CHECK_VIOLATED", "booking.room_id PARENT_MISSING")
            refusal { db.insertInto(CUSTOMER).defaultValues().execute() }.summary shouldBe
                listOf("customer.name NULL_NOT_ALLOWED")
            bench.writes.shouldBeEmpty()
        }

        test("an update by key is judged against the stored row") {
            val id = bench.plain.customer { country = "US" }.stored().id
            fun move(to: String) = db.update(CUSTOMER).set(CUSTOMER.COUNTRY, to).where(CUSTOMER.ID.eq(id)).execute()

            refusal { move("DE") }.summary shouldBe listOf("customer.country IMMUTABLE")
            move("US") shouldBe 1
        }

        test("an update by another condition is checked by all rules") {
            fun rename(to: String?) = db.update(ROOM).set(ROOM.NAME, to).where(ROOM.ID.gt(1)).execute()
            bench.plain.customer { country = "US" }.store()

            refusal { rename(" ") }.summary shouldBe listOf("room.name BLANK")
            refusal { rename(null) }.summary shouldBe listOf("room.name NULL_NOT_ALLOWED")
            refusal { db.update(CUSTOMER).set(CUSTOMER.AGE, 17).execute() }.summary shouldBe
                listOf("customer.age CHECK_VIOLATED")
            listOf("root", "Room 1").flatMap { refusal { rename(it) }.summary } shouldBe
                listOf("room.name RESERVED", "room.name NOT_UNIQUE")
            refusal { db.update(CUSTOMER).set(CUSTOMER.COUNTRY, "DE").execute() }.summary shouldBe
                listOf("customer.country IMMUTABLE")
            bench.writes.shouldBeEmpty()
            rename("Hall") shouldBe 1
        }

        test("an update that sets a unique column to the value it has is no duplicate") {
            bench.plain.customer { email = "a" }.store()

            db.update(CUSTOMER).set(CUSTOMER.EMAIL, "a").where(CUSTOMER.NAME.eq("Ada")).execute() shouldBe 1
            db.update(ROOM).set(ROOM.NAME, "Room 1").where(ROOM.ID.eq(1)).execute() shouldBe 1
        }

        test("an update by the key of no row is no duplicate") {
            db.update(ROOM).set(ROOM.NAME, "Room 1").where(ROOM.ID.eq(9)).execute() shouldBe 0
        }

        test("a delete by key is checked for references and by delete rules") {
            val booking = bench.plain.booking().stored()

            listOf(
                { db.executeDelete(db.fetchSingle(ROOM, ROOM.ID.eq(1))) },
                { db.deleteFrom(ROOM).where(ROOM.ID.eq(1)).execute() },
                { RoomDao(db.configuration()).deleteById(1) },
            ).forEach { refusal(it).summary shouldBe listOf("room.id STILL_REFERENCED") }
            refusal { db.executeDelete(booking) }.summary shouldBe listOf("booking. KEPT")
            bench.writes.shouldBeEmpty()
            db.deleteFrom(ROOM).where(ROOM.ID.eq(2)).execute() shouldBe 1
        }

        test("a composite key picks a row only when all of it is given") {
            bench.database.execute("insert into seat (hall, number) values ('a', 1), ('a', 2)")
            bench.database.execute("insert into ticket (hall, number) values ('a', 1)")

            refusal { db.deleteFrom(SEAT).where(SEAT.HALL.eq("a"), SEAT.NUMBER.eq(1)).execute() }.summary shouldBe
                listOf("seat.hall+number STILL_REFERENCED")
            bench.writes.shouldBeEmpty()
            db.deleteFrom(SEAT).where(SEAT.HALL.eq("a"), SEAT.NUMBER.eq(1), SEAT.CODE.eq("x")).execute() shouldBe 0
        }

        test("a delete by another condition is checked for references and by delete rules") {
            bench.plain.booking().store()

            refusal { db.deleteFrom(ROOM).execute() }.summary shouldBe listOf("room.id STILL_REFERENCED")
            refusal { db.deleteFrom(BOOKING).where(BOOKING.ROOM_ID.eq(1)).execute() }.summary shouldBe
                listOf("booking. KEPT")
        }

        test("an upsert is no duplicate, and is judged as the write that it turns out to be") {
            fun upsert(name: String, updated: String) =
                db.rows().values(1, name).onConflict(ROOM.ID).doUpdate().set(ROOM.NAME, updated).execute()

            listOf("a" to " ", " " to " ").forEach { (name, updated) ->
                refusal { upsert(name, updated) }.summary shouldBe listOf("room.name BLANK")
            }
            refusal { upsert("root", "root") }.summary shouldBe listOf("room.name RESERVED")
            upsert(" ", "a")
            db.rows().values(2, "b").onConflict(ROOM.ID).doUpdate().set(ROOM.NAME, DSL.excluded(ROOM.NAME)).execute()
            bench.rooms() shouldBe mapOf(1 to "a", 2 to "b")
        }

        test("an insert that does nothing on a conflict is no duplicate, but its values are checked") {
            db.rows().values(1, "Room 1").values(3, "c").onConflictDoNothing().execute() shouldBe 1

            refusal { db.rows().values(4, " ").onDuplicateKeyIgnore().execute() }.summary shouldBe
                listOf("room.name BLANK")
        }

        test("a batch of statements is checked as a whole, and throws even in a transaction") {
            fun DSLContext.both(name: String) = batch(rows().values(3, "c"), rows().values(4, name)).execute()

            listOf(" ", "root", "c").flatMap { refusal { db.both(it) }.summary } shouldBe
                listOf("room.name BLANK", "room.name RESERVED", "room.name NOT_UNIQUE")
            db.inTransaction { refusal { both(" ") }.summary shouldBe listOf("room.name BLANK") }
            bench.rooms().keys shouldBe setOf(1, 2)
            db.both("d").toList() shouldBe listOf(1, 1)
            bench.openConnections shouldBe 0
        }

        test("a batch of statements may update a row that it has just inserted") {
            db.batch(
                db.rows().values(3, "c"),
                db.update(ROOM).set(ROOM.NAME, "d").where(ROOM.ID.eq(3)),
                db.rows().values(4, "c"),
            ).execute()

            bench.rooms().filterKeys { it > 2 } shouldBe mapOf(3 to "d", 4 to "c")
        }

        test("a batch of statements may reuse a key that its delete by another condition frees") {
            db.batch(db.deleteFrom(ROOM), db.rows().values(1, "Room 2")).execute()

            bench.rooms() shouldBe mapOf(1 to "Room 2")
        }

        test("a batch of statements may refer to a parent that its plain SQL inserts") {
            db.batch(db.query("insert into room values (3, 'c')"), db.insertInto(BOOKING).set(db.booking(room = 3)))
                .execute()

            bench.count(BOOKING) shouldBe 1
        }

        test("after a statement on unknown rows, a batch is still judged, even if strict") {
            val sweep = db.deleteFrom(TAG)

            refusal {
                db.batch(db.rows().values(1, "a"), sweep, db.rows().values(3, " "), db.rows().values(4, "root"))
                    .execute()
            }.summary shouldBe listOf("room.id NOT_UNIQUE", "room.name BLANK", "room.name RESERVED")
            refusal {
                bench.guarded(guard.withStrict(true)).batch(sweep, db.rows().values(3, "Room 1")).execute()
            }.summary shouldBe
                listOf("room.name NOT_UNIQUE")
            bench.rooms().keys shouldBe setOf(1, 2)
        }

        mapOf<String, LoaderOptionsStep<RoomRecord>.() -> LoaderOptionsStep<RoomRecord>>(
            "row by row" to { this },
            "in bulk" to { bulkAll() },
        ).forEach { (way, options) ->
            fun DSLContext.load(vararg names: String) = loadInto(ROOM).options()
                .loadArrays(names.mapIndexed { i, name -> arrayOf<Any>(3 + i, name) })
                .fields(ROOM.ID, ROOM.NAME)
                .execute()

            test("the loader, $way, lists a refusal among its errors") {
                db.load(" ", "d").errors().single().exception().shouldBeInstanceOf<ValidationException>()
                    .validationResult.summary shouldBe listOf("room.name BLANK")
                bench.writes.shouldBeEmpty()
                db.load("c", "d", "e").errors().shouldBeEmpty()
                bench.count(ROOM) shouldBe 5
                bench.openConnections shouldBe 0
            }

            test("the loader, $way, joins the failures of a transaction") {
                refusal { db.inTransaction { load("c", " ", "root", "f", "c") } }.summary shouldBe
                    listOf("room.name BLANK", "room.name RESERVED", "room.name NOT_UNIQUE")
                bench.count(ROOM) shouldBe 2
            }
        }

        test("a statement's rows are not prepared") {
            val trimming = bench.guarded(rules { on(ROOM) { prepare { it.name = it.name.trim() } } })

            trimming.rows().values(3, " c ").execute()

            bench.rooms()[3] shouldBe " c "
        }

        test("a record's own statement is checked once") {
            val seen = mutableListOf<String>()
            val counting = bench.guarded(rules { on(ROOM) { rule { room, _ -> seen += room.name } } })

            counting.room(3).stored().with(ROOM.NAME, "updated").store()
            counting.room(4).merge()
            counting.batchStore(counting.room(5)).execute()
            counting.inTransaction { room(6).store() }

            seen shouldBe listOf("Room 3", "updated", "Room 4", "Room 5", "Room 6")
        }

        test("an update that sets a row of values is checked on each") {
            val update = db.update(ROOM).set(DSL.row(ROOM.ID, ROOM.NAME), DSL.row(2, " ")).where(ROOM.ID.eq(2))

            refusal { update.execute() }.summary shouldBe listOf("room.name BLANK")
        }

        test("a column that an insert leaves to DEFAULT counts as left out") {
            val insert = db.insertInto(CUSTOMER).set(CUSTOMER.NAME, DSL.defaultValue(CUSTOMER.NAME))

            refusal { insert.execute() }.summary shouldBe listOf("customer.name NULL_NOT_ALLOWED")
            bench.writes.shouldBeEmpty()
        }

        test("a column that is given as plain SQL may be any, so none is reported missing") {
            db.insertInto(ROOM).set(ROOM.ID, 3).set(DSL.field("name ", String::class.java), "c").execute()

            bench.rooms()[3] shouldBe "c"
        }

        test("the key of a joined row is not taken for the row's own") {
            bench.plain.run {
                batchInsert(employee("boss", 1), employee("aide", 2, boss = 1)).execute()
            }
            val boss = EMPLOYEE.employee()

            db.deleteFrom(EMPLOYEE).where(boss.ID.eq(1)).execute() shouldBe 1
        }

        test("a renamed table is not judged by the rows of the original") {
            bench.database.execute("create table room_archive (id int, name varchar(20))")
            val archive = ROOM.rename("room_archive")

            db.insertInto(archive).values(1, "Room 1").execute() shouldBe 1
        }
    })
