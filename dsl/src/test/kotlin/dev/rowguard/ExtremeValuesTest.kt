package dev.rowguard

import dev.rowguard.Codes.ABOVE_ZERO
import dev.rowguard.Codes.BLANK
import dev.rowguard.Codes.CHECK_VIOLATED
import dev.rowguard.Codes.INVALID_EMAIL
import dev.rowguard.Codes.INVALID_URL
import dev.rowguard.Codes.INVALID_UUID
import dev.rowguard.Codes.INVALID_VALUE
import dev.rowguard.Codes.LENGTH_OUT_OF_RANGE
import dev.rowguard.Codes.MAX_LENGTH_EXCEEDED
import dev.rowguard.Codes.MIN_LENGTH_NOT_REACHED
import dev.rowguard.Codes.NOT_ALPHANUMERIC
import dev.rowguard.Codes.NOT_BETWEEN
import dev.rowguard.Codes.NOT_DIGITS
import dev.rowguard.Codes.NOT_GREATER
import dev.rowguard.Codes.NOT_LESS
import dev.rowguard.Codes.NOT_MULTIPLE
import dev.rowguard.Codes.NOT_NEGATIVE
import dev.rowguard.Codes.NOT_ONE_OF
import dev.rowguard.Codes.NUMBER_OUT_OF_RANGE
import dev.rowguard.Codes.PATTERN_MISMATCH
import dev.rowguard.Codes.TOO_LARGE
import dev.rowguard.Codes.TOO_MANY_DIGITS
import dev.rowguard.Codes.TOO_SMALL
import dev.rowguard.fixtures.Tables.LIMITS
import dev.rowguard.fixtures.tables.records.TicketRecord
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.Scenario
import dev.rowguard.testing.shouldBeValid
import dev.rowguard.testing.shouldFailOnly
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldContain
import org.jooq.SQLDialect
import org.jooq.SQLDialect.DEFAULT
import org.jooq.SQLDialect.H2
import org.jooq.SQLDialect.MARIADB
import org.jooq.SQLDialect.POSTGRES
import org.jooq.SQLDialect.SQLITE
import org.jooq.impl.DSL
import java.math.BigDecimal
import java.math.BigInteger

private data class Loose(val plainInt: Any, val decimal52: Any, val bareNumeric: Any, val plainDouble: Any)

