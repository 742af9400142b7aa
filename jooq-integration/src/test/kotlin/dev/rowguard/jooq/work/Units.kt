package dev.rowguard.jooq.work

import dev.rowguard.ValidationResult
import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Tables.EMPLOYEE
import dev.rowguard.fixtures.Tables.INVOICE_NOTE
import dev.rowguard.fixtures.Tables.SEAT
import dev.rowguard.fixtures.Tables.TAG
import dev.rowguard.fixtures.Tables.TICKET
import dev.rowguard.fixtures.tables.records.EmployeeRecord
import dev.rowguard.fixtures.tables.records.InvoiceNoteRecord
import dev.rowguard.fixtures.tables.records.SeatRecord
import dev.rowguard.fixtures.tables.records.TagRecord
import dev.rowguard.fixtures.tables.records.TicketRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.UnitOfWork
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.inTransaction
import org.jooq.DSLContext
import org.jooq.TableRecord
import org.jooq.UpdatableRecord

fun DSLContext.employee(name: String, id: Int? = null, boss: Int? = null): EmployeeRecord = newRecord(EMPLOYEE).also {
    it.name = name
    if (id != null) it.id = id
    if (boss != null) it.bossId = boss
}

fun DSLContext.note(invoice: Int?, tag: String, author: Int? = null): InvoiceNoteRecord = newRecord(INVOICE_NOTE)
    .with(INVOICE_NOTE.INVOICE_ID, invoice)
    .with(INVOICE_NOTE.TAG, tag)
    .with(INVOICE_NOTE.AUTHOR_ID, author)

fun DSLContext.seat(hall: String, number: Int, code: String? = null): SeatRecord =
    newRecord(SEAT).with(SEAT.HALL, hall).with(SEAT.NUMBER, number).with(SEAT.CODE, code)

fun DSLContext.ticket(hall: String? = null, number: Int? = null, price: String? = null): TicketRecord =
    newRecord(TICKET).with(TICKET.HALL, hall).with(TICKET.NUMBER, number).with(TICKET.PRICE, price?.toBigDecimal())

fun DSLContext.tag(name: String, active: Boolean? = null): TagRecord =
    newRecord(TAG).with(TAG.NAME, name).with(TAG.ACTIVE, active)

/** A unit of work with what the block queues, not yet flushed. */
fun RowGuard.queue(db: DSLContext, block: UnitOfWork.() -> Unit): UnitOfWork = unitOfWork(db).apply(block)

fun UnitOfWork.storeAll(records: Iterable<TableRecord<*>>) = records.forEach(::store)

/** Each column's value, original and changed flag. */
val TableRecord<*>.state: List<Triple<Any?, Any?, Boolean>>
    get() = (0 until size()).map { Triple(get(it), original(it), changed(it)) }

/** For each failure, the place of its very record among these. */
fun ValidationResult.blamed(records: List<TableRecord<*>>): List<Int> =
    failures.map { failure -> records.indexOfFirst { it === failure.record } }

fun only(vararg engines: Engine): Boolean = Engine.current() in engines

fun except(vararg engines: Engine): Boolean = Engine.current() !in engines

/** The ways of writing several records, under all of which a rule across rows gives one verdict. */
enum class Way(private val label: String) {
    FLUSH("a flush"),
    BATCH("a batch"),
    TRANSACTION("a transaction"),
    ;

    fun store(guard: RowGuard, db: DSLContext, records: List<UpdatableRecord<*>>) {
        when (this) {
            FLUSH -> guard.unitOfWork(db) { storeAll(records) }
            BATCH -> db.batchStore(records).execute()
            TRANSACTION -> db.inTransaction { records.onEach { attach(it) }.forEach { it.store() } }
        }
    }

    override fun toString() = label
}
