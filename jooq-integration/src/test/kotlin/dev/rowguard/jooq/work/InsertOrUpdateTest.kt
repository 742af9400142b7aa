package dev.rowguard.jooq.work

import dev.rowguard.Rules
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.Handmade
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.model.record
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.jooq.RecordListener
import org.jooq.UniqueKey
import org.jooq.UpdatableRecord
import org.jooq.impl.DSL
import org.jooq.impl.Internal
import org.jooq.impl.SQLDataType
import org.jooq.impl.UpdatableRecordImpl

class SlotRecord : UpdatableRecordImpl<SlotRecord>(Slot)

/** A table whose generated code has a nullable primary key, as it has on SQLite and for views. */
object Slot : Handmade<SlotRecord>("room", SlotRecord::class.java) {
    val ID = column("id", SQLDataType.INTEGER)
    val NAME = column("name", SQLDataType.VARCHAR(20))
    private val key = Internal.createUniqueKey(this, DSL.name("room_pk"), arrayOf(ID), true)

    override fun getPrimaryKey(): UniqueKey<SlotRecord> = key
}

/** A flush and a check choose between insert and update as `store()` does. */
class InsertOrUpdateTest :
    FunSpec({
        val bench = workbench()
        val guard = RowGuard.of(Rules.of())

        fun movable() = bench.configuration().apply { settings().isUpdatablePrimaryKeys = true }.dsl()

        fun sentBy(write: () -> Any?): String {
            bench.sent.clear()
            runCatching(write)
            return if (bench.writes.any { "update " in it }) "update" else "insert"
        }

        mapOf<String, Pair<String, () -> Pair<DSLContext, UpdatableRecord<*>>>>(
            "a new record whose key is marked unchanged" to Pair("insert") {
                movable().let { it to it.room(2).apply { changed(ROOM.ID, false) } }
            },
            "a record that was fetched without its key" to Pair("update") {
                movable().let { it to it.select(ROOM.NAME).from(ROOM).fetchSingleInto(ROOM).with(ROOM.NAME, "b") }
            },
            "a record with null in a nullable key" to Pair("update") {
                bench.configuration().dsl().let { it to it.newRecord(Slot).with(Slot.NAME, "b") }
            },
        ).forEach { (case, pair) ->
            val (choice, make) = pair

            test("$case gets jOOQ's choice") {
                bench.plain.room().store()
                val (db, record) = make()
                val seen = mutableListOf<String>()
                val listener = RecordListener.onInsertStart { seen += "insert" }.onUpdateStart { seen += "update" }
                val plain = make().second

                sentBy { plain.store() } shouldBe choice
                runCatching {
                    RowGuard.of(Rules.of()).unitOfWork(db.configuration().derive(listener).dsl()) { store(record) }
                }
                seen shouldBe listOf(choice)
            }
        }

        test("a check of such a record runs the rules of that choice") {
            val onUpdates = rules { on(ROOM) { onUpdate { rule { _, failures -> failures.add("UPDATE", "no") } } } }
            bench.plain.room().store()
            val partial = movable().select(ROOM.NAME).from(ROOM).fetchSingleInto(ROOM).with(ROOM.NAME, "b")

            onUpdates.validate(partial).summary shouldBe listOf("room. UPDATE")
        }

        test("a rollback leaves the choice as it was") {
            val db = guard.install(movable().configuration()).dsl()
            val unmarked = db.customer().with(CUSTOMER.ID, 5).apply { changed(CUSTOMER.ID, false) }

            shouldThrow<ArithmeticException> {
                db.inTransaction<Unit> {
                    attach(unmarked)
                    unmarked.store()
                    throw ArithmeticException()
                }
            }

            db.attach(unmarked)
            sentBy { unmarked.store() } shouldBe "insert"
        }
    })
