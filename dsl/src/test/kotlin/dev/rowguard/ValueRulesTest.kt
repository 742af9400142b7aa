package dev.rowguard

import dev.rowguard.Codes.ABOVE_ZERO
import dev.rowguard.Codes.BELOW_ZERO
import dev.rowguard.Codes.BLANK
import dev.rowguard.Codes.EMPTY
import dev.rowguard.Codes.FORBIDDEN_VALUE
import dev.rowguard.Codes.INVALID_EMAIL
import dev.rowguard.Codes.INVALID_URL
import dev.rowguard.Codes.INVALID_UUID
import dev.rowguard.Codes.LENGTH_OUT_OF_RANGE
import dev.rowguard.Codes.MAX_LENGTH_EXCEEDED
import dev.rowguard.Codes.MIN_LENGTH_NOT_REACHED
import dev.rowguard.Codes.NOT_ALPHANUMERIC
import dev.rowguard.Codes.NOT_BETWEEN
import dev.rowguard.Codes.NOT_DIGITS
import dev.rowguard.Codes.NOT_FUTURE
import dev.rowguard.Codes.NOT_GREATER
import dev.rowguard.Codes.NOT_LESS
import dev.rowguard.Codes.NOT_MULTIPLE
import dev.rowguard.Codes.NOT_NEGATIVE
import dev.rowguard.Codes.NOT_ONE_OF
import dev.rowguard.Codes.NOT_PAST
import dev.rowguard.Codes.NOT_POSITIVE
import dev.rowguard.Codes.PATTERN_MISMATCH
import dev.rowguard.Codes.TOO_FEW_ELEMENTS
import dev.rowguard.Codes.TOO_LARGE
import dev.rowguard.Codes.TOO_MANY_DIGITS
import dev.rowguard.Codes.TOO_MANY_ELEMENTS
import dev.rowguard.Codes.TOO_SMALL
import dev.rowguard.fixtures.Tables.LIMITS
import dev.rowguard.fixtures.tables.records.LimitsRecord
import dev.rowguard.kotlin.FieldScope
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.shouldFailOnly
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import io.kotest.matchers.types.shouldBeSameInstanceAs
import org.jooq.SQLDialect.SQLITE
import org.jooq.TableField
import java.math.BigDecimal
import java.time.Clock
import java.time.Instant
import java.time.LocalDate
import java.time.ZoneOffset

