package dev.rowguard

import dev.rowguard.fixtures.Code
import dev.rowguard.fixtures.State
import dev.rowguard.fixtures.Tables.ARTICLE
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.testing.shouldBeValid
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import org.jooq.Converter
import org.jooq.DataType
import org.jooq.JSON
import org.jooq.impl.DSL
import org.jooq.impl.SQLDataType
import org.jooq.impl.TableImpl
import org.jooq.impl.TableRecordImpl
import org.jooq.types.DayToSecond
import org.jooq.types.UByte
import org.jooq.types.YearToMonth
import java.math.BigDecimal
import java.sql.Timestamp
import java.time.Duration
import java.time.Instant
import java.time.LocalDate
import java.time.LocalTime
import java.time.OffsetDateTime
import java.time.ZoneId
import java.time.ZoneOffset
import java.util.UUID

@JvmInline
private value class Email(val text: String)

@JvmInline
private value class Count(val times: UInt)

@JvmInline
value class Money(val cents: Long)

private data class Wrapped(
    val email: Email = Email("a@b.c"),
    val maybe: Email? = null,
    val big: UInt = 0u,
    val counted: Count? = null,
    val price: Money = Money(0),
)

class Kinds : TableImpl<KindsRecord>(DSL.name("kinds")) {
    private fun <T> column(name: String, type: DataType<T>) = createField(DSL.name(name), type)

    init {
        mapOf(
            "text" to SQLDataType.CLOB, "email" to SQLDataType.CLOB, "maybe" to SQLDataType.CLOB,
            "big" to SQLDataType.BIGINT, "counted" to SQLDataType.BIGINT, "byte" to SQLDataType.TINYINTUNSIGNED,
            "flag" to SQLDataType.BOOLEAN, "uuid" to SQLDataType.UUID, "json" to SQLDataType.JSON,
            "date" to SQLDataType.LOCALDATE, "time" to SQLDataType.LOCALTIME, "local" to SQLDataType.LOCALDATETIME,
            "stamp" to SQLDataType.TIMESTAMP, "moment" to SQLDataType.OFFSETDATETIME, "instant" to SQLDataType.INSTANT,
            "span" to SQLDataType.INTERVALDAYTOSECOND, "months" to SQLDataType.INTERVALYEARTOMONTH,
            "numbers" to SQLDataType.INTEGER.array(),
        ).forEach { (name, type) -> column(name, type) }
        column(
            "price",
            SQLDataType.DECIMAL(9, 2).asConvertedDataType(
                Converter.ofNullable(
                    BigDecimal::class.java,
                    Money::class.java,
                    { Money(it.movePointRight(2).toLong()) },
                    { BigDecimal.valueOf(it.cents, 2) },
                ),
            ),
        )
    }

    override fun getRecordType() = KindsRecord::class.java

    companion object {
        val KINDS = Kinds()
    }
}

class KindsRecord : TableRecordImpl<KindsRecord>(Kinds.KINDS)

