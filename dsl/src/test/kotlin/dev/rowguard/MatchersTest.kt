package dev.rowguard

import dev.rowguard.Codes.BLANK
import dev.rowguard.Codes.NULL_NOT_ALLOWED
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.tables.records.RoomRecord
import dev.rowguard.testing.Scenario
import dev.rowguard.testing.ValidationAssertions.failure
import dev.rowguard.testing.beValid
import dev.rowguard.testing.failIncluding
import dev.rowguard.testing.failOnly
import dev.rowguard.testing.shouldBeValid
import dev.rowguard.testing.shouldFailOnly
import dev.rowguard.testing.warnOnly
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.should
import io.kotest.matchers.shouldBe
import io.kotest.matchers.shouldNot

class MatchersTest :
    FunSpec({
        fun complaint(assertion: () -> Any?) = refusal<AssertionError>(assertion)!!.lines()
        val valid = Rules.of().validate(customer())
        val result = Rules.of().validate(RoomRecord())
        val id = failure(NULL_NOT_ALLOWED, ROOM.ID)
        val name = failure(NULL_NOT_ALLOWED, ROOM.NAME)
        val actual = listOf(
            "Actual failures:",
            "  room[0] id: is required (NULL_NOT_ALLOWED)",
            "  room[0] name: is required (NULL_NOT_ALLOWED)",
        )

        test("shouldBeValid shows the failures that there are") {
            complaint { result.shouldBeValid() } shouldBe listOf("Expected failures: none") + actual
        }
        test("shouldFailOnly takes all failures in any order, and no fewer") {
            result shouldFailOnly listOf(ROOM.NAME to NULL_NOT_ALLOWED, ROOM.ID to NULL_NOT_ALLOWED)
            complaint { result shouldFailOnly (ROOM.ID to NULL_NOT_ALLOWED) } shouldBe
                listOf("Expected failures:", "  NULL_NOT_ALLOWED on id") + actual
        }
        test("failIncluding takes some of the failures, but none that is not there") {
            result should failIncluding(name)
            complaint { result should failIncluding(name, failure("OTHER")) } shouldBe
                listOf("Expected among the failures:", "  NULL_NOT_ALLOWED on name", "  OTHER on the record") + actual
        }
        test("an expectation must match in code, fields, record and number") {
            result shouldNot failIncluding(failure(BLANK, ROOM.ID))
            result shouldNot failIncluding(failure(NULL_NOT_ALLOWED, ROOM.ID, ROOM.NAME))
            result shouldNot failIncluding(id.of(RoomRecord()))
            result shouldNot failIncluding(id, id)
        }
        test("a loose expectation does not take the failure of one that names its record") {
            val first = RoomRecord(1, null)
            Scenario.of(Rules.of()).insert(first).insert(RoomRecord(2, null)).validate() should
                failOnly(name, name.of(first))
        }
        test("warnOnly compares the warnings") {
            complaint { result should warnOnly(id) } shouldBe
                listOf("Expected warnings:", "  NULL_NOT_ALLOWED on id", "Actual warnings: none")
        }
        test("a negated matcher says what was not expected") {
            complaint { valid shouldNot beValid() } shouldBe
                listOf("Expected the result not to be valid, but it was: No validation failures")
            complaint { result shouldNot failOnly(id, name) }.first() shouldBe
                "Expected the result not to fail only with [$id, $name], but it was: 2 validation failures"
        }
        test("expecting no failure at all is a mistake") {
            refusal<IllegalArgumentException> { valid should failOnly() } shouldBe
                "Expect at least one failure, or assert that it is valid"
        }
    })
