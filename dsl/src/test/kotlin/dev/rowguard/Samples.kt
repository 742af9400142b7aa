package dev.rowguard

import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.tables.records.BookingRecord
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.fixtures.tables.records.LimitsRecord
import dev.rowguard.kotlin.TableScope
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import org.jooq.TableRecord
import java.math.BigDecimal
import java.time.LocalDateTime

fun customer(edit: CustomerRecord.() -> Unit = {}): CustomerRecord = CustomerRecord().apply { name = "Ann" }.apply(edit)

fun limits(edit: LimitsRecord.() -> Unit = {}): LimitsRecord = LimitsRecord().apply {
    requiredInt = 1
    requiredText = "a"
    edit()
}

fun at(hour: Int, minute: Int = 0): LocalDateTime = LocalDateTime.of(2024, 3, 5, hour, minute)

fun booking(starts: LocalDateTime, ends: LocalDateTime?, room: Int = 1, id: Int? = null): BookingRecord =
    BookingRecord(id, room, null, null, starts, ends)

/** The record as if it had just been fetched, and then been edited. */
fun <R : TableRecord<R>> R.fetched(edit: R.() -> Unit = {}): R = apply { changed(false) }.apply(edit)

/** A customer of whom every column was fetched. */
fun storedCustomer(edit: CustomerRecord.() -> Unit = {}): CustomerRecord = customer {
    id = 1
    status = "new"
    edit()
}.fetched()

fun customerRules(declare: TableScope<CustomerRecord>.() -> Unit): Rules = rules { on(CUSTOMER, declare) }

fun String.dec(): BigDecimal = BigDecimal(this)

val ValidationResult.only: ValidationFailure get() = failures.single()

val ValidationResult.codes: List<String> get() = failures.map { it.code }

/** The failures in order, each as `table[index].field,field CODE`. */
val ValidationResult.summary: List<String>
    get() = failures.map {
        "${it.record.table.name}[${it.index}].${it.fields.joinToString(",") { field -> field.name }} ${it.code}"
    }

inline fun <reified X : Throwable> refusal(block: () -> Any?): String? = shouldThrow<X>(block).message

fun failing(code: String): RecordRule<CustomerRecord> = RecordRule { _, failures -> failures.add(code, "fails") }
