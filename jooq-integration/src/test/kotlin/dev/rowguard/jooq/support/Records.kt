package dev.rowguard.jooq.support

import dev.rowguard.ValidationException
import dev.rowguard.ValidationResult
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.INVOICE_LINE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.tables.records.BookingRecord
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.fixtures.tables.records.InvoiceLineRecord
import dev.rowguard.fixtures.tables.records.InvoiceRecord
import dev.rowguard.fixtures.tables.records.RoomRecord
import io.kotest.assertions.throwables.shouldThrow
import org.jooq.DSLContext
import org.jooq.UpdatableRecord
import java.time.LocalDate
import java.time.LocalDateTime
import java.time.LocalTime

fun DSLContext.customer(name: String? = "Ada", more: CustomerRecord.() -> Unit = {}): CustomerRecord =
    newRecord(CUSTOMER).also { it.name = name }.apply(more)

fun DSLContext.room(id: Int = 1): RoomRecord = newRecord(ROOM).with(ROOM.ID, id).with(ROOM.NAME, "Room $id")

fun DSLContext.booking(
    from: String = "12:00",
    to: String? = "13:00",
    room: Int? = 1,
    more: BookingRecord.() -> Unit = {},
): BookingRecord = newRecord(BOOKING)
    .with(BOOKING.ROOM_ID, room)
    .with(BOOKING.STARTS, at(from))
    .with(BOOKING.ENDS, to?.let(::at))
    .apply(more)

fun DSLContext.invoice(customer: Int?, total: String = "10"): InvoiceRecord =
    newRecord(INVOICE).with(INVOICE.CUSTOMER_ID, customer).with(INVOICE.TOTAL, total.toBigDecimal())

fun DSLContext.line(invoice: Int?, amount: String = "10", position: Int = 1): InvoiceLineRecord =
    newRecord(INVOICE_LINE)
        .with(INVOICE_LINE.INVOICE_ID, invoice)
        .with(INVOICE_LINE.POSITION, position)
        .with(INVOICE_LINE.AMOUNT, amount.toBigDecimal())

fun at(time: String): LocalDateTime = LocalDate.of(2030, 1, 1).atTime(LocalTime.parse(time))

fun <R : UpdatableRecord<R>> R.stored(): R = apply { store() }

/** Runs a transaction whose block sees that transaction's context as `this`. */
fun <T> DSLContext.inTransaction(block: DSLContext.() -> T): T =
    transactionResult { configuration -> configuration.dsl().block() }

/** The result of the [ValidationException] that the block must throw. */
fun refusal(block: () -> Any?): ValidationResult = shouldThrow<ValidationException> { block() }.validationResult

/** Each failure in order, as in `customer.email NOT_UNIQUE`. */
val ValidationResult.summary: List<String>
    get() = failures.map { "${it.record.table.name}.${it.fields.joinToString("+") { field -> field.name }} ${it.code}" }
