package dev.rowguard

import dev.rowguard.Codes.CHECK_VIOLATED
import dev.rowguard.Codes.INVALID_VALUE
import dev.rowguard.Codes.MAX_LENGTH_EXCEEDED
import dev.rowguard.Codes.NULL_NOT_ALLOWED
import dev.rowguard.Codes.NUMBER_OUT_OF_RANGE
import dev.rowguard.fixtures.Code
import dev.rowguard.fixtures.State
import dev.rowguard.fixtures.Tables.ARTICLE
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.LIMITS
import dev.rowguard.fixtures.Tables.LOG_ENTRY
import dev.rowguard.fixtures.tables.pojos.Customer
import dev.rowguard.fixtures.tables.records.ArticleRecord
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.fixtures.tables.records.InvoiceRecord
import dev.rowguard.fixtures.tables.records.LimitsRecord
import dev.rowguard.fixtures.tables.records.LogEntryRecord
import dev.rowguard.fixtures.tables.records.ShelfRecord
import dev.rowguard.testing.shouldBeValid
import dev.rowguard.testing.shouldFailOnly
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import org.jooq.SQLDialect
import org.jooq.SQLDialect.DEFAULT
import org.jooq.SQLDialect.H2
import org.jooq.SQLDialect.MARIADB
import org.jooq.SQLDialect.POSTGRES
import org.jooq.SQLDialect.SQLITE
import org.jooq.TableField

