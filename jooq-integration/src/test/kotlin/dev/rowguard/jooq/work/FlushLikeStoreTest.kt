package dev.rowguard.jooq.work

import dev.rowguard.Rules
import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Code
import dev.rowguard.fixtures.State
import dev.rowguard.fixtures.Tables.ARTICLE
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.EMPLOYEE
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.Tables.SEAT
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.UnitOfWork
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.listener.state
import dev.rowguard.jooq.support.at
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.ints.shouldBeLessThan
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.jooq.RecordContext
import org.jooq.RecordListener
import org.jooq.Table
import org.jooq.UpdatableRecord
import org.jooq.conf.InvocationOrder
import org.jooq.conf.Settings
import org.jooq.conf.UpdateUnchangedRecords
import org.jooq.exception.DataChangedException
import java.math.BigDecimal

private class Diary(val name: String, val entries: MutableList<String>) : RecordListener {
    override fun storeStart(context: RecordContext) = write("storeStart", context)

    override fun storeEnd(context: RecordContext) = write("storeEnd", context)

    override fun insertStart(context: RecordContext) = write("insertStart", context)

    override fun insertEnd(context: RecordContext) = write("insertEnd", context)

    override fun updateStart(context: RecordContext) = write("updateStart", context)

    override fun updateEnd(context: RecordContext) = write("updateEnd", context)

    override fun deleteStart(context: RecordContext) = write("deleteStart", context)

    override fun deleteEnd(context: RecordContext) = write("deleteEnd", context)

    override fun exception(context: RecordContext) = write("exception", context)

    private fun write(event: String, context: RecordContext) {
        val earlier = context.data(name, event)
        entries += "$name $event after $earlier, changed ${context.record().changed()}, ${context.type()}"
    }
}

