package dev.rowguard.jooq.dialect

import org.jooq.EnumType
import org.jooq.Field
import org.jooq.types.UByte
import org.jooq.types.UInteger
import org.jooq.types.ULong
import org.jooq.types.UShort
import java.math.BigDecimal
import java.math.BigInteger
import java.time.LocalDate
import java.time.LocalDateTime
import java.time.OffsetDateTime
import java.time.Year

const val EMOJI = "😀"

/** An `e` and a combining accent. */
const val ACCENTED = "e\u0301"

private val NOON = LocalDateTime.of(2030, 1, 1, 12, 0)

/** For each column under a CHECK: first the usual value, then those around the check's edge. */
private val CHECKED: Map<String, List<Any>> = mapOf(
    "age" to listOf(30, 17, 18),
    "domain_amount" to listOf("1", "0", "0.004", "0.005", "-1"),
    "positive" to listOf(5, 1, 0, -1),
    "in_with_null" to listOf(1, 2),
    "ranged" to listOf(5, 0, 1, 10, 11),
    "listed" to listOf("new", "paid", "NEW", "new ", "néw", "old"),
    "not_empty" to listOf("x", "", " ", "\t"),
    "from_a" to listOf("b", "a", "A", "B", "0", "é", ""),
    "like_prefix" to listOf("abc", "Abc", "a", "ábc", "ba"),
    "like_accent" to listOf("éa", "Éa", "ea", "a"),
    "like_escape" to listOf("a_b", "axb", "a\\_b", "a\\xb", "A_B"),
    "int_halved" to listOf(2, 1, 3, 4),
    "decimal_halved" to listOf("3.00", "3", "2.995", "3.004", "3.01"),
    "divisor" to listOf(5, 0, 10, 11, -1),
    "above_zero" to listOf("1", "0", "0.004", "0.005", "-0.004"),
    "from_zero" to listOf("1", "0", "-0.004", "-0.005"),
    "length2" to listOf("ab", "a", "abc", "é", "éé", EMOJI, "a "),
    "padded_length2" to listOf("ab", "ab ", "a ", "é", "abc"),
    "char_length2" to listOf("ab", "é", "éé", EMOJI, EMOJI + EMOJI, ACCENTED),
    "price" to listOf("1", "0", "-0.004", "-0.005", "-1"),
    "status" to listOf("new", "paid", "NEW", "old"),
    "starts" to listOf(NOON, NOON.plusHours(1), NOON.plusHours(1).minusNanos(400), NOON.plusHours(2)),
    "ends" to listOf(NOON.plusHours(1), NOON, NOON.plusNanos(400), NOON.plusNanos(600), NOON.plusSeconds(1)),
)

private val NUMBERS = (
    "0 1 -1 999.99 1E+2 0E+10 1.500000 999.994 1.005 -1.005 1.025 999.995 -999.995 1000 1E+3 0.99 0.994 0.995 " +
        "1.5 2.5 9999999.994 9999999.995 9999999999 10000000000 -10000000000 1E+400 " +
        "123456789012345678901234567890.123456789"
    ).split(" ").map(::BigDecimal)

private val MOMENTS = listOf(
    "2024-06-01T10:00:00.1235",
    "2024-06-01T10:00:00.1234996",
    "2024-06-01T10:00:00.123456789",
    "2024-12-31T23:59:59.999",
    "2024-06-01T10:00:00.5",
    "1999-06-01T10:00:00.5",
    "1969-12-31T23:59:59",
    "1970-01-01T00:00:00",
    "1970-01-01T00:00:00.5",
    "1970-01-01T00:00:01",
    "2038-01-19T03:14:07",
    "2038-01-19T03:14:07.9",
    "2038-01-19T03:14:08",
    "9999-12-31T23:59:59",
).map(LocalDateTime::parse)

/** The values around a CHECK on the column; none if it has no check. */
fun checkEdges(field: Field<*>): List<Any> = CHECKED[field.name].orEmpty().map { field.dataType.convert(it) }

