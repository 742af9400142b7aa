package dev.rowguard

import dev.rowguard.Codes.NOT_UNIQUE
import dev.rowguard.Codes.NULL_NOT_ALLOWED
import dev.rowguard.Codes.PARENT_MISSING
import dev.rowguard.Codes.STILL_REFERENCED
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.tables.records.EmployeeRecord
import dev.rowguard.fixtures.tables.records.InvoiceRecord
import dev.rowguard.fixtures.tables.records.RoomRecord
import dev.rowguard.fixtures.tables.records.SeatRecord
import dev.rowguard.fixtures.tables.records.TagRecord
import dev.rowguard.fixtures.tables.records.TicketRecord
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.Scenario
import dev.rowguard.testing.ValidationAssertions.failure
import dev.rowguard.testing.failOnly
import dev.rowguard.testing.shouldBeValid
import dev.rowguard.testing.shouldFailOnly
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.should
import io.kotest.matchers.shouldBe
import io.kotest.matchers.types.shouldBeSameInstanceAs
import org.jooq.TableRecord

class SchemaKeysTest :
    FunSpec({
        fun given(vararg rows: TableRecord<*>, rules: Rules = Rules.of()) = Scenario.of(rules).existing(rows.asList())
        fun mailed(address: String?) = customer { email = address }
        val ann = storedCustomer { email = "a@b.c" }
        val room = RoomRecord(1, "r")

        test("a stored email is taken, and only that key is blamed") {
            val result = given(ann).insert(mailed("a@b.c").apply { username = "u" }).validate()
            result shouldFailOnly (CUSTOMER.EMAIL to NOT_UNIQUE)
            result.only.arguments shouldBe mapOf("constraint" to "customer_email", "value" to "a@b.c")
        }
        test("of two new records with one email the second fails, naming the first") {
            val (first, second) = List(2) { mailed("a@b.c") }
            val result = given().insert(mailed("x@b.c")).insert(first).insert(second).validate()
            result should failOnly(failure(NOT_UNIQUE, CUSTOMER.EMAIL).of(second))
            result.only.arguments["other"] shouldBeSameInstanceAs first
            result.only.toString() shouldBe "customer[2] email: is already taken (NOT_UNIQUE, see customer[1])"
        }
        test("nulls and keys yet to be generated are never duplicates") {
            given(storedCustomer()).insert(mailed(null)).insert(mailed(null)).validate().shouldBeValid()
        }
        test("an update may keep its own key but not take another's") {
            val bo = customer { id = 2 }
            given(ann, bo).update(mailed("a@b.c").apply { id = 1 }).validate().shouldBeValid()
            given(ann, bo).update(mailed("a@b.c").apply { id = 2 }).validate().codes shouldBe listOf(NOT_UNIQUE)
        }
        test("a key that an update or delete gives up is free") {
            given(ann).insert(mailed("a@b.c")).delete(ann).validate().shouldBeValid()
            given(ann).insert(mailed("a@b.c")).update(mailed("x@b.c").apply { id = 1 }).validate().shouldBeValid()
        }
        test("a composite key collides only as a whole") {
            given(SeatRecord("a", 1, null))
                .insert(SeatRecord("a", 2, null)).insert(SeatRecord("b", 1, null)).insert(SeatRecord("a", 1, null))
                .validate().summary shouldBe listOf("seat[2].hall,number NOT_UNIQUE")
        }
        test("keys are compared as they would be stored") {
            fun ticket(price: String) = TicketRecord(null, null, null, price.dec())
            given(SeatRecord("a", 1, "x")).insert(SeatRecord("a", 2, "x  "))
                .insert(ticket("1.001")).insert(ticket("1.002")).insert(ticket("1.005"))
                .validate().summary shouldBe listOf("seat[0].code NOT_UNIQUE", "ticket[1].price NOT_UNIQUE")
        }
        test("a unique index, which may be partial, is left to the database") {
            given(TagRecord(1, "a", false, "s")).insert(TagRecord(2, "a", false, "s")).validate().shouldBeValid()
        }
        test("a parent may be stored or queued later, but not missing") {
            val result = given(room)
                .insert(booking(at(1), null, 1)).insert(booking(at(1), null, 2)).insert(booking(at(1), null, 3))
                .insert(RoomRecord(2, "r")).validate()
            result.summary shouldBe listOf("booking[2].room_id PARENT_MISSING")
            result.only.arguments shouldBe mapOf("constraint" to "booking_room", "value" to 3)
        }
        test("a parent that is being deleted is missing") {
            given(room).delete(room).insert(booking(at(1), null)).validate() shouldFailOnly
                (BOOKING.ROOM_ID to PARENT_MISSING)
        }
        test("a composite reference with a null in it refers to nothing") {
            given().insert(TicketRecord(null, "a", null, null)).insert(TicketRecord(null, "a", 9, null))
                .validate().summary shouldBe listOf("ticket[1].hall,number PARENT_MISSING")
        }
        test("a row may refer to itself, and be deleted") {
            val boss = EmployeeRecord(1, "a", 1)
            given().insert(boss).validate().shouldBeValid()
            given(boss).delete(boss).validate().shouldBeValid()
        }
        test("a parent cannot go while a child stays") {
            val child = booking(at(1), null, id = 7)
            val result = given(room, child).delete(room).validate()
            result shouldFailOnly (ROOM.ID to STILL_REFERENCED)
            result.only.arguments shouldBe mapOf("constraint" to "booking_room", "table" to "booking", "value" to 1)
            given(room, child).delete(room).delete(child).validate().shouldBeValid()
            given(room, RoomRecord(2, "r"), child).delete(room).update(booking(at(1), null, 2, 7)).validate()
                .shouldBeValid()
        }
        test("a linked child needs no key from a parent that has none yet") {
            val parent = customer()
            val child = InvoiceRecord(null, null, "1".dec(), null)
            given().insert(child).insert(parent).validate() shouldFailOnly (INVOICE.CUSTOMER_ID to NULL_NOT_ALLOWED)
            given().insert(child).insert(parent).link(child, Keys.INVOICE_CUSTOMER, parent).validate().shouldBeValid()
        }
        test("a linked child takes the key that its parent has") {
            val child = InvoiceRecord(null, null, "1".dec(), null)
            given(ann).insert(child).link(child, Keys.INVOICE_CUSTOMER, ann).validate().shouldBeValid()
            child.customerId shouldBe 1
        }
        test("a link to a parent with no key that is not queued is a mistake") {
            val child = InvoiceRecord()
            val scenario = given().insert(child).link(child, Keys.INVOICE_CUSTOMER, customer())
            refusal<IllegalStateException> { scenario.validate() } shouldBe
                "A record of invoice is linked to one of customer that has no key and is not queued"
        }
        test("an update of a row that does not exist is a mistake") {
            refusal<IllegalStateException> { given().update(room).validate() } shouldBe
                "No existing row of room has the key [1]"
        }
        test("a generated key can be reworded from either end") {
            val rules = rules {
                on(ROOM) { constraint(Keys.BOOKING_ROOM) code "BOOKED" }
                on(BOOKING) { constraint(Keys.BOOKING_ROOM) code "NO_ROOM" }
                on(CUSTOMER) { constraint(Keys.CUSTOMER_EMAIL) code "KNOWN" }
            }
            given(ann, room, booking(at(1), null, id = 7), rules = rules)
                .delete(room).insert(booking(at(1), null, 9)).insert(mailed("a@b.c"))
                .validate().codes shouldBe listOf("BOOKED", "NO_ROOM", "KNOWN")
        }
        test("a removed key is not looked for") {
            given(ann, rules = customerRules { without(NOT_UNIQUE) }).insert(mailed("a@b.c")).validate().shouldBeValid()
        }
        test("two bad records among 1,000 give two failures in order") {
            val records = List(1000) { customer() }
            records[17].name = null
            records[803].email = "x".repeat(51)
            records.fold(given(), Scenario::insert).validate().summary shouldBe
                listOf("customer[17].name NULL_NOT_ALLOWED", "customer[803].email MAX_LENGTH_EXCEEDED")
        }

        test("a scenario stores a new record by an insert and a fetched one by an update") {
            given(RoomRecord(1, "a")).store(RoomRecord(1, "a").fetched { name = "b" }).validate().summary shouldBe
                emptyList()
            given(RoomRecord(1, "a")).store(RoomRecord(1, "b")).validate().summary shouldBe
                listOf("room[0].id NOT_UNIQUE")
        }
    })