class SchemaRulesTest :
    FunSpec({
        val schema = Rules.of()
        val all = listOf(H2, POSTGRES, MARIADB, SQLITE, DEFAULT)
        val strict = all - SQLITE

        fun <T> verdicts(field: TableField<LimitsRecord, T>, code: String, vararg cases: Pair<T, List<SQLDialect>>) =
            cases.forEach { (value, refusing) ->
                val text = if (value is ByteArray) "${value.size} bytes" else "'$value'"
                val shown = text.replace(Regex("\\p{Cntrl}")) { "<${it.value.single().code}>" }
                test("$shown in ${field.name} is refused by ${refusing.map { it.name }}") {
                    val record = limits { set(field, value) }
                    all.associateWith { schema.withDialect(it).validate(record).summary } shouldBe all.associateWith {
                        if (it in refusing) listOf("limits[0].${field.name} $code") else emptyList()
                    }
                    schema.validate(record).hasFailures() shouldBe (DEFAULT in refusing)
                }
            }

        val none = emptyList<SQLDialect>()
        val exact = listOf(H2, POSTGRES)
        listOf(LIMITS.VARCHAR5, LIMITS.CHAR5).forEach { field ->
            verdicts(
                field, MAX_LENGTH_EXCEEDED,
                "abcde" to none, "ééééé" to none, "😀😀" to none, "e\u0301".repeat(2) to none,
                "abcdef" to strict, "😀".repeat(6) to strict, "e\u0301".repeat(3) to strict, " abcde" to strict,
                "😀".repeat(3) to listOf(H2), "😀".repeat(5) to listOf(H2),
                "abcde  " to if (field == LIMITS.CHAR5) none else listOf(H2),
                "abcde\t" to exact, "abcde\r\n" to exact,
            )
        }
        verdicts(LIMITS.LONG_TEXT, INVALID_VALUE, "\u0000" to listOf(POSTGRES))
        verdicts(LIMITS.VARCHAR5, INVALID_VALUE, "a\u0000" to listOf(POSTGRES))
        verdicts(LIMITS.BINARY4, MAX_LENGTH_EXCEEDED, ByteArray(4) to none, ByteArray(5) to listOf(H2, MARIADB))
        listOf("999.99", "-999.99", "1E+2", "0E+10", "1.500000", "999.994", "-999.994", "1.005")
            .forEach { verdicts(LIMITS.DECIMAL52, NUMBER_OUT_OF_RANGE, it.dec() to none) }
        listOf("999.995", "-999.995", "1000", "1E+3")
            .forEach { verdicts(LIMITS.DECIMAL52, NUMBER_OUT_OF_RANGE, it.dec() to strict) }
        verdicts(
            LIMITS.DECIMAL22,
            NUMBER_OUT_OF_RANGE,
            "0".dec() to none,
            "0.99".dec() to none,
            "0.995".dec() to strict,
            "1".dec() to strict,
        )
        verdicts(
            LIMITS.PLAIN_DOUBLE,
            INVALID_VALUE,
            Double.MAX_VALUE to none,
            Double.NaN to listOf(MARIADB),
            Double.NEGATIVE_INFINITY to listOf(MARIADB),
        )
        verdicts(LIMITS.REQUIRED_INT, NULL_NOT_ALLOWED, null to all)
        verdicts(LIMITS.DEFAULTED_INT, NULL_NOT_ALLOWED, null to all)
        verdicts(LIMITS.DEFAULTED_TIME, NULL_NOT_ALLOWED, null to exact + SQLITE)
        verdicts(LIMITS.ID, NULL_NOT_ALLOWED, null to exact, 0 to none)
        verdicts(LIMITS.POSITIVE, CHECK_VIOLATED, null to none, 1 to none, 0 to all)
        verdicts(LIMITS.IN_WITH_NULL, CHECK_VIOLATED, 2 to none)
        verdicts(LIMITS.RANGED, CHECK_VIOLATED, 0 to all, 1 to none, 10 to none, 11 to all)
        verdicts(LIMITS.LISTED, CHECK_VIOLATED, "paid" to none, "old" to all)
        listOf("NEW", "new ", "néw").forEach { verdicts(LIMITS.LISTED, CHECK_VIOLATED, it to exact + SQLITE) }
        verdicts(LIMITS.NOT_EMPTY, CHECK_VIOLATED, "" to all, " " to none)
        verdicts(LIMITS.FROM_A, CHECK_VIOLATED, "B" to none)
        verdicts(LIMITS.LIKE_PREFIX, CHECK_VIOLATED, "abc" to none, "Abc" to exact, "ba" to all)
        verdicts(LIMITS.LIKE_ACCENT, CHECK_VIOLATED, "éa" to none, "Éa" to none)
        verdicts(LIMITS.INT_HALVED, CHECK_VIOLATED, 3 to none)
        verdicts(LIMITS.DIVISOR, CHECK_VIOLATED, 0 to none)
        verdicts(LIMITS.ABOVE_ZERO, CHECK_VIOLATED, "0.004".dec() to strict, "0.005".dec() to none)
        verdicts(LIMITS.FROM_ZERO, CHECK_VIOLATED, "-0.004".dec() to none, "-0.005".dec() to strict)
        verdicts(LIMITS.LENGTH2, CHECK_VIOLATED, "ab" to none, "a" to all, "é" to exact + SQLITE)
        verdicts(LIMITS.CHAR_LENGTH2, CHECK_VIOLATED, "éé" to none, "😀" to listOf(POSTGRES, SQLITE))
        verdicts(LIMITS.PADDED_LENGTH2, CHECK_VIOLATED, "ab" to none)
        verdicts(LIMITS.DOMAIN_AMOUNT, CHECK_VIOLATED, "0.01".dec() to none, "0".dec() to all)
        verdicts(LIMITS.DOMAIN_AMOUNT, NUMBER_OUT_OF_RANGE, "1000".dec() to strict)

        test("an identity and a default may be unset, or null from a POJO") {
            val h2 = schema.withDialect(H2)
            h2.validate(customer()).shouldBeValid()
            h2.validate(CustomerRecord().apply { from(Customer().apply { name = "Ann" }) }).shouldBeValid()
        }
        test("a defaulted column that is set to null fails") {
            schema.validate(customer { status = null }) shouldFailOnly (CUSTOMER.STATUS to NULL_NOT_ALLOWED)
        }
        test("every missing column is reported, in the table's order, except a version") {
            schema.validate(InvoiceRecord()).summary shouldBe
                listOf("invoice[0].customer_id NULL_NOT_ALLOWED", "invoice[0].total NULL_NOT_ALLOWED")
        }
        test("an update of a partly fetched record raises nothing for the other columns") {
            schema.validate(CustomerRecord().apply { id = 1 }.fetched { age = 30 }).shouldBeValid()
        }
        test("an update that sets a required column to null fails") {
            schema.validate(storedCustomer().apply { name = null }) shouldFailOnly (CUSTOMER.NAME to NULL_NOT_ALLOWED)
        }
        test("a value that an insert would not send is missing") {
            schema.validateInsert(customer().fetched()) shouldFailOnly (CUSTOMER.NAME to NULL_NOT_ALLOWED)
        }
        test("a table without a key is judged as an insert") {
            schema.validate(LogEntryRecord()) shouldFailOnly (LOG_ENTRY.MESSAGE to NULL_NOT_ALLOWED)
        }
        test("a combining accent counts as a character of its own") {
            with(schema.validate(customer { nickname = "e\u0301".repeat(3) }).only) {
                arguments shouldBe mapOf("max" to 5, "length" to 6, "value" to "e\u0301".repeat(3))
                description shouldBe "must be at most 5 characters long"
            }
        }
        test("a binary limit is told in bytes, and a decimal's as a range") {
            val record = limits { binary4 = ByteArray(5) }.apply { decimal52 = "1000".dec() }
            schema.withDialect(H2).validate(record).failures.map { it.description } shouldBe
                listOf("must be at most 4 bytes long", "must be between -999.99 and 999.99")
        }
        test("an array's length is each element's") {
            schema.validate(ShelfRecord(null, arrayOf("a", "b", "c", null), null)).shouldBeValid()
            schema.validate(ShelfRecord(null, arrayOf("ab", "abc"), null)).only.arguments shouldBe
                mapOf("max" to 2, "length" to 3, "value" to "abc", "elementIndex" to 1)
        }
        test("a converted value is measured as the database gets it") {
            fun article(code: String) = ArticleRecord(null, "t", at(1), State.PUBLISHED, Code(code), null, 1)
            schema.validate(article("abcde")).shouldBeValid()
            schema.validate(article("abcdef")) shouldFailOnly (ARTICLE.CODE to MAX_LENGTH_EXCEEDED)
        }
        test("a dialect that is not known gets the cautious rules") {
            val record = limits { varchar5 = "😀😀😀" }.apply { char5 = "abcdef" }
            schema.withDialect(SQLDialect.FIREBIRD).validate(record) shouldFailOnly
                (LIMITS.CHAR5 to MAX_LENGTH_EXCEEDED)
        }
    })
