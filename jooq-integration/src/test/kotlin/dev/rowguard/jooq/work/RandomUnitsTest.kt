package dev.rowguard.jooq.work

import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.EMPLOYEE
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.INVOICE_LINE
import dev.rowguard.fixtures.Tables.INVOICE_NOTE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.at
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import io.kotest.assertions.withClue
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import org.jooq.Field
import org.jooq.UpdatableRecord
import java.time.LocalDateTime
import kotlin.random.Random

class RandomUnitsTest :
    FunSpec({
        val bench = workbench()
        val guard =
            RowGuard.of(
                rules {
                    on(CUSTOMER) { unique(CUSTOMER.NICKNAME) }
                    on(BOOKING) { noOverlap(BOOKING.STARTS, BOOKING.ENDS, per = BOOKING.ROOM_ID) }
                    on(INVOICE) {
                        withChildren(Keys.INVOICE_LINE_INVOICE) { invoice, lines, failures ->
                            if (lines.sumOf { it.amount } > invoice.total) failures.add("OVERDRAWN", "is overdrawn")
                        }
                    }
                },
            )
        val tables = listOf(CUSTOMER, ROOM, BOOKING, INVOICE, INVOICE_LINE, INVOICE_NOTE, EMPLOYEE).associateBy {
            it.name
        }

        fun toModel(value: Any?) = if (value is LocalDateTime) value.hour else value?.toString()?.toDouble()?.toInt()

        fun storedRows(): Map<Row, UpdatableRecord<*>> = tables.values.flatMap {
            bench.plain.fetch(it)
        }.associateBy { record ->
            val table = record.table.name
            Row(table, record["id"] as Int, COLUMNS.getValue(table).keys.associateWith { toModel(record[it]) })
        }

        fun UpdatableRecord<*>.put(column: String, value: Int?) {
            @Suppress("UNCHECKED_CAST")
            val field = field(column) as Field<Any?>
            val timed = value != null && field.type == LocalDateTime::class.java
            set(field, if (timed) at("00:00").plusHours(value.toLong()) else field.dataType.convert(value))
        }

        test("random units of work fail, and leave rows, exactly as a brute-force model says") {
            val random = Random(20_300_101)
            val db = bench.guarded(guard)
            val seen = mutableSetOf<String>()
            var stored = storedRows()

            repeat(600) { round ->
                val model = UnitModel.random(stored.keys, random)
                val work = guard.unitOfWork(db)
                model.steps.forEach { (old, new) ->
                    val record = old?.let { stored.getValue(it) } ?: db.newRecord(tables.getValue(new!!.table))
                    if (old == null) record.put("id", new!!.id)
                    val edits = new?.values.orEmpty().filter { old == null || old[it.key] != it.value }
                    edits.forEach { record.put(it.key, it.value) }
                    if (new == null) work.delete(record) else work.store(record)
                }

                val verdict =
                    try {
                        work.flush()
                        emptyList()
                    } catch (e: ValidationException) {
                        withClue("round $round: $model") { e.cause shouldBe null }
                        e.validationResult.failures.map { "${it.record.table.name} ${it.record["id"]} ${it.code}" }
                    } catch (e: IllegalStateException) {
                        listOf(if ("cycle" in e.message.orEmpty()) "CYCLE" else throw e)
                    }

                val before = stored.keys
                stored = storedRows()
                withClue("round $round: $model") {
                    verdict.sorted() shouldBe model.verdict().sorted()
                    stored.keys shouldBe if (verdict.isEmpty()) model.rowsAfter() else before
                }
                seen += verdict.map { it.substringAfterLast(" ") }.ifEmpty { listOf("STORED") }
            }

            seen shouldBe
                setOf("STORED", "CYCLE", "NOT_UNIQUE", "OVERLAP", "OVERDRAWN", "PARENT_MISSING", "STILL_REFERENCED")
        }
    })
