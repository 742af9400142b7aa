package dev.rowguard

import dev.rowguard.Codes.OVERLAP
import dev.rowguard.Codes.PARENT_MISSING
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.INVOICE_LINE
import dev.rowguard.fixtures.Tables.LIMITS
import dev.rowguard.fixtures.Tables.TAG
import dev.rowguard.fixtures.tables.records.BookingRecord
import dev.rowguard.fixtures.tables.records.InvoiceLineRecord
import dev.rowguard.fixtures.tables.records.InvoiceRecord
import dev.rowguard.fixtures.tables.records.RoomRecord
import dev.rowguard.fixtures.tables.records.TagRecord
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.Scenario
import dev.rowguard.testing.ValidationAssertions.failure
import dev.rowguard.testing.failOnly
import dev.rowguard.testing.shouldBeValid
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.should
import io.kotest.matchers.shouldBe
import org.jooq.TableRecord
import kotlin.random.Random

class ExclusiveRulesTest :
    FunSpec({
        fun Rules.given(vararg rows: TableRecord<*>) =
            Scenario.of(this).existing(listOf(RoomRecord(1, "a"), RoomRecord(2, "b"), *rows))
        fun tag(name: String, active: Boolean? = null, id: Int? = null) = TagRecord(id, name, active, null)
        fun line(id: Int?, invoice: Int, position: Int) = InvoiceLineRecord(id, invoice, position, "1".dec())

        val positions = rules {
            on(INVOICE_LINE) {
                without(PARENT_MISSING)
                unique(INVOICE_LINE.INVOICE_ID, INVOICE_LINE.POSITION)
            }
        }
        test("a composite unique rule refuses stored and queued duplicates") {
            listOf(line(null, 1, 2), line(null, 2, 1), line(null, 1, 1), line(null, 2, 1))
                .fold(positions.given(line(1, 1, 1)), Scenario::insert).validate().summary shouldBe
                listOf(2, 3).map { "invoice_line[$it].invoice_id,position NOT_UNIQUE" }
        }
        test("two positions may be swapped") {
            positions.given(line(1, 1, 1), line(2, 1, 2)).update(line(1, 1, 2)).update(line(2, 1, 1)).validate()
                .shouldBeValid()
        }
        test("the row that moves is blamed, not the one that stays") {
            positions.given(line(1, 1, 1), line(2, 1, 2)).update(line(1, 1, 2)).update(line(2, 1, 2)).validate()
                .summary shouldBe listOf("invoice_line[0].invoice_id,position NOT_UNIQUE")
        }
        test("duplicates that are already stored do not stop an update that leaves them alone") {
            positions.given(line(1, 1, 1), line(2, 1, 1)).update(line(1, 1, 1).apply { amount = "2".dec() }).validate()
                .shouldBeValid()
        }
        test("children linked to one new parent are compared with each other only") {
            val (a, b) = List(2) { InvoiceRecord(null, 1, "1".dec(), null) }
            val scenario = positions.given(storedCustomer()).insert(a).insert(b)
            listOf(a, b, a).forEach { parent ->
                val child = InvoiceLineRecord(null, null, 1, "1".dec())
                scenario.insert(child).link(child, Keys.INVOICE_LINE_INVOICE, parent)
            }
            scenario.validate().summary shouldBe listOf("invoice_line[2].invoice_id,position NOT_UNIQUE")
        }
        test("a row with a null in a unique field passes") {
            rules { on(TAG) { unique(TAG.NAME, TAG.ACTIVE) } }.given(tag("a", id = 1)).insert(tag("a")).validate()
                .shouldBeValid()
        }
        test("case matters unless it is to be ignored") {
            fun Rules.judge() = given(tag("Java", id = 1)).insert(tag("JAVA")).insert(tag("jav")).validate().summary
            rules { on(TAG) { unique(TAG.NAME) } }.judge() shouldBe emptyList()
            rules { on(TAG) { uniqueIgnoringCase(TAG.NAME) } }.judge() shouldBe listOf("tag[0].name NOT_UNIQUE")
        }

        val whileActive = rules { on(TAG) { onlyIf({ it.active == true }) { unique(TAG.NAME) } } }
        test("a conditional unique rule counts only rows that meet the condition") {
            listOf(tag("a"), tag("a", false), tag("b", true), tag("a", true))
                .fold(whileActive.given(tag("a", true, 1), tag("b", false, 2)), Scenario::insert)
                .validate().summary shouldBe listOf("tag[3].name NOT_UNIQUE")
        }
        test("a row that comes to meet the condition must be unique, unless the other one leaves") {
            fun activation() = whileActive.given(tag("a", true, 1), tag("a", false, 2)).update(tag("a", true, 2))
            activation().validate().summary shouldBe listOf("tag[0].name NOT_UNIQUE")
            activation().update(tag("a", false, 1)).validate().shouldBeValid()
        }

        val rooms = rules { on(BOOKING) { noOverlap(BOOKING.STARTS, BOOKING.ENDS, per = BOOKING.ROOM_ID) } }
        val noon = booking(at(12), at(13), id = 1)
        listOf(
            Triple(at(12, 15), at(12, 45), true),
            Triple(at(12), at(13), true),
            Triple(at(11), at(14), true),
            Triple(at(11), at(12, 1), true),
            Triple(at(12, 59), null, true),
            Triple(at(11), at(12), false),
            Triple(at(13), at(14), false),
            Triple(at(13), null, false),
        ).forEach { (start, end, overlaps) ->
            test("$start to $end ${if (overlaps) "overlaps" else "does not overlap"} a booking from 12 to 13") {
                val expected = listOf("booking[0].starts,ends OVERLAP").filter { overlaps }
                rooms.given(noon).insert(booking(start, end)).validate().summary shouldBe expected
            }
        }
        test("a stored range without an end holds all that follows, in its own room") {
            rooms.given(booking(at(1), null, id = 1)).insert(booking(at(20), at(21), 2)).insert(booking(at(20), at(21)))
                .validate().summary shouldBe listOf("booking[1].starts,ends OVERLAP")
        }
        test("without a scope the whole table is one timeline, and each further field narrows it") {
            val other = booking(at(12), at(13), 2)
            rules { on(BOOKING) { noOverlap(BOOKING.STARTS, BOOKING.ENDS) } }.given(noon).insert(other).validate()
                .codes shouldBe listOf(OVERLAP)
            rules { on(BOOKING) { noOverlap(BOOKING.STARTS, BOOKING.ENDS, BOOKING.ROOM_ID, BOOKING.LABEL) } }
                .given(booking(at(12), at(13), id = 1).apply { label = "a" })
                .insert(booking(at(12), at(13)).apply { label = "b" }).validate().shouldBeValid()
        }
        test("a booking does not overlap its former self, nor one that is deleted") {
            rooms.given(noon).update(booking(at(12, 30), at(14), id = 1)).validate().shouldBeValid()
            rooms.given(noon).insert(booking(at(12), at(13))).delete(noon).validate().shouldBeValid()
        }
        test("an update of the end alone is judged with the stored start and room") {
            val longer = BookingRecord().apply { id = 2 }.fetched { ends = at(12, 30) }
            val result = rooms.given(noon, booking(at(10), at(11), id = 2)).update(longer).validate()
            result should failOnly(failure(OVERLAP, BOOKING.STARTS, BOOKING.ENDS).of(longer))
            (result.only.arguments["other"] as BookingRecord).id shouldBe 1
        }
        test("random ranges fail exactly where they overlap an earlier one, and name such a one") {
            val random = Random(1)
            repeat(300) {
                val queued = List(8) {
                    val start = random.nextInt(18)
                    booking(at(start), at(start + random.nextInt(1, 6)).takeIf { random.nextInt(12) > 0 })
                }
                fun overlap(a: BookingRecord, b: BookingRecord) =
                    a.starts < (b.ends ?: at(23)) && b.starts < (a.ends ?: at(23))
                val failures = queued.fold(rooms.given(), Scenario::insert).validate().failures
                failures.map { it.index } shouldBe
                    queued.indices.filter { i -> queued.take(i).any { overlap(it, queued[i]) } }
                failures.filter { !overlap(queued[it.index], queued[it.arguments["otherIndex"] as Int]) } shouldBe
                    emptyList()
            }
        }
        test("an empty range of numbers overlaps nothing") {
            rules { on(LIMITS) { noOverlap(LIMITS.REQUIRED_INT, LIMITS.PLAIN_INT) } }
                .given(limits { plainInt = 5 }.apply { id = 1 })
                .insert(limits { plainInt = 2 }.apply { requiredInt = 2 })
                .insert(limits { plainInt = 2 })
                .validate().summary shouldBe listOf("limits[1].required_int,plain_int OVERLAP")
        }
    })
