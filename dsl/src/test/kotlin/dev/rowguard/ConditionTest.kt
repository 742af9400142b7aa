package dev.rowguard

import dev.rowguard.Codes.CHECK_VIOLATED
import dev.rowguard.fixtures.State
import dev.rowguard.fixtures.Tables.ARTICLE
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.LIMITS
import dev.rowguard.fixtures.Tables.TAG
import dev.rowguard.fixtures.tables.records.ArticleRecord
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.fixtures.tables.records.LimitsRecord
import dev.rowguard.fixtures.tables.records.TagRecord
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.ValidationAssertions.failure
import dev.rowguard.testing.failOnly
import dev.rowguard.testing.shouldBeValid
import io.kotest.assertions.withClue
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.should
import io.kotest.matchers.shouldBe
import org.jooq.Condition
import org.jooq.SQLDialect
import org.jooq.SQLDialect.DEFAULT
import org.jooq.SQLDialect.H2
import org.jooq.SQLDialect.MARIADB
import org.jooq.SQLDialect.POSTGRES
import org.jooq.SQLDialect.SQLITE
import org.jooq.TableField
import org.jooq.impl.DSL
import java.time.LocalDate
import java.time.ZoneOffset

class ConditionTest :
    FunSpec({
        fun checking(condition: Condition, dialect: SQLDialect = H2) = rules {
            on(LIMITS) {
                without(CHECK_VIOLATED)
                check("mine", condition)
            }
        }.withDialect(dialect)

        fun <T> refused(
            condition: Condition,
            dialect: SQLDialect,
            field: TableField<LimitsRecord, T>,
            values: List<T>,
        ): List<T> {
            val rules = checking(condition, dialect)
            return values.filter { rules.validate(limits { set(field, it) }).hasFailures() }
        }

        val n = LIMITS.PLAIN_INT
        val numbers = listOf(-1, 0, 1, 2, 3, null)
        mapOf(
            "n = 1" to listOf(-1, 0, 2, 3),
            "n <> 1" to listOf(1),
            "n < 1" to listOf(1, 2, 3),
            "n <= 1" to listOf(2, 3),
            "n > 1" to listOf(-1, 0, 1),
            "n >= 1" to listOf(-1, 0),
            "n > -1" to listOf(-1),
            "n > 0.5" to listOf(-1, 0),
            "not (n > 1)" to listOf(2, 3),
            "n is null" to listOf(-1, 0, 1, 2, 3),
            "n is not null" to listOf(null),
            "n = null" to listOf(),
            "n between 1 and 2" to listOf(-1, 0, 3),
            "n not between 1 and 2" to listOf(1, 2),
            "not (n between 1 and 2)" to listOf(1, 2),
            "n between 1 and null" to listOf(-1, 0),
            "n not between 1 and null" to listOf(),
            "n between symmetric 2 and 1" to listOf(),
            "n in (1, 2)" to listOf(-1, 0, 3),
            "n not in (1, 2)" to listOf(1, 2),
            "n in (1, null)" to listOf(),
            "n not in (1, null)" to listOf(1),
            "n > 0 and 1 = 0" to numbers,
            "n > 0 or 1 = 0" to listOf(-1, 0),
            "not (n > 0 or 1 = 1)" to numbers,
            "not (n > 0 and 1 = 1)" to listOf(1, 2, 3),
            "n > 0 and true" to listOf(-1, 0),
            "n > 0 or false" to listOf(-1, 0),
            "n = 0 or n > 1 and n < 3" to listOf(-1, 1, 3),
            "(n > 0) = (n > 1)" to listOf(1),
            "n + 1 > 2" to listOf(-1, 0, 1),
            "n - 1 > 0" to listOf(-1, 0, 1),
            "n * 3 <> 6" to listOf(2),
            "n * 0.5 <> 1.5" to listOf(3),
            "-n <> 1" to listOf(-1),
            "abs(n) <> 1" to listOf(-1, 1),
            "coalesce(n, 2) <> 2" to listOf(2, null),
            "n > cast('1' as int)" to listOf(-1, 0, 1),
            "n > cast(1.5 as int)" to listOf(),
            "n / 2 = 7" to listOf(),
            "mystery(n) = 7" to listOf(),
            "n ~~~ 7" to listOf(),
            "n / 2 = 7 or n > 0" to listOf(),
            "n / 2 = 7 and n > 0" to listOf(-1, 0),
            "n > (select 7)" to listOf(),
            "n > defaulted_int" to numbers.filterNotNull().filter { it <= 7 },
            "n > 0 or defaulted_int is not null" to listOf(),
            "n > required_int" to listOf(-1, 0, 1),
            "n > room.required_int" to listOf(),
        ).forEach { (sql, expected) ->
            test("$sql is certainly false for $expected") {
                refused(DSL.condition(sql.replace(Regex("\\bn\\b"), "plain_int")), H2, n, numbers) shouldBe expected
            }
        }

        val texts = listOf("", "ab", "AB", " ab", "abab", "b")
        mapOf(
            "t like 'a%'" to listOf("", "AB", " ab", "b"),
            "t like '%ab'" to listOf("", "AB", "b"),
            "t like '_b%%'" to listOf("", "AB", " ab", "b"),
            "t not like '%a%a%'" to listOf("abab"),
            "t not like '%'" to texts,
            "t like 'a!%' escape '!'" to listOf(),
            "t like 'a\\_'" to listOf(),
            "lower(t) <> 'ab'" to listOf("ab", "AB"),
            "upper(t) <> 'B'" to listOf("b"),
            "trim(t) <> 'ab'" to listOf("ab", " ab"),
            "char_length(t) > 1" to listOf("", "b"),
            "cast(t as varchar(2)) = 'ab'" to listOf("", "AB", "b"),
            "t > 'z'" to listOf(),
        ).forEach { (sql, expected) ->
            test("$sql is certainly false for the texts $expected") {
                val condition = DSL.condition(sql.replace(Regex("\\bt\\b"), "varchar5"))
                refused(condition, H2, LIMITS.VARCHAR5, texts + null) shouldBe expected
            }
        }

        mapOf(
            H2 to listOf(
                "(\"STATUS\" IN('new', 'paid'))\n    AND (\"PRICE\" >= CAST(0 AS NUMERIC(1)))",
                "CHAR_LENGTH(\"VARCHAR5\") > 2",
                "\"ENDS\" > \"STARTS\"",
                "\"RANGED\" BETWEEN 1 AND 10",
            ),
            POSTGRES to listOf(
                "(((price >= (0)::numeric) AND ((status)::text = ANY " +
                    "((ARRAY['new'::character varying, 'paid'::character varying])::text[]))))",
                "((char_length((varchar5)::text) > 2))",
                "((ends > starts))",
                "(((ranged >= 1) AND (ranged <= 10)))",
            ),
            MARIADB to listOf(
                "`price` >= 0 and `status` in ('new','paid')",
                "char_length(`varchar5`) > 2",
                "`ends` > `starts`",
                "`ranged` between 1 and 10",
            ),
        ).forEach { (dialect, sql) ->
            val (priced, long, ordered, ranged) = sql.map { DSL.condition(it) }
            listOf(dialect, DEFAULT).forEach { named ->
                test("the checks as $dialect reports them are decided in memory under $named") {
                    val prices = listOf("-0.01".dec(), "0".dec(), null)
                    refused(priced, named, LIMITS.PRICE, prices) shouldBe prices.take(1)
                    refused(priced, named, LIMITS.STATUS, listOf("new", "paid", "old", null)) shouldBe listOf("old")
                    refused(long, named, LIMITS.VARCHAR5, listOf("ab", "abc", null)) shouldBe listOf("ab")
                    refused(ranged, named, LIMITS.RANGED, listOf(0, 1, 10, 11)) shouldBe listOf(0, 11)
                    listOf(at(1), at(2), at(3), null).map { end ->
                        checking(ordered, named).validate(limits { starts = at(2) }.apply { ends = end }).hasFailures()
                    } shouldBe listOf(true, true, false, false)
                }
            }
        }
        test("PostgreSQL's spellings of NOT IN, LIKE, a negative number and a date are decided in memory") {
            fun <T> refusedBy(sql: String, field: TableField<LimitsRecord, T>, vararg values: T) =
                refused(DSL.condition(sql), POSTGRES, field, values.asList())
            val day = LocalDate.of(2024, 3, 5)
            refusedBy("((plain_int <> ALL (ARRAY[1, 2])))", n, 1, 3) shouldBe listOf(1)
            refusedBy("((plain_int > '-1'::integer))", n, -1, 0) shouldBe listOf(-1)
            refusedBy("(((status)::text ~~ 'a%'::text))", LIMITS.STATUS, "ab", "b") shouldBe listOf("b")
            refusedBy("((plain_date > '2024-03-05'::date))", LIMITS.PLAIN_DATE, day, day.plusDays(1)) shouldBe
                listOf(day)
            val afterOne = "((ends > '2024-03-05 01:00:00'::timestamp without time zone))"
            refusedBy(afterOne, LIMITS.ENDS, at(1), at(2)) shouldBe
                listOf(at(1))
        }
        listOf(H2, POSTGRES, MARIADB, SQLITE, DEFAULT).forEach { dialect ->
            test("typed conditions are decided in memory under $dialect") {
                refused(n.notBetween(1, 2).and(n.ne(-1)), dialect, n, numbers) shouldBe listOf(-1, 1, 2)
                refused(LIMITS.STATUS.`in`("it's", "b"), dialect, LIMITS.STATUS, listOf("it's", "c")) shouldBe
                    listOf("c")
                refused(LIMITS.PLAIN_DOUBLE.gt(0.1), dialect, LIMITS.PLAIN_DOUBLE, listOf(0.1, 0.2)) shouldBe
                    listOf(0.1)
            }
        }
        test("a typed condition on a moment is decided in memory") {
            listOf(H2, POSTGRES, MARIADB, DEFAULT).forEach { dialect ->
                withClue(dialect) {
                    refused(LIMITS.ENDS.gt(at(1)), dialect, LIMITS.ENDS, listOf(at(1), at(2))) shouldBe listOf(at(1))
                }
            }
        }
        test("a typed condition on a moment with an offset compares instants") {
            val values = listOf(2, 0).map { at(2).atOffset(ZoneOffset.ofHours(it)) }
            val condition = LIMITS.ZONED_TIMESTAMP.gt(at(2).atOffset(ZoneOffset.ofHours(1)))
            refused(condition, H2, LIMITS.ZONED_TIMESTAMP, values) shouldBe values.take(1)
        }
        test("a boolean column is a condition") {
            val rules = rules { on(TAG) { check("on", DSL.condition(TAG.ACTIVE)) } }
            listOf(true, false, null).map { rules.validate(TagRecord(1, "a", it, null)).hasFailures() } shouldBe
                listOf(false, true, false)
        }
        test("a converted column is compared as the database gets it") {
            val rules = rules { on(ARTICLE) { check("live", ARTICLE.STATE.ne(State.DRAFT)) } }
            State.entries
                .filter { rules.validate(ArticleRecord(1, "t", at(1), it, null, null, 1)).hasFailures() } shouldBe
                listOf(State.DRAFT)
        }
        test("moments are compared as they would be rounded") {
            val rules = checking(LIMITS.TIMESTAMP0.gt(LIMITS.STARTS))
            val record = limits { starts = at(1) }.apply { timestamp0 = at(1).plusNanos(500_000_000) }
            listOf(H2, POSTGRES, MARIADB, DEFAULT)
                .filter { rules.withDialect(it).validate(record).hasFailures() } shouldBe
                listOf(MARIADB)
        }
        test("a violated check names its constraint and all its fields") {
            val result = Rules.of().validate(booking(at(2), at(1)))
            result should failOnly(failure(CHECK_VIOLATED, BOOKING.STARTS, BOOKING.ENDS))
            result.only.arguments shouldBe mapOf("constraint" to "booking_order", "value" to listOf(at(2), at(1)))
            result.only.description shouldBe "must satisfy booking_order"
        }
        test("an age of null passes its check and 17 fails it") {
            listOf(null, 17, 18).map { Rules.of().validate(customer { age = it }).codes } shouldBe
                listOf(listOf(), listOf(CHECK_VIOLATED), listOf())
        }
        test("a column that was not fetched is not taken for null") {
            val rules = customerRules { check("reachable", CUSTOMER.EMAIL.isNotNull.or(CUSTOMER.AGE.isNull)) }
            rules.validate(CustomerRecord().apply { id = 1 }.fetched { age = 20 }).shouldBeValid()
            rules.validate(storedCustomer().apply { age = 20 }).codes shouldBe listOf(CHECK_VIOLATED)
        }
        test("an update that writes none of a check's columns is not held to it") {
            Rules.of().validate(storedCustomer { age = 17 }.apply { name = "Bo" }).shouldBeValid()
        }
        test("a literal or a function is not mistaken for a column of the same name") {
            checking(DSL.condition("status <> 'price' and positive(1) = 1")).describe(LIMITS)
                .single { it.name == "mine" }.fields shouldBe listOf(LIMITS.STATUS)
        }
        test("a condition may nest 100 levels deep and no deeper") {
            // jOOQ puts one pair of parentheses around plain SQL.
            fun nested(levels: Int) = DSL.condition("(".repeat(levels - 1) + "plain_int > 0" + ")".repeat(levels - 1))
            refused(nested(100), H2, n, listOf(0, 1)) shouldBe listOf(0)
            val tree = (1..20_000).fold(n.gt(0)) { inner, _ -> DSL.not(inner) }
            listOf(nested(101), tree).forEach {
                refusal<IllegalArgumentException> { checking(it) } shouldBe
                    "A condition may nest at most 100 levels deep"
            }
        }
        test("a condition is listed as a query if no part of it can be decided in memory") {
            val opaque = listOf("n / 2 = 1", "1 = n / 2", "n / 2 is null", "not (n / 2 in (1, 2) or n / 3 > 0)")
            (opaque + "n / 2 = 1 and n > 0").filter { sql ->
                checking(DSL.condition(sql.replace(Regex("\\bn\\b"), "plain_int"))).describe(LIMITS)
                    .single { it.name == "mine" }.stage == RuleDescription.Stage.QUERY
            } shouldBe opaque
        }
        test("a long flat chain is not too deep") {
            refused(DSL.and((1..500).map { n.ne(it) }), H2, n, listOf(0, 1, 500, 501)) shouldBe listOf(1, 500)
        }
    })
