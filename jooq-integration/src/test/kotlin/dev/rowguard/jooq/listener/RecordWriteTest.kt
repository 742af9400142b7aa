package dev.rowguard.jooq.listener

import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.LOG_ENTRY
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.tables.daos.RoomDao
import dev.rowguard.fixtures.tables.pojos.Customer
import dev.rowguard.fixtures.tables.pojos.Room
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.support.at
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
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.jooq.conf.Settings
import org.jooq.impl.DSL
import org.jooq.tools.jdbc.MockConnection
import org.jooq.tools.jdbc.MockResult
import java.math.BigDecimal

/** A single record's writes, outside and inside a transaction. */
class RecordWriteTest :
    FunSpec({
        val bench = workbench()
        val db by lazy { bench.guarded(namesGuard) }
        fun DSLContext.fetched() = fetchSingle(ROOM, ROOM.ID.eq(1))

        mapOf<String, DSLContext.(String) -> Int>(
            "store of a new record" to { room(2).with(ROOM.NAME, it).store() },
            "insert" to { room(2).with(ROOM.NAME, it).insert() },
            "store of a fetched record" to { fetched().with(ROOM.NAME, it).store() },
            "update" to { fetched().with(ROOM.NAME, it).update() },
            "merge of a new row" to { room(2).with(ROOM.NAME, it).merge() },
            "merge of a stored row" to { room(1).with(ROOM.NAME, it).merge() },
            "store of named fields" to { fetched().with(ROOM.NAME, it).store(ROOM.NAME) },
        ).forEach { (way, write) ->
            test("an invalid $way throws before its SQL") {
                bench.plain.room().store()

                refusal { db.write(" ") }.summary shouldBe listOf("room.name BLANK")
                bench.writes.shouldBeEmpty()
            }

            test("an invalid $way in a transaction returns 0 and fails at the end") {
                bench.plain.room().store()
                var count = -1

                refusal { db.inTransaction { count = write(" ") } }.summary shouldBe listOf("room.name BLANK")
                count shouldBe 0
                bench.writes.shouldBeEmpty()
            }

            test("a valid $way is written, outside and inside a transaction") {
                listOf({ db.write("Hall") }, { db.inTransaction { write("Hall") } }).forEach { run ->
                    bench.database.clear()
                    bench.plain.room().store()

                    run() shouldBe 1
                    bench.rooms().values.count { it == "Hall" } shouldBe 1
                }
            }
        }

        test("a refused delete sends nothing and leaves the record as it was") {
            val room = db.room().stored()
            bench.plain.booking().store()
            val before = room.state()
            bench.sent.clear()

            refusal { room.delete() }.summary shouldBe listOf("room.id STILL_REFERENCED")
            room.state() shouldBe before
            refusal { db.inTransaction { fetched().delete() shouldBe 0 } }.summary shouldBe
                listOf("room.id STILL_REFERENCED")
            bench.writes.shouldBeEmpty()
        }

        test("a column that store(fields) leaves out is not judged") {
            val ada = db.customer().stored().with(CUSTOMER.NAME, " ").with(CUSTOMER.AGE, 30)

            ada.store(CUSTOMER.AGE) shouldBe 1
            bench.plain.fetchSingle(CUSTOMER).let { it.name to it.age } shouldBe ("Ada" to 30)
        }

        test("a required column that an insert of named fields leaves out is missing") {
            refusal { db.customer { age = 30 }.insert(CUSTOMER.AGE) }.summary shouldBe
                listOf("customer.name NULL_NOT_ALLOWED")
        }

        test("an empty new record fails on its required columns") {
            refusal { db.newRecord(CUSTOMER).store() }.summary shouldBe listOf("customer.name NULL_NOT_ALLOWED")
        }

        test("storing an unchanged record judges nothing and sends nothing") {
            bench.plain.customer(" ").store()
            val blank = db.fetchSingle(CUSTOMER)
            bench.sent.clear()

            blank.store() shouldBe 0
            bench.sent.shouldBeEmpty()
        }

        test("a record of a table without a key is checked") {
            refusal { db.newRecord(LOG_ENTRY).insert() }.summary shouldBe listOf("log_entry.message NULL_NOT_ALLOWED")
            db.newRecord(LOG_ENTRY).with(LOG_ENTRY.MESSAGE, "a").insert() shouldBe 1
        }

        test("an identity and a default may be unset, or null in a POJO") {
            db.customer().store()
            db.newRecord(CUSTOMER, Customer().apply { name = "Bo" }).store()

            bench.plain.fetch(CUSTOMER).map { it.status } shouldBe listOf("new", "new")
        }

        // Under MODIFIED jOOQ does not send that null.
        test("an explicit null in a defaulted column fails")
            .config(enabled = System.getProperty("rowguard.dirtyTracking") != "MODIFIED") {
                refusal { db.customer { status = null }.store() }.summary shouldBe
                    listOf("customer.status NULL_NOT_ALLOWED")
            }

        listOf(true, false).forEach { loop ->
            val mode = if (loop) "a DAO that loops" else "a DAO that batches"
            fun context() = bench.withSettings { isReturnRecordToPojo = loop }

            test("$mode reports every bad POJO of a transaction and stores none") {
                val pojos = listOf(Room(1, " "), Room(2, "b"), Room(3, " "))

                refusal { context().inTransaction { RoomDao(configuration()).insert(pojos) } }
                    .failures.map { it.record.get(ROOM.ID) to it.code } shouldBe listOf(1 to "BLANK", 3 to "BLANK")
                bench.rooms() shouldBe emptyMap()
            }

            test("$mode checks inserts, updates, merges and deletes outside a transaction") {
                val dao = RoomDao(context().configuration())
                val good = listOf(Room(1, "a"), Room(2, "b"))
                val bad = listOf(Room(1, " "), Room(2, "c"))

                refusal { dao.insert(bad) }.summary shouldBe listOf("room.name BLANK")
                dao.insert(good)
                bench.plain.booking().store()
                refusal { dao.update(bad) }.summary shouldBe listOf("room.name BLANK")
                refusal { dao.merge(bad) }.summary shouldBe listOf("room.name BLANK")
                refusal { dao.delete(good) }.summary shouldBe listOf("room.id STILL_REFERENCED")
                bench.rooms() shouldBe mapOf(1 to "a", 2 to "b")
            }
        }

        test("inside batched, valid stores land and an invalid one throws") {
            refusal {
                db.batched { c -> listOf(c.dsl().room(1), c.dsl().room(1)).forEach { it.store() } }
            }.summary shouldBe listOf("room.id NOT_UNIQUE")
            bench.rooms() shouldBe mapOf(1 to "Room 1")
        }

        test("batched inside a transaction gathers its failures") {
            refusal {
                db.inTransaction { batched { c -> listOf(" ", "a", " ").forEach { c.dsl().customer(it).store() } } }
            }.summary shouldBe listOf(BLANK_NAME, BLANK_NAME)
            bench.names().shouldBeEmpty()
        }

        test("batched loses no write under a rule that locks") {
            val locking = bench.guarded(rules { on(ROOM) { unique(ROOM.NAME) } })

            locking.batched { c -> (1..3).forEach { c.dsl().room(it).store() } }

            bench.rooms().keys shouldBe setOf(1, 2, 3)
            bench.openConnections shouldBe 0
        }

        test("on a mock connection the rules run, and only the valid write is seen") {
            val seen = mutableListOf<String>()
            val mock = MockConnection { call -> arrayOf(MockResult(1)).also { seen += call.sql().take(6) } }
            val settings = Settings().withReturnIdentityOnUpdatableRecord(false)
            val mocked = namesGuard.install(DSL.using(mock, bench.database.dialect(), settings).configuration()).dsl()

            refusal { mocked.room().with(ROOM.NAME, " ").store() }.summary shouldBe listOf("room.name BLANK")
            refusal { mocked.inTransaction { customer(" ").store() } }.summary shouldBe listOf(BLANK_NAME)
            mocked.room().store() shouldBe 1
            seen shouldBe listOf("insert")
        }

        test("a write of some fields is judged on those alone") {
            val ada = db.customer().stored().with(CUSTOMER.NAME, " ").with(CUSTOMER.AGE, 30)
            val invoice = db.invoice(ada.id).stored().with(INVOICE.CUSTOMER_ID, -1).with(INVOICE.TOTAL, BigDecimal.ONE)

            ada.store(CUSTOMER.AGE) shouldBe 1
            invoice.store(INVOICE.TOTAL) shouldBe 1
            refusal { ada.with(CUSTOMER.AGE, 17).store(CUSTOMER.NAME) }.summary shouldBe listOf(BLANK_NAME)
            refusal { db.room().insert(ROOM.ID) }.summary shouldBe listOf("room.name NULL_NOT_ALLOWED")
        }

        test("a record that jOOQ would not write is not prepared into one that it would") {
            val filling = RowGuard.of(rules { on(CUSTOMER) { prepare { it.name = "Filled" } } })
            val db = bench.withSettings(filling) { isInsertUnchangedRecords = false }
            bench.plain.customer().store()

            db.fetchSingle(CUSTOMER).update() + db.newRecord(CUSTOMER).insert() shouldBe 0

            bench.names() shouldBe listOf("Ada")
        }
    })
