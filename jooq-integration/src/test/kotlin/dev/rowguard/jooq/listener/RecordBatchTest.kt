package dev.rowguard.jooq.listener

import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.tables.daos.RoomDao
import dev.rowguard.fixtures.tables.pojos.Room
import dev.rowguard.fixtures.tables.records.RoomRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.model.record
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.ValidationAssertions.failure
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import org.jooq.Batch
import org.jooq.DSLContext
import org.jooq.ExecuteListener
import org.jooq.conf.ParamType
import org.jooq.conf.StatementType

class RecordBatchTest :
    FunSpec({
        val bench = workbench()
        val twoBlank = listOf("room.name BLANK", "room.name BLANK")

        StatementType.entries.forEach { type ->
            val kind = if (type == StatementType.STATIC_STATEMENT) "static" else "prepared"
            val db by lazy { bench.withSettings { statementType = type } }
            fun fresh() = (1..3).map { db.room(it) }
            fun fetched() = bench.plain.batchInsert(fresh()).execute().let { db.fetch(ROOM).sortedBy { it.id } }

            listOf<Triple<String, () -> List<RoomRecord>, DSLContext.(List<RoomRecord>) -> Batch>>(
                Triple("batchStore", ::fresh) { batchStore(it) },
                Triple("batchInsert", ::fresh) { batchInsert(it) },
                Triple("batchMerge", ::fresh) { batchMerge(it) },
                Triple("batchUpdate", ::fetched) { batchUpdate(it) },
            ).forEach { (way, records, batch) ->
                mapOf<String, (List<RoomRecord>) -> IntArray>(
                    "outside" to { db.batch(it).execute() },
                    "inside" to { db.inTransaction { batch(it).execute() } },
                ).forEach { (where, run) ->
                    test("a $kind $way $where a transaction sends nothing until its records are corrected") {
                        val rooms = records().zip(listOf(" ", "b", " ")) { room, name -> room.with(ROOM.NAME, name) }
                        val before = rooms.map { it.state() }

                        val result = refusal { run(rooms) }

                        result.summary shouldBe twoBlank
                        rooms.map { result.hasFailuresFor(it) } shouldBe listOf(true, false, true)
                        result.failures.map { it.index } shouldBe listOf(0, 2)
                        bench.writes.shouldBeEmpty()
                        rooms.map { it.state() } shouldBe before
                        rooms[0].name = "a"
                        rooms[2].name = "c"
                        run(rooms).size shouldBe 3
                        bench.rooms() shouldBe mapOf(1 to "a", 2 to "b", 3 to "c")
                    }
                }
            }

            test("a refused $kind batchDelete leaves no record looking deleted") {
                val rooms = fetched()
                val before = rooms.map { it.state() }
                bench.plain.booking(room = 2).store()

                refusal { db.batchDelete(rooms).execute() }.summary shouldBe listOf("room.id STILL_REFERENCED")
                rooms.map { it.state() } shouldBe before
                refusal { db.inTransaction { batchDelete(rooms).execute() } }.summary shouldBe
                    listOf("room.id STILL_REFERENCED")
                rooms.map { it.state() } shouldBe before
                bench.writes.shouldBeEmpty()
            }

            test("a $kind batch of several tables may bring its own parents") {
                db.batchStore(db.room(7), db.booking(room = 7), db.customer()).execute().size shouldBe 3

                listOf(ROOM, BOOKING, CUSTOMER).map(bench::count) shouldBe listOf(1, 1, 1)
            }

            test("a $kind batch joins the failures of its transaction, in order") {
                refusal {
                    db.inTransaction {
                        customer(" ").store()
                        batchStore(room(1), room(2).with(ROOM.NAME, " ")).execute()
                        customer { age = 17 }.store()
                    }
                }.summary shouldBe listOf(BLANK_NAME, "room.name BLANK", "customer.age CHECK_VIOLATED")
                bench.writes.shouldBeEmpty()
            }
        }

        test("two bad records in 1,000 give two failures that name them, and no INSERT") {
            val db = bench.guarded(rules { on(CUSTOMER) { CUSTOMER.EMAIL { maxLength(50) } } })
            val all = List(1000) { db.customer() }
            all[17].name = null
            all[803].email = "x".repeat(51)

            val result = refusal { db.batchInsert(all).execute() }

            result.summary shouldBe listOf("customer.name NULL_NOT_ALLOWED", "customer.email MAX_LENGTH_EXCEEDED")
            result.failures.map { failure -> all.indexOfFirst { it === failure.record } } shouldBe listOf(17, 803)
            bench.writes.shouldBeEmpty()
        }

        test("a rule's query really runs in a batch and through a DAO") {
            val querying = rules {
                on(ROOM) {
                    batchRule { rooms, dsl, failures ->
                        val taken = dsl.fetch(CUSTOMER).map { it.name }
                        rooms.filter { it.name in taken }.forEach { failures.of(it).add("TAKEN", "is taken") }
                    }
                }
            }
            val db = bench.withSettings(RowGuard.of(querying)) { isReturnRecordToPojo = false }
            val pojos = listOf(Room(1, "Ada"), Room(2, "b"), Room(3, "Ada"))
            bench.plain.customer().store()

            refusal { db.batchStore(pojos.map { db.newRecord(ROOM, it) }).execute() }.summary shouldBe
                listOf("room. TAKEN", "room. TAKEN")
            refusal { RoomDao(db.configuration()).insert(pojos) }.summary shouldBe listOf("room. TAKEN", "room. TAKEN")
            bench.writes.shouldBeEmpty()
        }

        test("unattached records are checked by the batch's configuration") {
            refusal { bench.guarded(namesGuard).batchInsert(RoomRecord(1, " "), RoomRecord(2, " ")).execute() }
                .summary shouldBe twoBlank
        }

        test("a batch that locks holds one transaction across all its statements") {
            var commits = 0
            val guard = RowGuard.of(rules { on(CUSTOMER) { unique(CUSTOMER.NAME) } })
            var writesAtCommit = 0
            val configuration = bench.committing {
                commits++
                writesAtCommit = bench.writes.size
            }
            val db = guard.install(configuration).dsl()

            db.batchStore(db.customer("a"), db.customer("b") { age = 20 }, db.customer("c")).execute()

            (commits to writesAtCommit) shouldBe (1 to 2)
            bench.names() shouldBe listOf("a", "b", "c")
            bench.openConnections shouldBe 0
        }

        test("a batch that locks is undone and lets go if a listener throws between its statements") {
            var batches = 0
            val veto = ExecuteListener.onStart { check(it.query() != null || ++batches < 2) }
            val guard = RowGuard.of(rules { on(CUSTOMER) { unique(CUSTOMER.NAME) } })
            val db = guard.install(bench.configuration().deriveAppending(veto)).dsl()
            val batch = db.batchStore(db.customer("a"), db.customer("b") { age = 20 })

            shouldThrow<IllegalStateException> { batch.execute() }

            bench.openConnections shouldBe 0
            bench.names().shouldBeEmpty()
        }

        test("a batch that locks is committed when the settings inline values") {
            val db = bench.withSettings(RowGuard.of(rules { on(ROOM) { unique(ROOM.NAME) } })) {
                paramType =
                    ParamType.INLINED
            }

            db.batchInsert(db.room(1), db.room(2)).execute()

            bench.rooms().keys shouldBe setOf(1, 2)
            bench.openConnections shouldBe 0
        }

        test("maxRows does not hide parents from the guard") {
            val db = bench.withSettings { maxRows = 2 }
            bench.plain.run { batchInsert(List(5) { room(it) }).execute() }

            db.batchInsert(List(5) { db.booking(room = it) }).execute()

            bench.count(BOOKING) shouldBe 5
        }
    })
