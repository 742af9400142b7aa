package dev.rowguard

import dev.rowguard.Codes.CHECK_VIOLATED
import dev.rowguard.Codes.COMPARISON_FAILED
import dev.rowguard.Codes.IMMUTABLE
import dev.rowguard.Codes.NOT_BETWEEN
import dev.rowguard.Codes.NOT_POSITIVE
import dev.rowguard.fixtures.kotlin.keys.BOOKING_ROOM
import dev.rowguard.fixtures.kotlin.tables.records.BookingRecord
import dev.rowguard.fixtures.kotlin.tables.records.CustomerRecord
import dev.rowguard.fixtures.kotlin.tables.records.RoomRecord
import dev.rowguard.fixtures.kotlin.tables.references.BOOKING
import dev.rowguard.fixtures.kotlin.tables.references.CUSTOMER
import dev.rowguard.fixtures.kotlin.tables.references.ROOM
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.Scenario
import dev.rowguard.testing.shouldFailOnly
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import org.jooq.impl.DSL

/** The tables here come from jOOQ's Kotlin generator. */
class KotlinExampleTest :
    FunSpec({
        val rules = rules {
            on(CUSTOMER) {
                CUSTOMER.NAME { notBlank() }
                CUSTOMER.AGE { atLeast(18) message "must be {min} or older" }
                immutable(CUSTOMER.COUNTRY)
            }
            on(BOOKING) { noOverlap(BOOKING.STARTS, BOOKING.ENDS, per = BOOKING.ROOM_ID) }
        }
        val room = RoomRecord(1, "r")
        fun stay(from: Int, to: Int) = BookingRecord(roomId = 1, starts = at(from), ends = at(to))

        test("the example's rules judge an insert") {
            rules.validate(CustomerRecord(name = " ", age = 17)).failures.map { it.description } shouldBe
                listOf("must satisfy customer_age", "must not be blank", "must be 18 or older")
        }
        test("the example's rules judge an update") {
            rules.validateUpdate(CustomerRecord().apply { country = "FR" }, CustomerRecord(1, "Ann")) shouldFailOnly
                (CUSTOMER.COUNTRY to IMMUTABLE)
        }
        test("the example's rules judge bookings together") {
            Scenario.of(rules).existing(listOf(room)).insert(stay(1, 3)).insert(stay(2, 4)).validate().summary shouldBe
                listOf("booking[1].starts,ends OVERLAP")
        }
        test("rules on values and records take the Kotlin generator's nullable types") {
            val record = CustomerRecord(name = "Ann", username = "Ann", balance = "-1".dec(), createdAt = at(1))
            rules {
                on(CUSTOMER) {
                    CUSTOMER.BALANCE { positive() }
                    CUSTOMER.CREATED_AT { between(at(2), at(3)) }
                    compare(CUSTOMER.NAME, Comparison.NOT_EQUAL_TO, CUSTOMER.USERNAME)
                    transitions(CUSTOMER.STATUS, "new" to listOf("paid"))
                    check("short", DSL.length(CUSTOMER.NAME).lt(3))
                    onlyIf({ it.age == null }) {
                        rule { _, failures -> failures.add(CUSTOMER.AGE, "UNKNOWN", "unknown") }
                    }
                }
            }.validate(record).codes shouldBe
                listOf(CHECK_VIOLATED, NOT_POSITIVE, NOT_BETWEEN, COMPARISON_FAILED, "UNKNOWN")
        }
        test("rules along a key take the Kotlin generator's keys") {
            val related = rules {
                on(BOOKING) { withParent(BOOKING_ROOM) { _, parent, failures -> failures.add("IN", "${parent.name}") } }
                on(ROOM) { withChildren(BOOKING_ROOM) { _, stays, failures -> failures.add("HAS", "${stays.size}") } }
            }
            Scenario.of(related).existing(listOf(room)).insert(stay(1, 2)).validate()
                .failures.map { it.description } shouldBe listOf("r", "1")
        }
    })
