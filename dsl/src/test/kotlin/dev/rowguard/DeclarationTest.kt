package dev.rowguard

import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.Tables.SHELF
import dev.rowguard.fixtures.tables.records.CustomerRecord
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldEndWith
import io.kotest.matchers.string.shouldStartWith
import org.jooq.TableField
import org.jooq.impl.DSL

class DeclarationTest :
    FunSpec({
        fun on() = Rules.on(CUSTOMER)

        @Suppress("UNCHECKED_CAST")
        val foreign = ROOM.NAME as TableField<CustomerRecord, String?>

        listOf<Pair<String, () -> Any>>(
            "min 3 is above max 2" to { ValueRules.length(3, 2) },
            "min b is above max a" to { ValueRules.between("b", "a") },
            "min must not be negative, but is -1" to { ValueRules.minLength(-1) },
            "min must not be negative, but is -2" to { ValueRules.length(-2, 1) },
            "min must not be negative, but is -3" to { ValueRules.minSize(-3) },
            "max must not be negative, but is -1" to { ValueRules.maxLength(-1) },
            "max must not be negative, but is -2" to { ValueRules.maxSize(-2) },
            "integer must not be negative, but is -1" to { ValueRules.decimalDigits(-1, 0) },
            "fraction must not be negative, but is -1" to { ValueRules.decimalDigits(0, -1) },
            "min must not be NaN" to { ValueRules.atLeast(Double.NaN) },
            "max must not be NaN" to { ValueRules.between(0f, Float.NaN) },
            "step must be above zero, not 0" to { ValueRules.multipleOf(0) },
            "step must be above zero, not Infinity" to { ValueRules.multipleOf(Double.POSITIVE_INFINITY) },
            "Give at least one value, and no null: []" to { ValueRules.oneOf(emptyList<String>()) },
            "Give at least one rule for age" to { on().field(CUSTOMER.AGE) },
            "balance holds BigDecimal, which never equals the Integer 0" to
                { on().field(CUSTOMER.BALANCE, ValueRules.noneOf<Any>(0)) },
            "codes holds String, which never equals the Long 1" to
                { Rules.on(SHELF).field(SHELF.CODES, ValueRules.each(ValueRules.oneOf<Any>("a", 1L).code("X"))) },
            "This block makes a ValueRule but does not add it. Pass it to rule()." to
                { customerRules { CUSTOMER.BALANCE { ValueRules.atLeast(0) } } },
            "A code must not be blank" to { ValueRules.email().code(" ") },
            "Unknown placeholder {max} in \"{max}\"; this rule has [field, min, value]" to
                { ValueRules.atLeast(1).message("{max}") },
            "Stray brace in \"{min\"; double a brace to show it" to { ValueRules.atLeast(1).message("{min") },
            "$foreign is not a column of customer" to { on().immutable(foreign) },
            "Give at least one field, and none twice: []" to { on().unique() },
            "Give at least one field, and none twice: ${listOf(CUSTOMER.AGE, CUSTOMER.AGE)}" to
                { on().compare(CUSTOMER.AGE, Comparison.AT_MOST, CUSTOMER.AGE) },
            "Give at least one field, and none twice: ${listOf(CUSTOMER.ID, CUSTOMER.AGE, CUSTOMER.ID)}" to
                { on().noOverlap(CUSTOMER.ID, CUSTOMER.AGE, CUSTOMER.ID) },
            "None of ${listOf(CUSTOMER.AGE)} is text, so case cannot matter" to
                { on().uniqueIgnoringCase(CUSTOMER.AGE) },
            "Rows cannot be matched by codes, whose type has no known equality" to
                { Rules.on(SHELF).unique(SHELF.CODES) },
            "Give at least one transition, or use immutable" to { customerRules { transitions(CUSTOMER.STATUS) } },
            "The condition c names no column of customer" to { on().check("c", ROOM.NAME.eq("name")) },
            "room_pk is no key of or to customer" to { on().constraint(Keys.ROOM_PK) },
            "IMMUTABLE(age) can never fail in a block for [INSERT]" to { on().onInsert { it.immutable(CUSTOMER.AGE) } },
            "NOT_UNIQUE(age) can never fail in a block for [DELETE]" to { on().onDelete { it.unique(CUSTOMER.AGE) } },
            "A block for UPDATE inside a block for [INSERT] would never run" to { on().onInsert { it.onUpdate {} } },
            "The table plain has no generated record class" to { Rules.of().describe(DSL.table(DSL.name("plain"))) },
        ).forEach { (message, declare) ->
            test("a senseless argument is refused when declared: $message") {
                refusal<IllegalArgumentException>(declare) shouldBe message
            }
        }

        val misplaced = "must come right after a built-in rule on the record, or a constraint." +
            " For a value or in a lambda, call it on that rule or failure."
        listOf<Pair<String, () -> Any>>(
            "message $misplaced" to { on().message("x") },
            "code $misplaced" to { on().immutable(CUSTOMER.AGE).rule(failing("A")).code("X") },
            "payload $misplaced" to { on().onUpdate { it.immutable(CUSTOMER.AGE) }.payload(1) },
            "warning $misplaced" to { on().field(CUSTOMER.NAME, ValueRules.url()).warning() },
            "blame $misplaced" to { on().immutable(CUSTOMER.AGE).without("X").blame(CUSTOMER.ID) },
            "A constraint of the database cannot be a mere warning" to { on().constraint("customer_age").warning() },
            "without cannot depend on the row or the operation" to { on().onInsert { it.without("X") } },
            "constraint cannot depend on the row or the operation" to { on().onlyIf({ true }) { it.constraint("c") } },
            "A rule can be altered only before the next one is declared" to {
                customerRules {
                    val first = immutable(CUSTOMER.AGE)
                    immutable(CUSTOMER.NAME)
                    first code "X"
                }
            },
        ).forEach { (message, declare) ->
            test("a misplaced call is refused when declared: $message") {
                refusal<IllegalStateException>(declare) shouldBe message
            }
        }
        test("a malformed pattern is refused when declared") {
            refusal<IllegalArgumentException> { ValueRules.matches("(") } shouldStartWith "Unclosed group"
        }

        test("a rule that is declared inside a running lambda is a bug, not a rule that never fails") {
            val rules = customerRules { rule { _, _ -> CUSTOMER.EMAIL { required() } } }
            refusal<IllegalStateException> { rules.validate(customer()) }.orEmpty() shouldEndWith
                "A rule cannot be declared while another runs. Use onlyIf, or add a failure."
        }
    })