class ConversionsTest :
    FunSpec({
        val uuid = "123e4567-e89b-12d3-a456-426614174000"
        val day = LocalDate.of(2026, 1, 31)
        val here = day.atTime(0, 30).atZone(ZoneId.systemDefault())
        val elsewhere = day.atTime(0, 30).atOffset(ZoneOffset.ofTotalSeconds(here.offset.totalSeconds + 3600))

        listOf(
            Triple("date", " 2026-01-31 ", day),
            Triple("date", elsewhere, day),
            Triple("date", java.sql.Date.valueOf(day), day),
            Triple("time", "09:05", LocalTime.of(9, 5)),
            Triple("local", "2026-01-31 00:30:00", day.atTime(0, 30)),
            Triple("local", here, day.atTime(0, 30)),
            Triple("stamp", day, Timestamp.valueOf(day.atStartOfDay())),
            Triple("moment", "2026-01-31T00:30+02:00", OffsetDateTime.parse("2026-01-31T00:30+02:00")),
            Triple("instant", "2026-01-31T00:30:00Z", Instant.parse("2026-01-31T00:30:00Z")),
            Triple("span", "P1DT2H", DayToSecond(1, 2)),
            Triple("span", Duration.ofDays(40), DayToSecond(40)),
            Triple("months", "1-2", YearToMonth(1, 2)),
            Triple("uuid", uuid.uppercase(), UUID.fromString(uuid)),
            Triple("uuid", uuid.replace("-", ""), UUID.fromString(uuid)),
            Triple("flag", "on", true),
            Triple("flag", 0, false),
            Triple("byte", "255", UByte.valueOf(255)),
            Triple("big", ULong.MIN_VALUE + 7u, 7L),
            Triple("text", day, "2026-01-31"),
            Triple("text", State.DRAFT, "DRAFT"),
            Triple("text", Code("abc"), "abc"),
            Triple("json", mapOf("a" to 1), JSON.valueOf("""{"a":1}""")),
            Triple("numbers", listOf("1", 2L, null), arrayOf(1, 2, null)),
            Triple("price", "1.50", Money(150)),
        ).forEach { (column, given, stored) ->
            test("the ${given::class.simpleName} $given is taken for $column") {
                val record = KindsRecord()

                Rules.of().apply(mapOf(column to given), record).shouldBeValid()
                record[column] shouldBe stored
            }
        }

        val asDate = "must be a valid date, written as YYYY-MM-DD"
        listOf(
            Triple("date", "2026-02-30", asDate),
            Triple("date", 20260131, asDate),
            Triple("date", "31.01.2026", asDate),
            Triple("date", "2026-01-31T00:30", asDate),
            Triple("date", here.toInstant(), asDate),
            Triple("time", "24:30", "must be a valid time, written as hh:mm:ss"),
            Triple("local", elsewhere, "must be a valid time, written as YYYY-MM-DDThh:mm:ss"),
            Triple("moment", "2026-01-31T00:30", "must be a valid time, written as YYYY-MM-DDThh:mm:ss+hh:mm"),
            Triple("span", "5", "must be a duration, written like P1DT2H"),
            Triple("months", "P1M2D", "must be a duration, written like P1DT2H"),
            Triple("uuid", uuid.dropLast(1), "must be a UUID"),
            Triple("flag", "maybe", "must be one of true, false"),
            Triple("flag", 2, "must be one of true, false"),
            Triple("byte", 256, "must be a whole number from 0 to 255"),
            Triple("big", "1,000", "must be a whole number"),
            Triple("text", listOf("a"), "must be text"),
            Triple("text", mapOf("a" to 1), "must be text"),
            Triple("numbers", "1", "must be a list"),
            Triple("numbers", listOf(1.5), "must be a whole number"),
            Triple("price", "1,50", "must be a number, written like 123.45"),
            Triple("price", "1.505", "is not valid"),
        ).forEach { (column, given, description) ->
            test("the ${given::class.simpleName} $given is refused for $column") {
                val failure = Rules.of().validate(Kinds.KINDS, mapOf(column to given)).only

                listOf(failure.code, failure.description, failure.arguments["value"]) shouldBe
                    listOf(Codes.INVALID_VALUE, description, given)
            }
        }

        test("an enum's failure lists its constants") {
            Rules.of().validate(ARTICLE, Input.of(mapOf("state" to "draft")).only(ARTICLE.STATE))
                .only.arguments["expected"] shouldBe State.entries.map { it.name }
        }

        test("a value class is unwrapped, or taken as it is by a column of its own type") {
            val dto = Wrapped(Email("x@y.z"), Email("m"), UInt.MAX_VALUE, Count(3_000_000_000u), Money(150))

            Input.of(dto).into(KindsRecord()).intoMap().filterValues { it != null } shouldBe mapOf(
                "email" to "x@y.z",
                "maybe" to "m",
                "big" to 4_294_967_295L,
                "counted" to 3_000_000_000L,
                "price" to Money(150),
            )
            Input.of(Wrapped()).into(KindsRecord())["maybe"] shouldBe null
        }

        test("a value class is judged") {
            data class Contact(val email: Email)

            customerRules { CUSTOMER.EMAIL { email() } }.validate(CUSTOMER, Contact(Email("nowhere")))
                .only.properties shouldBe listOf("email")
        }

        test("a property of a class that cannot be converted is a mistake in the code") {
            data class Odd(val text: Pair<Int, Int>)

            refusal<IllegalArgumentException> { Input.of(Odd(1 to 2)).into(KindsRecord()) } shouldBe
                "The property text of ${Odd::class.java.name} holds a kotlin.Pair, " +
                "which cannot be converted to the String of kinds.text"
        }
    })