class ValueRulesTest :
    FunSpec({
        val text = LIMITS.LONG_TEXT
        val int = LIMITS.PLAIN_INT
        val double = LIMITS.PLAIN_DOUBLE
        val decimal = LIMITS.DECIMAL52
        val array = LIMITS.VARCHAR2_ARRAY
        val clock = Clock.fixed(Instant.parse("2024-03-05T12:00:00Z"), ZoneOffset.UTC)
        val today = LocalDate.of(2024, 3, 5)
        val uuid = "09afAF00-e89b-12d3-a456-426614174000"
        val label = "x".repeat(63)
        fun decimals(vararg values: String) = values.map(::BigDecimal).toTypedArray()

        rule("notBlank", text, ValueRules.notBlank()) { notBlank() }
            .passes("a", " a ", "!", "~", "é", "\u007f")
            .fails(BLANK, "must not be blank", "", " ", "\t\n", "\u00a0\u3000", "\u200b", "\ufeff \u2060\u3164")
        rule("notEmpty", text, ValueRules.notEmpty()) { notEmpty() }
            .passes(" ", "a")
            .fails(EMPTY, "must not be empty", "")
        rule("minLength", text, ValueRules.minLength(3)) { minLength(3) }
            .passes("abc", "😀😀😀", "abcdef")
            .reports("min" to 3, "length" to 2)
            .fails(MIN_LENGTH_NOT_REACHED, "must be at least 3 characters long", "ab", "😀😀")
        rule("maxLength", text, ValueRules.maxLength(1)) { maxLength(1) }
            .passes("", "a", "😀")
            .reports("max" to 1, "length" to 2)
            .fails(MAX_LENGTH_EXCEEDED, "must be at most 1 character long", "ab", "😀😀")
        rule("length, from below,", text, ValueRules.length(2, 3)) { length(2, 3) }
            .passes("ab", "abc", "😀😀😀")
            .reports("min" to 2, "max" to 3, "length" to 1)
            .fails(LENGTH_OUT_OF_RANGE, "must be 2 to 3 characters long", "a", "😀")
        rule("length, from above,", text, ValueRules.length(0, 0)) { length(0, 0) }
            .passes("")
            .reports("min" to 0, "max" to 0, "length" to 1)
            .fails(LENGTH_OUT_OF_RANGE, "must be 0 to 0 characters long", "a")
        rule("matches", text, ValueRules.matches("[a-c]{2}")) { matches("[a-c]{2}") }
            .passes("ab")
            .reports("pattern" to "[a-c]{2}")
            .fails(PATTERN_MISMATCH, "must match [a-c]{2}", "abc", "xab", "ab\n", "")
        rule("email", text, ValueRules.email()) { email() }
            .passes("a+b@example.com", "a.b@c-d.e", "!#$%&'*+-/=?^_`{|}~@a.b", "jörg@münchen.de", "𠮷田@𠮷野家.jp")
            .passes("x$label@$label.com", "a@$label.$label.$label.${"x".repeat(60)}")
            .fails(
                INVALID_EMAIL, "must be an email address",
                "a@example.com@", "", "a", "@a.b", "a@", "a@b", ".a@b.c", "a.@b.c", "a..b@c.d", "a b@c.d", "a@.b.c",
                "a@b..c", "a@b.c.", "a@-b.c", "a@b-.c", "a@b.c-", "a@b_c.d", "a@b.c\n", "😀@b.c", "a@😀.c",
                "xx$label@b.c", "a@x$label.com", "a@$label.$label.$label.${"x".repeat(61)}",
            )
        rule("url", text, ValueRules.url()) { url() }
            .passes("http://a.b", "HTTPS://u:p@a.b:65535/c?d=e#f", "http://localhost", "http://[::1]/")
            .passes("https://münchen.de:8080/ä", "https://user@münchen.de")
            .passes("http://order_service:8080/?f=A|B", "https://a.b/{c}?d[]=^#e|f")
            .fails(
                INVALID_URL, "must be an http or https URL",
                "", "a.b", "//a.b", "ftp://a.b", "javascript:alert(1)", "http:a.b", "http:///a", "http://a b.c",
                "http://-a.b", "http://a.b:x", "http://a.b:65536", "https://münchen.de:65536",
            )
        rule("uuid", text, ValueRules.uuidText()) { uuidText() }
            .passes(uuid)
            .fails(
                INVALID_UUID,
                "must be a UUID",
                uuid.drop(1),
                uuid + "0",
                uuid.replace('-', '0'),
                "1-1-1-1-1",
                *"/:@G`g-".map { it + uuid.drop(1) }.toTypedArray(),
            )
        rule("digits", text, ValueRules.digits()) { digits() }
            .passes("0", "0123456789")
            .fails(NOT_DIGITS, "must consist of digits", "", "-1", "1.0", "/", ":", "١")
        rule("alphanumeric", text, ValueRules.alphanumeric()) { alphanumeric() }
            .passes("azAZ09", "é", "e\u0301", "हिंदी", "𠮷")
            .fails(
                NOT_ALPHANUMERIC, "must consist of letters and digits",
                "", "a b", "`", "{", "@", "[", "😀", "\u0080",
            )
        rule("oneOf", text, ValueRules.oneOf("new", "paid")) { oneOf("new", "paid") }
            .passes("new", "paid")
            .reports("values" to listOf("new", "paid"))
            .fails(NOT_ONE_OF, "must be one of new, paid", "NEW", "")
        rule("oneOf, on decimals,", decimal, ValueRules.oneOf(setOf("1.0".dec()))) { oneOf(setOf("1.0".dec())) }
            .passes(*decimals("1", "1.00"))
            .reports("values" to listOf("1.0".dec()))
            .fails(NOT_ONE_OF, "must be one of 1.0", "1.01".dec())
        rule("noneOf", int, ValueRules.noneOf(1, 2)) { noneOf(1, 2) }
            .passes(0, 3)
            .reports("values" to listOf(1, 2))
            .fails(FORBIDDEN_VALUE, "is not allowed", 1, 2)
        rule("noneOf, on doubles,", double, ValueRules.noneOf(listOf(0.0))) { noneOf(listOf(0.0)) }
            .passes(0.1)
            .reports("values" to listOf(0.0))
            .fails(FORBIDDEN_VALUE, "is not allowed", 0.0, -0.0)
        rule("atLeast", int, ValueRules.atLeast(18)) { atLeast(18) }
            .passes(18, 19)
            .reports("min" to 18)
            .fails(TOO_SMALL, "must be at least 18", 17)
        rule("atLeast, on doubles,", double, ValueRules.atLeast(0.0)) { atLeast(0.0) }
            .passes(0.0, -0.0, Double.POSITIVE_INFINITY)
            .reports("min" to 0.0)
            .fails(TOO_SMALL, "must be at least 0.0", -Double.MIN_VALUE, Double.NaN)
        rule("atMost", double, ValueRules.atMost(1.5)) { atMost(1.5) }
            .passes(1.4, 1.5)
            .reports("max" to 1.5)
            .fails(TOO_LARGE, "must be at most 1.5", 1.51, Double.NaN)
        rule("greaterThan", double, ValueRules.greaterThan(1.5)) { greaterThan(1.5) }
            .passes(1.51)
            .reports("bound" to 1.5)
            .fails(NOT_GREATER, "must be greater than 1.5", 1.5, 1.4, Double.NaN)
        rule("lessThan", LIMITS.PLAIN_DATE, ValueRules.lessThan(today)) { lessThan(today) }
            .passes(today.minusDays(1))
            .reports("bound" to today)
            .fails(NOT_LESS, "must be less than Mar 5, 2024", today, today.plusDays(1))
        rule("between", decimal, ValueRules.between("1".dec(), "2.0".dec())) { between("1".dec(), "2.0".dec()) }
            .passes(*decimals("1.00", "1.5", "2"))
            .reports("min" to "1".dec(), "max" to "2.0".dec())
            .fails(NOT_BETWEEN, "must be between 1 and 2.0", *decimals("0.99", "2.01"))
        rule("between, on text,", text, ValueRules.between("b", "b")) { between("b", "b") }
            .passes("b")
            .reports("min" to "b", "max" to "b")
            .fails(NOT_BETWEEN, "must be between b and b", "a", "ba")
        rule("positive", decimal, ValueRules.positive()) { positive() }
            .passes(*decimals("1", "1E-400"))
            .fails(NOT_POSITIVE, "must be above zero", *decimals("0.00", "-1"))
        rule("negative", double, ValueRules.negative()) { negative() }
            .passes(-0.1, Double.NEGATIVE_INFINITY)
            .fails(NOT_NEGATIVE, "must be below zero", 0.0, -0.0, 1.0, Double.NaN)
        rule("positiveOrZero", double, ValueRules.positiveOrZero()) { positiveOrZero() }
            .passes(0.0, -0.0, 1.0)
            .fails(BELOW_ZERO, "must be zero or more", -0.1, Double.NaN)
        rule("negativeOrZero", int, ValueRules.negativeOrZero()) { negativeOrZero() }
            .passes(0, -1)
            .fails(ABOVE_ZERO, "must be zero or less", 1)
        rule("decimalDigits", decimal, ValueRules.decimalDigits(2, 1)) { decimalDigits(2, 1) }
            .passes(*decimals("99.9", "-99.9", "1.500", "0E+10", "1E+1"))
            .reports("integer" to 2, "fraction" to 1)
            .fails(
                TOO_MANY_DIGITS,
                "must have at most 2 digits before the point and 1 after it",
                *decimals("100", "1E+2", "0.01", "-9.99"),
            )
        rule("decimalDigits, on doubles,", double, ValueRules.decimalDigits(1, 0)) { decimalDigits(1, 0) }
            .passes(9.0)
            .reports("integer" to 1, "fraction" to 0)
            .fails(TOO_MANY_DIGITS, "must have at most 1 digit before the point and 0 after it", 0.5, Double.NaN)
        rule("multipleOf", double, ValueRules.multipleOf(0.1)) { multipleOf(0.1) }
            .passes(0.0, 0.3, -0.7, 1e300)
            .reports("step" to 0.1)
            .fails(NOT_MULTIPLE, "must be a multiple of 0.1", 0.35, Double.NaN, Double.POSITIVE_INFINITY)
        rule("past", LIMITS.STARTS, ValueRules.past(clock)) { past(clock) }
            .passes(at(12).minusNanos(1))
            .fails(NOT_PAST, "must be in the past", at(12), at(13))
        rule("future", LIMITS.PLAIN_DATE, ValueRules.future(clock)) { future(clock) }
            .passes(today.plusDays(1))
            .fails(NOT_FUTURE, "must be in the future", today, today.minusDays(1))
        rule("pastOrPresent", LIMITS.PLAIN_DATE, ValueRules.pastOrPresent(clock)) { pastOrPresent(clock) }
            .passes(today, today.minusDays(1))
            .fails(Codes.IN_FUTURE, "must not be in the future", today.plusDays(1))
        rule("futureOrPresent", LIMITS.STARTS, ValueRules.futureOrPresent(clock)) { futureOrPresent(clock) }
            .passes(at(12), at(13))
            .fails(Codes.IN_PAST, "must not be in the past", at(11, 59))
        rule("future, with offsets,", LIMITS.ZONED_TIMESTAMP, ValueRules.future(clock)) { future(clock) }
            .passes(at(11, 1).atOffset(ZoneOffset.ofHours(-1)))
            .fails(NOT_FUTURE, "must be in the future", at(13).atOffset(ZoneOffset.ofHours(1)))
        rule("minSize", array, ValueRules.minSize(1)) { minSize(1) }
            .passes(arrayOf("a"), arrayOf(null, null))
            .reports("min" to 1, "size" to 0)
            .fails(TOO_FEW_ELEMENTS, "must have at least 1 element", arrayOf())
        rule("maxSize", array, ValueRules.maxSize(2)) { maxSize(2) }
            .passes(arrayOf(), arrayOf("a", "b"))
            .reports("max" to 2, "size" to 3)
            .fails(TOO_MANY_ELEMENTS, "must have at most 2 elements", arrayOf("a", "b", "c"))
        rule("a user's own rule", int, ValueRule.of<Int>("ODD") { it % 2 == 0 }) { rule("ODD") { it % 2 == 0 } }
            .passes(2)
            .fails("ODD", "is not valid", 3)
    })