/** Each test runs plain `store()` calls and a flush, and compares what they leave. */
class FlushLikeStoreTest :
    FunSpec({
        val bench = workbench()
        val guard = RowGuard.of(Rules.of())

        fun using(settings: Settings.() -> Unit = {}) = bench.configuration().apply { settings().settings() }.dsl()

        val kinds =
            mapOf<Table<*>, DSLContext.(Int) -> UpdatableRecord<*>>(
                CUSTOMER to { customer("c$it") { balance = "1.005".toBigDecimal() }.with(CUSTOMER.AGE, null) },
                ROOM to { room(it) },
                SEAT to { seat("h$it", it, "c$it") },
                EMPLOYEE to { employee("e$it", id = 1000 + it) },
                INVOICE to { invoice(1000, "$it").apply { if (it % 2 == 1) version = 5 } },
                ARTICLE to {
                    newRecord(ARTICLE)
                        .with(ARTICLE.TITLE, "t$it")
                        .with(ARTICLE.CREATED_AT, at("12:00"))
                        .with(ARTICLE.STATE, State.PUBLISHED)
                        .with(ARTICLE.CODE, Code("c$it"))
                },
            )

        // Identities keep counting, so a key is compared by the row that it finds.
        fun outcome(records: List<UpdatableRecord<*>>) = records.mapIndexed { place, record ->
            val key = record.table.primaryKey!!.fields
            val row = bench.plain.selectFrom(record.table).orderBy(key).fetch().let { rows ->
                rows.find { row -> key.all { row[it] == record[it] } } ?: rows[place]
            }
            val generated = record.table.identity?.field?.let(record::indexOf)
            record.state.mapIndexed { i, (value, original, changed) ->
                if (i == generated) {
                    listOf(value == row[i], original == row[i], changed)
                } else {
                    listOf(value, original, changed, row[i])
                }
            }
        }

        mapOf<String, Settings.() -> Unit>(
            "default settings" to {},
            "optimistic locking" to { withExecuteWithOptimisticLocking(true) },
            "updatable keys" to { withUpdatablePrimaryKeys(true) },
            "all columns returned" to { withReturnAllOnUpdatableRecord(true) },
            "defaults returned" to { withReturnDefaultOnUpdatableRecord(true) },
            "no identity returned" to { withReturnIdentityOnUpdatableRecord(false) },
        ).forEach { (name, settings) ->
            listOf(2, 9).forEach { count ->
                test("$count inserts a table leave what store() leaves, with $name") {
                    val db = using(settings)
                    val (stored, flushed) =
                        listOf<(List<UpdatableRecord<*>>) -> Unit>(
                            { all -> all.forEach { it.store() } },
                            { all -> guard.unitOfWork(db) { storeAll(all) } },
                        ).map { write ->
                            bench.database.clear()
                            kinds.map { (table, make) ->
                                if (table == INVOICE) bench.plain.customer { id = 1000 }.store()
                                val records = List(count) { db.make(it) }.also(write)
                                outcome(records).also { bench.plain.deleteFrom(table).execute() }
                            }
                        }

                    flushed shouldBe stored
                }
            }
        }

        test("a long run goes in fewer statements than rows, and its records can be updated afterwards") {
            val db = using { withExecuteWithOptimisticLocking(true) }
            val owner = bench.plain.customer().stored().id
            val invoices = List(1203) { db.invoice(owner, "$it").with(INVOICE.ID, it + 1) }

            guard.unitOfWork(db) { storeAll(invoices) }
            bench.writes.size shouldBeLessThan 10
            invoices.last().with(INVOICE.TOTAL, BigDecimal.ONE).store() shouldBe 1

            bench.plain.fetch(INVOICE).associate { it.id to (it.total.toInt() to it.version) } shouldBe
                (1..1202).associateWith { it - 1 to 1 } + (1203 to (1 to 2))
        }

        test("records that set different columns keep their defaults and their order") {
            val db = using()
            val customers = List(30) { db.customer("c$it") { if (it in 10..19) status = "paid" } }

            guard.unitOfWork(db) { storeAll(customers) }

            bench.plain.fetch(CUSTOMER).sortedBy { it.id }.map { Triple(it.id, it.name, it.status) } shouldBe
                customers.map { Triple(it.id, it.name, it.status ?: "new") }
        }

        test("the row of a long run that the database refuses is named, and the retry stores all once") {
            val db = using()
            bench.plain.customer("taken") { email = "13" }.store()
            val customers = List(20) { db.customer("c$it") { email = "$it" } }
            val before = customers.map { it.state }
            val work = guard.withLookAhead(false).queue(db) { storeAll(customers) }

            val result = refusal { work.flush() }

            result.summary shouldBe listOf("customer.email NOT_UNIQUE")
            result.blamed(customers) shouldBe listOf(13)
            customers.map { it.state } shouldBe before
            bench.count(CUSTOMER) shouldBe 1
            customers[13].email = "free"
            work.flush()
            bench.count(CUSTOMER) shouldBe 21
        }

        test("updates advance versions, and a stale update or delete undoes the whole flush") {
            val db = using { withExecuteWithOptimisticLocking(true) }
            val invoice = db.invoice(db.customer().stored().id).stored()
            val stale = db.fetchSingle(INVOICE).with(INVOICE.TOTAL, BigDecimal.ONE)
            val before = stale.state
            val room = db.room().stored()

            guard.unitOfWork(db) { store(invoice.with(INVOICE.TOTAL, BigDecimal.ZERO)) }
            listOf<UnitOfWork.() -> Unit>({ store(stale) }, { delete(stale) }).forEach { write ->
                shouldThrow<DataChangedException> { guard.queue(db) { delete(room) }.apply(write).flush() }
            }

            listOf(invoice.version, bench.plain.fetchSingle(INVOICE).version) shouldBe listOf(2, 2)
            stale.state shouldBe before
            bench.count(ROOM) shouldBe 1
        }

        listOf(false, true).forEach { updatable ->
            test("a deleted record is inserted again by a flush, with updatable keys $updatable") {
                val db = using { withUpdatablePrimaryKeys(updatable) }
                val room = db.room().stored()
                guard.unitOfWork(db) { delete(room) }
                val work = guard.queue(db) { store(room) }

                work.validate()
                work.flush()

                bench.plain.fetchValues(ROOM.NAME) shouldBe listOf("Room 1")
            }
        }

        test("a fetched record with every column changed is updated when keys are updatable") {
            val db = using { withUpdatablePrimaryKeys(true) }
            val room = db.room().stored()

            guard.unitOfWork(db) { store(room.with(ROOM.ID, 2).with(ROOM.NAME, "Attic")) }

            bench.plain.fetchValues(ROOM.ID) shouldBe listOf(2)
        }

        test("an empty record is skipped when the settings say so") {
            val db = using { withInsertUnchangedRecords(false) }

            guard.unitOfWork(db) { repeat(9) { store(db.newRecord(CUSTOMER)) } }

            bench.writes.shouldBeEmpty()
        }

        InvocationOrder.entries.forEach { order ->
            test("listeners hear what they would from the record's own methods, in $order order") {
                val entries = mutableListOf<String>()
                val db =
                    using { withRecordListenerStartInvocationOrder(order).withRecordListenerEndInvocationOrder(order) }
                        .configuration()
                        .derive(Diary("a", entries), Diary("b", entries))
                        .let { guard.install(it).dsl() }
                db.room(1).stored().with(ROOM.NAME, "x").stored().stored().delete()
                db.room(1).insert()
                val expected = entries.toList().also { entries.clear() }
                val room = db.room(2)

                guard.unitOfWork(db) { store(room) }
                guard.unitOfWork(db) { store(room.with(ROOM.NAME, "x")) }
                guard.unitOfWork(db) { store(room) }
                guard.unitOfWork(db) { delete(room) }
                guard.unitOfWork(db) { insert(db.room(2)) }

                entries shouldBe expected
            }
        }

        test("Start events come before the rules, and End events see the keys of a long run") {
            val keys = mutableListOf<Int?>()
            val listener =
                RecordListener
                    .onInsertStart { it.record()[CUSTOMER.NAME] = "filled" }
                    .onInsertEnd { keys += it.record()[CUSTOMER.ID] }
            val db = bench.configuration().deriveAppending(listener).dsl()

            guard.unitOfWork(db) { repeat(9) { store(db.customer(null)) } }

            keys shouldBe bench.plain.fetchValues(CUSTOMER.ID).sorted()
            keys.size shouldBe 9
        }

        test("listeners hear of a failed flush through their exception event, and of no End") {
            val entries = mutableListOf<String>()
            val heard = mutableListOf<Exception?>()
            val ear = RecordListener.onException { heard += it.exception() }
            val db = bench.configuration().derive(Diary("a", entries), ear).dsl()

            val thrown = shouldThrow<ValidationException> { guard.unitOfWork(db) { insert(db.customer(null)) } }

            entries.map { it.split(" ")[1] } shouldBe listOf("insertStart", "exception")
            heard shouldBe listOf(thrown)
        }

        test("an unchanged record is updated when the settings say so") {
            val db = using { withUpdateUnchangedRecords(UpdateUnchangedRecords.SET_PRIMARY_KEY_TO_ITSELF) }
            val invoice = db.invoice(db.customer().stored().id).stored()

            guard.unitOfWork(db) { store(invoice) }

            bench.plain.fetchSingle(INVOICE).version shouldBe 2
        }

        test("a long run goes as one batch, with text keys and with generated ones") {
            val db = using()

            guard.unitOfWork(db) { repeat(8) { store(db.seat("a", it)) } }
            guard.unitOfWork(db) { repeat(8) { store(db.customer()) } }

            bench.writes.size shouldBe 2
        }

        test("what a listener throws on hearing of a failure is suppressed in that failure") {
            val aside = ArithmeticException()
            val db = bench.configuration().derive(RecordListener.onException { throw aside }).dsl()

            shouldThrow<ValidationException> { guard.unitOfWork(db) { insert(db.customer(null)) } }
                .suppressed.toList() shouldBe listOf(aside)
        }
    })