/** Nothing here is timed: an expanded exponent or a quadratic scan would simply never end. */
class ExtremeValuesTest :
    FunSpec({
        val size = 10_000_000
        val textRules = rules {
            on(LIMITS) {
                LIMITS.LONG_TEXT {
                    notBlank()
                    notEmpty()
                    minLength(size)
                    maxLength(size)
                    length(0, 1) message "{length}: {value}"
                    matches("[a1]*")
                    email()
                    url()
                    uuidText()
                    digits()
                    alphanumeric()
                    oneOf("a")
                    noneOf("a")
                }
            }
        }
        val always = setOf(LENGTH_OUT_OF_RANGE, INVALID_EMAIL, INVALID_UUID, NOT_ONE_OF)
        val symbols = setOf(PATTERN_MISMATCH, NOT_DIGITS, NOT_ALPHANUMERIC)
        listOf(
            Triple("", "1", setOf(INVALID_URL)),
            Triple("", " ", symbols + BLANK + INVALID_URL),
            Triple("a@", "a.", symbols + INVALID_URL),
            Triple("", "😀", symbols + INVALID_URL + MIN_LENGTH_NOT_REACHED),
            Triple("http://a.b/", "a", symbols),
            Triple("http://", ":1", symbols + INVALID_URL),
        ).forEach { (start, unit, expected) ->
            test("10 MB of '$unit' after '$start' goes through every text rule") {
                val result =
                    textRules.validate(limits { longText = (start + unit.repeat(size / unit.length)).take(size) })
                result.codes.toSet() shouldBe always + expected
                result.toString() shouldContain "… (LENGTH_OUT_OF_RANGE)"
            }
        }
        test("10 MB goes through the schema's lengths and checks in every dialect") {
            val text = "a" + " ".repeat(size) + "b"
            val record = limits { listOf(LIMITS.CHAR5, LIMITS.LISTED, LIMITS.LIKE_PREFIX).forEach { set(it, text) } }
            listOf(H2, POSTGRES, MARIADB, DEFAULT).forEach {
                Rules.of().withDialect(it).validate(record).codes shouldBe List(3) { MAX_LENGTH_EXCEEDED }
            }
            Rules.of().withDialect(SQLITE).validate(record) shouldFailOnly (LIMITS.LISTED to CHECK_VIOLATED)
        }
        test("a text that a pattern would need too much stack for fails it") {
            val rules = rules { on(LIMITS) { LIMITS.LONG_TEXT { matches("(a|b)*") } } }
            listOf(10, size).map { rules.validate(limits { longText = "a".repeat(it) }).codes } shouldBe
                listOf(listOf(), listOf(PATTERN_MISMATCH))
        }
        test("10 MB of digits is not read as a number by a condition") {
            rules { on(LIMITS) { check("c", DSL.condition("cast(long_text as int) < 0")) } }.withDialect(H2)
                .validate(limits { longText = "1".repeat(size) }).shouldBeValid()
        }
        test("10 MB of digits in a DTO is no number") {
            val digits = "1".repeat(size)
            Rules.of().validate(LIMITS, Loose(digits, digits, digits, digits)).codes shouldBe List(4) { INVALID_VALUE }
        }

        val numberRules = rules {
            on(LIMITS) {
                LIMITS.DECIMAL52 {
                    atLeast(BigDecimal.ONE)
                    atMost(BigDecimal.ONE)
                    greaterThan(BigDecimal.ONE)
                    lessThan(BigDecimal.ONE)
                    between(BigDecimal.ONE, BigDecimal.TEN)
                    positive()
                    negative()
                    positiveOrZero()
                    negativeOrZero()
                    decimalDigits(3, 2)
                    multipleOf(3) message "{value} {value|is|are} odd"
                    multipleOf("0.25".dec()) code "QUARTER"
                    oneOf(BigDecimal.ONE)
                    noneOf(BigDecimal.ONE)
                }
            }
        }
        val neither = setOf(NOT_BETWEEN, NOT_NEGATIVE, ABOVE_ZERO, TOO_MANY_DIGITS, NOT_MULTIPLE, NOT_ONE_OF)
        val huge = "1E+999999999".dec()
        val tiny = "1E-999999999".dec()
        mapOf(
            huge to setOf(NUMBER_OUT_OF_RANGE, TOO_LARGE, NOT_LESS),
            tiny to setOf(TOO_SMALL, NOT_GREATER, "QUARTER"),
        ).forEach { (number, expected) ->
            test("$number goes through every number rule and message") {
                val result = numberRules.validate(limits { decimal52 = number })
                result.codes.toSet() shouldBe neither + expected
                result.toString() shouldContain "decimal52: $number are odd (NOT_MULTIPLE)"
            }
            test("$number may be a rule's argument") {
                rules { on(LIMITS) { LIMITS.DECIMAL52 { multipleOf(number) } } }
                    .validate(limits { decimal52 = "7".dec() })
                    .failures.map { it.description } shouldBe
                    listOf("must be a multiple of $huge").filter { number == huge }
            }
        }
        test("extreme exponents go through checks, arithmetic and keys in every dialect") {
            val rules = rules { on(LIMITS) { check("sum", LIMITS.ABOVE_ZERO.plus(1).gt(BigDecimal.ZERO)) } }
            fun judge(dialect: SQLDialect, number: BigDecimal) = Scenario.of(rules.withDialect(dialect))
                .insert(limits { aboveZero = number }).insert(TicketRecord(null, null, null, number)).validate().codes
            listOf(H2, POSTGRES, MARIADB, DEFAULT).forEach {
                judge(it, huge) shouldBe List(2) { NUMBER_OUT_OF_RANGE }
                judge(it, tiny) shouldBe listOf(CHECK_VIOLATED)
            }
            judge(SQLITE, huge) + judge(SQLITE, tiny) shouldBe emptyList()
        }
        test("extreme exponents in a DTO are judged without being written out") {
            listOf(huge, huge.toString()).forEach {
                Rules.of().validate(LIMITS, Loose(it, it, it, it))
                    .summary.map { line -> line.substringAfter('.') } shouldBe
                    listOf("bare_numeric", "plain_int", "plain_double").map { name -> "$name INVALID_VALUE" } +
                    "decimal52 NUMBER_OUT_OF_RANGE"
            }
            Rules.of().validate(LIMITS, Loose(tiny, tiny, tiny, tiny)).codes shouldBe List(2) { INVALID_VALUE }
        }
        test("an integer is out of range one digit past its column's precision") {
            val limit = BigInteger.TEN.pow(100_000)
            listOf(limit - BigInteger.ONE, limit).map { number ->
                Rules.of().validate(limits { bareNumeric = number }).failures.map { it.description }
            } shouldBe listOf(listOf(), listOf("is out of range"))
        }
    })
