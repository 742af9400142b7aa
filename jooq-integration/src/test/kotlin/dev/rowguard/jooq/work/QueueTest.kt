package dev.rowguard.jooq.work

import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.LOG_ENTRY
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.tables.records.RoomRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.UnitOfWork
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.listener.state
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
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
import org.jooq.RecordListener

class QueueTest :
    FunSpec({
        val bench = workbench()
        val guard =
            RowGuard.of(
                rules {
                    on(CUSTOMER) {
                        prepare { it.name = it.name?.trim() }
                        CUSTOMER.NAME { notBlank() }
                        CUSTOMER.AGE { atMost(99).warning() }
                    }
                },
            )
        val db by lazy { bench.guarded(guard) }

        test("the queue lists each record with its action, and sends nothing") {
            val records = List(4) { bench.plain.room(it) }
            val work =
                guard.queue(db) {
                    store(records[0])
                    insert(records[1])
                    update(records[2])
                    delete(records[3])
                }

            work.queued.map { it.record } shouldBe records
            work.queued.map { it.action } shouldBe UnitOfWork.Action.entries
            work.queued.first().toString() shouldBe "STORE room"
            bench.sent.shouldBeEmpty()
        }

        test("a record queued again keeps its place and takes the new action") {
            val (first, second) = List(2) { db.room(it).stored() }
            val work =
                guard.queue(db) {
                    store(first)
                    delete(second)
                    delete(first)
                    update(second)
                }

            work.queued.map { "${it.record.get(ROOM.ID)} ${it.action}" } shouldBe listOf("0 DELETE", "1 UPDATE")
        }

        test("an update of a record that is queued for insert is part of that insert") {
            val room = db.room()
            guard.unitOfWork(db) {
                insert(room)
                update(room.with(ROOM.NAME, "Attic"))
            }

            bench.plain.fetchValues(ROOM.NAME) shouldBe listOf("Attic")
        }

        test("equal records are queued apart") {
            guard.unitOfWork(db) { repeat(2) { insert(db.newRecord(LOG_ENTRY).with(LOG_ENTRY.MESSAGE, "hi")) } }

            bench.plain.fetchValues(LOG_ENTRY.MESSAGE) shouldBe listOf("hi", "hi")
        }

        test("deleting a record that was only queued takes it off the queue, with its links") {
            val booking = db.booking()
            val work =
                guard.queue(db) {
                    store(booking)
                    link(booking, Keys.BOOKING_CUSTOMER, db.customer())
                    delete(booking)
                }

            work.queued.shouldBeEmpty()
            work.flush()
            bench.sent.shouldBeEmpty()
        }

        test("discarding puts records back as they were fetched and empties the queue") {
            db.room().store()
            val room = db.fetchSingle(ROOM)
            val fetched = room.state
            val work = guard.queue(db) { store(room.with(ROOM.NAME, "Attic")) }

            work.discard()

            room.state shouldBe fetched
            work.queued.shouldBeEmpty()
        }

        test("a dry run reports what a flush would, writes nothing and leaves the records alone") {
            val records = listOf(db.customer(" Ada "), db.customer(" "), db.booking(room = 9))
            val before = records.map { it.state }
            val work = guard.queue(db) { storeAll(records) }

            val result = work.validate()

            result.summary shouldBe listOf("customer.name BLANK", "booking.room_id PARENT_MISSING")
            records.map { it.state } shouldBe before
            refusal { work.flush() }.summary shouldBe result.summary
            bench.writes.shouldBeEmpty()
        }

        test("a record is read when the unit is flushed, and the flush empties the queue") {
            val customer = db.customer(" ")
            val work = guard.queue(db) { store(customer) }
            customer.name = " Ada "

            work.validate().summary.shouldBeEmpty()
            bench.writes.shouldBeEmpty()
            work.flush()

            work.queued.shouldBeEmpty()
            bench.plain.fetchValues(CUSTOMER.NAME) shouldBe listOf("Ada")
        }

        test("failures come in the order queued, and the corrected retry stores everything once") {
            val booking = db.booking(room = 9)
            val customer = db.customer(" ")
            val records = listOf(booking, db.room(), customer, db.customer())
            val before = records.map { it.state }
            val work = guard.queue(db) { storeAll(records) }

            refusal { work.flush() }.blamed(records) shouldBe listOf(0, 2)
            records.map { it.state } shouldBe before
            booking.roomId = 1
            customer.name = "Grace"
            work.flush()

            listOf(BOOKING, ROOM, CUSTOMER).map(bench::count) shouldBe listOf(1, 1, 2)
        }

        test("warnings are returned, reach the callback once and block nothing") {
            val heard = mutableListOf<String>()
            val work = guard.withWarnings { heard += it.code }.queue(db) { store(db.customer { age = 100 }) }

            work.validate()
            work.flush().warnings.map { it.code } shouldBe heard
            heard.size shouldBe 1
            bench.count(CUSTOMER) shouldBe 1
        }

        test("an unchanged record is neither judged nor written") {
            val blank = bench.plain.customer(" ").stored()

            guard.unitOfWork(db) { store(blank) }

            bench.writes.shouldBeEmpty()
        }

        test("an unchecked flush orders its writes but runs no rule") {
            RowGuard.unchecked {
                guard.unitOfWork(db) { storeAll(listOf(db.booking(), db.room(), db.customer(" "))) }
            }

            bench.plain.fetchValues(CUSTOMER.NAME) shouldBe listOf(" ")
            bench.count(BOOKING) shouldBe 1
        }

        test("the block form writes nothing if its block throws") {
            shouldThrow<ArithmeticException> {
                guard.unitOfWork(db) {
                    store(db.room())
                    throw ArithmeticException()
                }
            }

            bench.sent.shouldBeEmpty()
        }

        mapOf<String, UnitOfWork.() -> Any>(
            "store" to { store(db.room(2)) },
            "delete" to { delete(queued.single().record as RoomRecord) },
            "link" to { link(db.booking(), Keys.BOOKING_ROOM, db.room()) },
            "discard" to { discard() },
            "validate" to { validate() },
        ).forEach { (call, meddle) ->
            test("a listener cannot call $call on the unit of work that runs it") {
                lateinit var work: UnitOfWork
                val meddler = RecordListener.onInsertStart { work.meddle() }
                work = guard.queue(bench.configuration().deriveAppending(meddler).dsl()) { store(db.room()) }

                shouldThrow<IllegalStateException> { work.flush() }.message shouldBe
                    "A listener or rule cannot change the unit of work that runs it"
                bench.count(ROOM) shouldBe 0
            }
        }

        test("a flushed unit starts afresh, without its old links") {
            val (first, second) = List(2) { db.room(it) }
            val booking = db.booking(room = null)
            val work = guard.queue(db) { storeAll(listOf(first, second, booking)) }
            work.link(booking, Keys.BOOKING_ROOM, first)
            work.flush()

            work.store(booking.with(BOOKING.ROOM_ID, second.id))
            work.flush()

            bench.plain.fetchValues(BOOKING.ROOM_ID) shouldBe listOf(second.id)
        }

        test("a record that was built to update a row can delete it instead") {
            db.room().store()
            val room = db.room()

            guard.unitOfWork(db) {
                update(room)
                delete(room)
            }

            bench.count(ROOM) shouldBe 0
        }

        test("discarding leaves a new record its values") {
            val room = db.room()
            val before = room.state

            guard.queue(db) { store(room) }.discard()

            room.state shouldBe before
        }

        test("a listing of the queue stays as it was") {
            val room = db.room().stored()
            val work = guard.queue(db) { store(room) }
            val listed = work.queued

            work.delete(room)

            (listed + work.queued).map { "$it" } shouldBe listOf("STORE room", "DELETE room")
        }

        test("the block form returns the warnings") {
            guard.unitOfWork(db) { store(db.customer { age = 100 }) }.warnings.map { it.code } shouldBe
                listOf("TOO_LARGE")
        }
    })
