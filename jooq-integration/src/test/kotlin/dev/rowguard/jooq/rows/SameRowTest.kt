package dev.rowguard.jooq.rows

import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.tables.records.BookingRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.at
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.jooq.TableField
import org.jooq.impl.DSL
import java.time.LocalDateTime

/** Several writes of one row that are checked together. */
class SameRowTest :
    FunSpec({
        val bench = workbench()
        val guard = RowGuard.of(
            rules { on(CUSTOMER) { transitions(CUSTOMER.STATUS, "new" to setOf("paid"), "paid" to setOf("closed")) } },
        )
        val db by lazy { bench.guarded(guard) }

        beforeEach { bench.plain.room().store() }

        mapOf<String, DSLContext.(List<Pair<TableField<BookingRecord, LocalDateTime?>, String>>) -> Any?>(
            "statements" to { steps ->
                val id = fetchSingle(BOOKING).id
                batch(
                    steps.map { (field, time) ->
                        update(BOOKING).set(field, at(time)).where(BOOKING.ID.eq(id))
                    },
                ).execute()
            },
            "records" to
                { steps ->
                    batchUpdate(steps.map { (field, time) -> fetchSingle(BOOKING).with(field, at(time)) }).execute()
                },
            "a unit of work" to { steps ->
                guard.unitOfWork(this) {
                    steps.forEach { (field, time) -> store(fetchSingle(BOOKING).with(field, at(time))) }
                }
            },
        ).forEach { (way, write) ->
            test("of two updates of one row, as $way, the second meets what the first leaves") {
                bench.plain.booking("12:00", "13:00").store()

                db.write(listOf(BOOKING.ENDS to "19:00", BOOKING.STARTS to "18:00"))
                refusal { db.write(listOf(BOOKING.ENDS to "18:20", BOOKING.STARTS to "18:40")) }.summary shouldBe
                    listOf("booking.starts+ends CHECK_VIOLATED")

                bench.plain.fetchSingle(BOOKING).starts shouldBe at("18:00")
            }
        }

        test("each step of a row's transitions starts where the one before ends") {
            bench.plain.customer().store()
            fun steps(vararg states: String) =
                db.batchUpdate(states.map { db.fetchSingle(CUSTOMER).with(CUSTOMER.STATUS, it) })

            refusal { steps("paid", "lost").execute() }.summary shouldBe listOf("customer.status INVALID_TRANSITION")
            steps("paid", "closed").execute()

            bench.plain.fetchValues(CUSTOMER.STATUS) shouldBe listOf("closed")
        }

        test("a value that an earlier expression has set is no ground for a refusal") {
            val id = bench.plain.booking("12:00", "13:00").stored().id
            fun change() = db.update(BOOKING)

            db.batch(
                change().set(BOOKING.ENDS, DSL.coalesce(DSL.value(at("19:00")), BOOKING.ENDS)).where(BOOKING.ID.eq(id)),
                change().set(BOOKING.STARTS, at("18:00")).where(BOOKING.ID.eq(id)),
            ).execute()

            bench.plain.fetchSingle(BOOKING).starts shouldBe at("18:00")
        }
    })