private fun <T : Any> FunSpec.rule(
    name: String,
    field: TableField<LimitsRecord, T?>,
    java: ValueRule<in T>,
    kotlin: FieldScope<T>.() -> Unit,
): Examples<T> = Examples(
    this,
    name,
    field,
    mapOf(
        "Java" to Rules.of(Rules.on(LIMITS).field(field, java).build()),
        "Kotlin" to rules { on(LIMITS) { field(kotlin) } },
    ),
)

/** What one rule passes and fails. [fails] turns it into tests for each spelling. */
private class Examples<T : Any>(
    private val spec: FunSpec,
    private val name: String,
    private val field: TableField<LimitsRecord, T?>,
    private val spellings: Map<String, Rules>,
) {
    private val good = mutableListOf<T?>(null)
    private var arguments = emptyMap<String, Any>()

    fun passes(vararg values: T) = apply { good.addAll(values) }

    fun reports(vararg expected: Pair<String, Any>) = apply { arguments = expected.toMap() }

    fun fails(code: String, description: String, vararg bad: T) = spellings.forEach { (language, declared) ->
        // SQLite limits no column, so the declared rule is the only one that can speak.
        fun judge(value: T?) = declared.withDialect(SQLITE).validate(limits { set(field, value) })

        spec.test("in $language, $name passes null and the values inside its bounds") {
            good.filter { judge(it).hasFailures() } shouldBe emptyList()
        }
        spec.test("in $language, $name fails the values outside its bounds with $code") {
            bad.filter { !judge(it).hasFailures() } shouldBe emptyList()
            bad.forEach { value ->
                val result = judge(value)
                result shouldFailOnly (field to code)
                result.only.description shouldBe description
                result.only.arguments - "value" shouldBe arguments
                result.only.arguments["value"] shouldBeSameInstanceAs value
            }
        }
    }
}