/** The values on and around every limit that some database puts on a column of this type. */
fun typeEdges(field: Field<*>): List<Any> = when (val type = field.type) {
    String::class.java -> texts(field.dataType.length().takeIf { it in 1..65_535 } ?: 300)

    ByteArray::class.java -> listOf(0, 4, 5).flatMap { size ->
        listOf(0, 32, 97).map { byte -> ByteArray(size) { byte.toByte() } }
    }

    BigDecimal::class.java -> NUMBERS

    BigInteger::class.java -> NUMBERS.map { it.toBigInteger() }

    Byte::class.javaObjectType -> listOf<Byte>(0, Byte.MIN_VALUE, Byte.MAX_VALUE)

    Short::class.javaObjectType -> listOf<Short>(0, Short.MIN_VALUE, Short.MAX_VALUE)

    Int::class.javaObjectType -> listOf(0, -8_388_609, -8_388_608, 8_388_607, 8_388_608, Int.MIN_VALUE, Int.MAX_VALUE)

    Long::class.javaObjectType ->
        listOf(0, 9_999_999_999, 10_000_000_000, -10_000_000_000, Long.MIN_VALUE, Long.MAX_VALUE)

    UByte::class.java -> listOf(UByte.MIN, UByte.MAX)

    UShort::class.java -> listOf(UShort.MIN, UShort.MAX)

    UInteger::class.java -> listOf(UInteger.MIN, UInteger.MAX)

    ULong::class.java -> listOf(ULong.MIN, ULong.MAX)

    Double::class.javaObjectType ->
        listOf(-0.0, Double.MAX_VALUE, Double.NaN, Double.POSITIVE_INFINITY, Double.NEGATIVE_INFINITY)

    Boolean::class.javaObjectType -> listOf(true, false)

    Year::class.java -> listOf(0, 1, 69, 70, 99, 100, 1900, 1901, 2155, 2156).map(Year::of)

    LocalDate::class.java -> MOMENTS.map { it.toLocalDate() }

    LocalDateTime::class.java -> MOMENTS

    OffsetDateTime::class.java -> MOMENTS.map { OffsetDateTime.parse("$it+02:00") }

    Array<String>::class.java -> texts(2).map { arrayOf("a", null, it) } + listOf(emptyArray<String>())

    else -> type.enumConstants.filterIsInstance<EnumType>()
}

/** The columns whose check refuses the usual value on this database. */
private val UNUSUAL = by(setOf("padded_length2"), emptySet(), emptySet(), setOf("like_escape", "decimal_halved"))

/** A value that is meant to pass; the number tells it from others. */
fun harmless(field: Field<*>, number: Int): Any? = if (field.name in UNUSUAL) null else usual(field, number)

private fun usual(field: Field<*>, number: Int): Any = checkEdges(field).firstOrNull() ?: when (field.type) {
    String::class.java -> "e$number".take(field.dataType.length().takeIf { it > 0 } ?: 10)
    BigDecimal::class.java -> BigDecimal.valueOf(number % 100L, 2)
    Int::class.javaObjectType -> number
    LocalDateTime::class.java -> NOON
    Array<String>::class.java -> arrayOf("a", "b", "c")
    else -> typeEdges(field).first()
}

/** The value, and those that some database finds equal to it. */
fun lookalikes(value: Any): List<Any> = when (value) {
    is String -> listOf(value, value.uppercase(), "$value ", value.replace("e", "é"), value.replace("e", ACCENTED))
    is BigDecimal -> listOf("0", "0.000", "0.001", "-0.005", "0.005").map { value + BigDecimal(it) }
    else -> listOf(value)
}

private fun texts(max: Int): List<String> {
    // Each unit fills the column exactly by one way of counting: code points, UTF-16 units or bytes.
    val fillings = listOf("a" to 1, "é" to 1, "é" to 2, "€" to 3, EMOJI to 1, EMOJI to 2, EMOJI to 4, ACCENTED to 2)
    return fillings.flatMap { (unit, size) -> listOf(unit.repeat(max / size), unit.repeat(max / size + 1)) } +
        listOf("  ", "\t", "\n", "\r\n").map { "a".repeat(max) + it } +
        listOf("", " ", "a ", "s", "ß", "🍕", "a\u0000", "\ud83da", "a\ud83d")
}
