package dev.rowguard

import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.Tables.SHELF
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.fixtures.tables.records.RoomRecord
import dev.rowguard.kotlin.RulesScope
import dev.rowguard.kotlin.lenientRules
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.shouldBeValid
import dev.rowguard.testing.shouldFailOnly
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldHaveSize
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldContain
import io.kotest.matchers.string.shouldStartWith
import java.util.regex.Pattern

private fun roomRules() = rules { on(ROOM) { ROOM.NAME { notBlank() } } }

private fun RulesScope.customers() = on(CUSTOMER) { CUSTOMER.NAME { notBlank() } }

private object Constants {
    val wanted = roomRules()
    val unrelated = rules { customers() }
}

/** Kotlin that reads like a rule either is one, or fails where it is declared. */
class DroppedRulesTest :
    FunSpec({
        fun dropped(declare: RulesScope.() -> Any?) = refusal<IllegalArgumentException> { rules(declare) }

        val shared = ValueRules.notBlank()
        val blankRoom = RoomRecord(1, " ")

        test("a value that ends a field's block is refused, with the call that would add it") {
            mapOf(
                shared to "rule()",
                { _: String -> true } to "rule()",
                1..10 to "between()",
                0.0..<1.0 to "between()",
                Regex("a") to "matches()",
                Pattern.compile("a") to "matches()",
            ).forEach { (value, call) ->
                dropped { on(CUSTOMER) { CUSTOMER.NAME { value } } } shouldContain call
                dropped { on(CUSTOMER) { CUSTOMER.NAME { notEmpty().let { value } } } } shouldContain call
                dropped { on(CUSTOMER) { CUSTOMER.NAME { by(String::length) { value } } } } shouldContain call
            }
        }

        test("any other value is refused if the block declares nothing") {
            listOf(setOf("a", "b"), listOf(shared), "a", true).forEach { value ->
                dropped { on(CUSTOMER) { CUSTOMER.NAME { value } } } shouldContain "declares no rule"
            }
            dropped { on(CUSTOMER) { CUSTOMER.NAME } } shouldContain "declares no rule"
        }

        test("a value that ends a table's block, or one inside it, is refused") {
            dropped { on(CUSTOMER) { CUSTOMER.AGE.ge(18) } } shouldContain "check()"
            dropped { on(CUSTOMER) { onInsert { CUSTOMER.AGE.ge(18) } } } shouldContain "check()"
            dropped { on(CUSTOMER) { group("a") { failing("A") } } } shouldContain "rule()"
            dropped { on(CUSTOMER) { onlyIf({ true }) { roomRules() } } } shouldContain "include()"
        }

        test("a rule set that is made but not included is refused, wherever it stands") {
            dropped { roomRules() } shouldStartWith "This block makes a Rules but does not add it. Pass it to include()"
            dropped { Constants.wanted } shouldContain "include()"
            dropped { Rules.on(ROOM).unique(ROOM.NAME).build() } shouldContain "include()"
            dropped { Rules.on(ROOM).unique(ROOM.NAME) } shouldContain "include()"
            dropped {
                roomRules()
                customers()
            } shouldContain "include()"
        }

        test("a lambda that gives a Boolean is refused by each kind of rule") {
            listOf<RulesScope.() -> Unit>(
                { on(CUSTOMER) { rule { c, _ -> c.name.isNotBlank() } } },
                { on(CUSTOMER) { rule { c, _ -> c.email?.isNotBlank() } } },
                { on(CUSTOMER) { batchRule { all, _, _ -> all.size < 3 } } },
                { on(CUSTOMER) { beforeCommit { all, _, _ -> all.size < 3 } } },
                { on(CUSTOMER) { beforeCommit(lock = { "a" }) { all, _, _ -> all.size < 3 } } },
                { on(ROOM) { withChildren(Keys.BOOKING_ROOM) { _, bookings, _ -> bookings.size < 3 } } },
                { on(BOOKING) { withParent(Keys.BOOKING_ROOM) { _, room, _ -> room.id > 0 } } },
                { on(BOOKING) { withParentAlways(Keys.BOOKING_ROOM) { _, room, _ -> room.id > 0 } } },
            ).forEach { dropped(it) shouldStartWith "This lambda gives a Boolean" }
        }

        test("blocks that are empty, leave early or end in a loop are taken") {
            val none = emptyList<ValueRule<String>>()
            val rules = rules {
                on(ROOM) {}
                on(CUSTOMER) {
                    CUSTOMER.EMAIL { none.map { rule(it) } }
                    CUSTOMER.NAME { listOf(shared).onEach { rule(it) } }
                    if (none.isEmpty()) return@on
                    immutable(CUSTOMER.NAME)
                }
            }

            rules.validate(customer { name = " " }) shouldFailOnly (CUSTOMER.NAME to Codes.BLANK)
        }

        test("rule sets from other files add up, as values, as functions and from Java's builder") {
            val rules = rules {
                include(roomRules().withFailFast(false))
                customers()
                include(Rules.on(CUSTOMER).field(CUSTOMER.NAME, ValueRules.minLength(2)).build())
            }

            rules.validate(blankRoom) shouldFailOnly (ROOM.NAME to Codes.BLANK)
            rules.validate(customer { name = " " }).codes shouldBe listOf(Codes.BLANK, Codes.MIN_LENGTH_NOT_REACHED)
        }

        test("a rule set may end a block that includes it, and a lazy one may be only read") {
            val lazily by lazy(::roomRules)

            rules { roomRules().also(::include) }.validate(blankRoom) shouldFailOnly (ROOM.NAME to Codes.BLANK)
            rules { if (lazily.describe(ROOM).isNotEmpty()) customers() }.validate(blankRoom).shouldBeValid()
        }

        test("what 0.1.0's programs call takes their dropped values, and still refuses a dropped ValueRule") {
            val old = lenientRules {
                roomRules()
                on(SHELF) { SHELF.CODES.lenientInvoke { lenientEach { (2..2).also { length(it) } } } }
                on(CUSTOMER) { CUSTOMER.NAME.lenientInvoke { Regex("A.*").also { matches(it) } } }
            }

            old.validate(customer { name = "Bob" }).codes shouldBe listOf(Codes.PATTERN_MISMATCH)
            old.validate(SHELF.newRecord().with(SHELF.CODES, arrayOf("1"))).codes shouldHaveSize 1
            dropped { on(CUSTOMER) { CUSTOMER.NAME.lenientInvoke { shared } } } shouldContain "rule()"
        }

        test("including one constant neither refuses nor includes those that are made with it") {
            val rules = rules { include(Constants.wanted) }

            rules.validate(blankRoom) shouldFailOnly (ROOM.NAME to Codes.BLANK)
            rules.validate(CustomerRecord().apply { name = " " }).shouldBeValid()
            Constants.unrelated.validate(customer { name = " " }).codes shouldBe listOf(Codes.BLANK)
        }
    })
