package dev.rowguard.jooq.listener

import dev.rowguard.Rules
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.fixtures.tables.records.RoomRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.blamed
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import org.jooq.ExecuteListener
import org.jooq.RecordListener
import org.jooq.TransactionListener
import org.jooq.conf.InvocationOrder
import java.lang.ref.WeakReference

/** The guard among the user's listeners, and its record listener alone. */
class OtherListenersTest :
    FunSpec({
        val bench = workbench()
        val filler = RecordListener.onInsertStart { (it.record() as? CustomerRecord)?.name = "Filled" }
        fun alone(guard: RowGuard = namesGuard) = bench.configuration().derive(guard.recordListener()).dsl()

        InvocationOrder.entries.forEach { order ->
            test("a column that the user's listener fills counts as filled, in $order order") {
                val own = bench.configuration().deriveAppending(filler)
                own.settings().recordListenerStartInvocationOrder = order
                val db = namesGuard.install(own).dsl()

                db.newRecord(CUSTOMER).store()
                db.batchStore(db.customer(" ")).execute()

                bench.names() shouldBe listOf("Filled", "Filled")
            }

            test("with all listeners in $order order a transaction gathers and restores") {
                val db = bench.withSettings {
                    recordListenerStartInvocationOrder = order
                    recordListenerEndInvocationOrder = order
                    executeListenerStartInvocationOrder = order
                    executeListenerEndInvocationOrder = order
                    transactionListenerStartInvocationOrder = order
                    transactionListenerEndInvocationOrder = order
                }
                val ada = db.customer()

                refusal {
                    db.inTransaction {
                        attach(ada)
                        ada.store()
                        customer(" ").store()
                        batchStore(customer(" ")).execute()
                    }
                }.summary shouldBe listOf(BLANK_NAME, BLANK_NAME)
                ada.state() shouldBe db.customer().state()
            }
        }

        test("a column that a listener added after the guard fills counts as filled") {
            bench.guarded(namesGuard).configuration().deriveAppending(filler).dsl().newRecord(CUSTOMER).store()

            bench.names() shouldBe listOf("Filled")
        }

        test("a later listener's own write to the same table is not taken for the record's") {
            val writer = RecordListener.onInsertStart { it.dsl().insertInto(ROOM).values(9, "log").execute() }
            val db = bench.guarded(namesGuard).configuration().deriveAppending(writer).dsl()

            refusal { db.room().with(ROOM.NAME, " ").store() }.summary shouldBe listOf("room.name BLANK")
            bench.rooms() shouldBe mapOf(9 to "log")
        }

        test("a record that a listener stores is checked in the same transaction") {
            val writer = RecordListener.onInsertStart { if (it.record() is RoomRecord) it.dsl().customer(" ").store() }
            val db = namesGuard.install(bench.configuration().deriveAppending(writer)).dsl()

            refusal { db.inTransaction { room().with(ROOM.NAME, " ").store() } }.summary shouldBe
                listOf(BLANK_NAME, "room.name BLANK")
        }

        test("a later listener's exception does not disturb the next write") {
            val veto = RecordListener.onInsertStart { check(it.record().get(ROOM.ID) != 1) }
            val db = bench.guarded(namesGuard).configuration().deriveAppending(veto).dsl()

            shouldThrow<IllegalStateException> { db.room(1).insert() }

            refusal { db.insertInto(ROOM).values(2, " ").execute() }.summary shouldBe listOf("room.name BLANK")
            db.room(3).store() shouldBe 1
        }

        InvocationOrder.entries.forEach { order ->
            test("an invalid store from a commit listener fails the transaction, in $order order") {
                val own = bench.configuration()
                    .deriveAppending(TransactionListener.onCommitStart { it.dsl().customer(" ").store() })
                own.settings().transactionListenerStartInvocationOrder = order

                refusal { namesGuard.install(own).dsl().inTransaction { customer().store() } }.summary shouldBe
                    listOf(BLANK_NAME)
                bench.names().shouldBeEmpty()
            }
        }

        test("installing leaves the given configuration unguarded, and replaces an earlier guard") {
            val own = bench.configuration()

            RowGuard.of(Rules.of()).install(namesGuard.install(own)).dsl().customer(" ").store() shouldBe 1
            own.dsl().customer(" ").store() shouldBe 1
        }

        test("the listener alone throws for each record, even in a transaction") {
            alone().inTransaction {
                refusal { customer(" ").store() }.summary shouldBe listOf(BLANK_NAME)
                customer().store()
            }

            bench.names() shouldBe listOf("Ada")
        }

        test("the listener alone checks keys, updates, merges and deletes") {
            val db = alone()
            val room = db.room().stored()
            db.booking().store()

            refusal { db.room().store() }.summary shouldBe listOf("room.id NOT_UNIQUE")
            refusal { room.delete() }.summary shouldBe listOf("room.id STILL_REFERENCED")
            refusal { room.with(ROOM.NAME, " ").update() }.summary shouldBe listOf("room.name BLANK")
            refusal { db.room().with(ROOM.NAME, " ").merge() }.summary shouldBe listOf("room.name BLANK")
            db.room().with(ROOM.NAME, "a").merge() shouldBe 1
            RowGuard.unchecked { db.customer(" ").store() shouldBe 1 }
        }

        test("the listener alone stops a batch at its first bad record") {
            val db = alone()

            refusal { db.batchStore(db.customer(), db.customer(" "), db.customer(" ")).execute() }.summary shouldBe
                listOf(BLANK_NAME)
            bench.writes.shouldBeEmpty()
        }

        test("the listener alone runs a rule's query in a batch without losing a write") {
            val db = alone(RowGuard.of(rules { on(ROOM) { unique(ROOM.NAME) } }))

            db.batchStore(db.room(1), db.room(2), db.booking(room = 2)).execute()

            listOf(ROOM, BOOKING).map(bench::count) shouldBe listOf(2, 1)
            refusal { db.batchStore(db.room(3).with(ROOM.NAME, "Room 1")).execute() }.summary shouldBe
                listOf("room.name NOT_UNIQUE")
        }

        test("a write is refused if a later listener has replaced the guard's, and checked if it was appended") {
            val guarded = bench.guarded(namesGuard).configuration()
            val listener = ExecuteListener.onStart {}

            shouldThrow<IllegalStateException> { guarded.derive(listener).dsl().customer(" ").store() }.message shouldBe
                "The guard's ExecuteListener was replaced, so this write cannot be checked." +
                " Add listeners before install, or with deriveAppending."
            refusal { guarded.deriveAppending(listener).dsl().customer(" ").store() }.summary shouldBe
                listOf(BLANK_NAME)
            bench.writes.shouldBeEmpty()
        }

        test("behind a later listener, a failure still names the very record") {
            bench.plain.invoice(bench.plain.customer().stored().id).store()
            val db = bench.guarded(namesGuard).configuration().deriveAppending(RecordListener.onStoreEnd {}).dsl()
            val records = listOf(db.customer(" "), db.fetchSingle(INVOICE).with(INVOICE.CUSTOMER_ID, -1))

            refusal { db.inTransaction { records.onEach { attach(it) }.forEach { it.store() } } }
                .blamed(records) shouldBe listOf(0, 1)
        }

        listOf("commits", "is rolled back").forEach { end ->
            test("a record whose write a later listener stopped is let go when its transaction $end") {
                val veto = RecordListener.onInsertStart { error("veto") }
                lateinit var record: WeakReference<RoomRecord>

                fun attempt() = runCatching {
                    bench.guarded(namesGuard).configuration().deriveAppending(veto).dsl().inTransaction {
                        shouldThrow<IllegalStateException> { room().also { record = WeakReference(it) }.insert() }
                        check(end == "commits")
                    }
                }.isSuccess

                attempt() shouldBe (end == "commits")
                record.isCollected() shouldBe true
            }
        }

        fun locking(listener: ExecuteListener) = RowGuard.of(
            rules {
                on(ROOM) { unique(ROOM.NAME) }
            },
        ).withLookAhead(false)
            .install(bench.configuration().deriveAppending(listener)).dsl()

        test("a write that locks is committed and lets go, though a listener throws at its end") {
            val db = locking(ExecuteListener.onEnd { check(!it.sql().orEmpty().startsWith("insert")) })

            shouldThrow<IllegalStateException> { db.insertInto(ROOM).values(1, "a").execute() }

            bench.rooms() shouldBe mapOf(1 to "a")
            bench.openConnections shouldBe 0
        }

        test("a batch that locks lets go, though a listener throws in place of the database's error") {
            val db = locking(ExecuteListener.onException { throw ArithmeticException() })
            bench.plain.room().store()

            shouldThrow<ArithmeticException> { db.batchStore(db.room().with(ROOM.NAME, "b"), db.customer()).execute() }

            bench.openConnections shouldBe 0
        }

        test("the listener alone prepares a record, tells its warnings, and puts a refused one back") {
            val warned = mutableListOf<String>()
            val tidy = rules {
                on(ROOM) {
                    prepare { it.name = it.name.trim() }
                    ROOM.NAME {
                        notEmpty()
                        minLength(2).warning()
                    }
                }
            }
            val db = alone(RowGuard.of(tidy).withWarnings { warned += it.code })
            val blank = db.room(2).with(ROOM.NAME, " ")

            db.room().with(ROOM.NAME, " a ").store()
            warned shouldBe listOf("MIN_LENGTH_NOT_REACHED")
            refusal { blank.store() }

            blank.name shouldBe " "
            bench.rooms() shouldBe mapOf(1 to "a")
        }
    })
