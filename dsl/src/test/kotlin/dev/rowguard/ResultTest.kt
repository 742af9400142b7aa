package dev.rowguard

import dev.rowguard.Codes.CHECK_VIOLATED
import dev.rowguard.Codes.NOT_DIGITS
import dev.rowguard.Codes.PARENT_MISSING
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.tables.records.RoomRecord
import dev.rowguard.fixtures.tables.records.ShelfRecord
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.Scenario
import dev.rowguard.testing.shouldBeValid
import dev.rowguard.testing.shouldFailOnly
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import io.kotest.matchers.types.shouldBeSameInstanceAs
import java.io.ByteArrayOutputStream
import java.io.ObjectInputStream
import java.io.ObjectOutputStream

class ResultTest :
    FunSpec({
        fun rooms(count: Int, rules: Rules = Rules.of()) =
            (1..count).fold(Scenario.of(rules)) { scenario, id -> scenario.insert(RoomRecord(id, null)) }.validate()

        test("the report groups failures by record, and shows no value and no warning") {
            val rules = customerRules {
                CUSTOMER.NAME { digits().warning() }
                onlyIf({ it.age != null }) { rule(failing("WHOLE")) }
            }
            val result = Scenario.of(rules)
                .insert(customer()).insert(customer { country = "secret" }.apply { age = 17 })
                .insert(RoomRecord(1, null))
                .validate()
            shouldThrow<ValidationException> { result.throwIfFailed() }.message shouldBe
                """
            4 validation failures
              customer[1]
                country: must be at most 2 characters long (MAX_LENGTH_EXCEEDED)
                age: must satisfy customer_age (CHECK_VIOLATED)
                fails (WHOLE)
              room[0]
                name: is required (NULL_NOT_ALLOWED)
                """.trimIndent()
        }
        test("the report counts none and one in words that fit") {
            rooms(0).toString() shouldBe "No validation failures"
            rooms(1).toString() shouldBe "1 validation failure\n  room[0]\n    name: is required (NULL_NOT_ALLOWED)"
        }
        test("the report shows 50 failures and counts the rest") {
            val fifty = (0..49).joinToString("") { "\n  room[$it]\n    name: is required (NULL_NOT_ALLOWED)" }
            rooms(50).toString() shouldBe "50 validation failures$fifty"
            rooms(51).toString() shouldBe "51 validation failures$fifty\n  ... and 1 more"
        }
        test("a line of the report is cut after 300 characters") {
            customerRules { rule { _, failures -> failures.add("LONG", "x".repeat(301)) } }.validate(customer())
                .toString().lines().last() shouldBe "    ${"x".repeat(300)}… (LONG)"
        }
        test("a value cannot break a line of the report") {
            customerRules { CUSTOMER.NAME { digits() message "{value}" } }
                .validate(customer { name = "a\nb\rc\u0085d\u2028e\u2029f" }).only.toString() shouldBe
                "customer[0] name: a b c d e f (NOT_DIGITS)"
        }
        test("the first 10,000 failures are kept and all are counted") {
            val result = rooms(10_002, rules { on(ROOM) { ROOM.ID { negative().warning() } } })
            result.failures.map { it.index } shouldBe (0..9999).toList()
            result.failureCount shouldBe 10_002
            result.warnings.size shouldBe 10_000
            result.toString().lines().let { it.first() + it.last() } shouldBe
                "10002 validation failures  ... and 9952 more"
        }
        test("the cap holds for the failures of a single record") {
            val result = Rules.of().validate(ShelfRecord(null, Array(10_001) { "abc" }, null))
            (result.failures.size to result.failureCount) shouldBe (10_000 to 10_001L)
        }
        test("a failure that is found twice is reported once") {
            customerRules { repeat(2) { CUSTOMER.NAME { digits() } } }.validate(customer()) shouldFailOnly
                (CUSTOMER.NAME to NOT_DIGITS)
        }
        test("two rules with one code but different arguments are both reported") {
            customerRules { (4..5).forEach { CUSTOMER.NAME { minLength(it) } } }.validate(customer())
                .failures.map { it.arguments["min"] } shouldBe listOf(4, 5)
        }
        test("failures are looked up by the record's identity, and by any field they blame") {
            val (bad, twin) = List(2) { booking(at(2), at(1), room = 9) }
            val result = Scenario.of(Rules.of()).insert(bad).validate()
            result.getFailuresFor(bad).map { it.code } shouldBe listOf(CHECK_VIOLATED, PARENT_MISSING)
            result.getFailuresFor(bad, BOOKING.ENDS).map { it.code } shouldBe listOf(CHECK_VIOLATED)
            listOf(bad, twin).map(result::hasFailuresFor) shouldBe listOf(true, false)
            listOf(BOOKING.STARTS, BOOKING.LABEL).map { result.hasFailuresFor(bad, it) } shouldBe listOf(true, false)
        }
        test("a result does not change when its record is corrected or another is validated") {
            val record = customer { country = "abc" }
            val result = Rules.of().validate(record)
            record.country = "DE"
            Rules.of().validate(record).shouldBeValid()
            result.only.arguments shouldBe mapOf("max" to 2, "length" to 3, "value" to "abc")
        }
        test("the exception carries the result and the cause") {
            val result = rooms(1)
            val cause = ArithmeticException()
            with(ValidationException(result, cause)) {
                validationResult shouldBeSameInstanceAs result
                this.cause shouldBeSameInstanceAs cause
            }
        }
        test("a serialized exception keeps its report and says that the failures are gone") {
            val bytes = ByteArrayOutputStream()
            ObjectOutputStream(bytes).use { it.writeObject(ValidationException(rooms(1))) }
            val copy = ObjectInputStream(bytes.toByteArray().inputStream()).readObject() as ValidationException
            copy.message shouldBe rooms(1).toString()
            refusal<IllegalStateException> { copy.validationResult } shouldBe
                "The failures did not survive serialization; see the message"
        }
    })
