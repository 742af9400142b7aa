package dev.rowguard.jooq.dialect

import dev.rowguard.fixtures.Engine.H2
import dev.rowguard.fixtures.Engine.MARIADB
import dev.rowguard.fixtures.Engine.MYSQL
import dev.rowguard.fixtures.Engine.POSTGRES
import dev.rowguard.fixtures.Engine.SQLITE
import dev.rowguard.fixtures.Tables.ARTICLE
import dev.rowguard.fixtures.Tables.LIMITS
import dev.rowguard.fixtures.Tables.TAG
import dev.rowguard.jooq.support.at
import dev.rowguard.jooq.support.workbench
import io.kotest.assertions.assertSoftly
import io.kotest.assertions.withClue
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import java.time.LocalDateTime
import java.time.Year

private const val LONG = "MAX_LENGTH_EXCEEDED"
private const val RANGE = "NUMBER_OUT_OF_RANGE"
private const val INVALID = "INVALID_VALUE"
private const val NULL = "NULL_NOT_ALLOWED"

fun Trial.limits(vararg values: Pair<String, Any?>) =
    insert(LIMITS, "required_int" to 1, "required_text" to "a", *values)

/** Each of the values gets this code on this column of `limits`, or is [OK]. */
fun Trial.expect(code: String, column: String, vararg values: Any?) = assertSoftly {
    values.forEach {
        withClue("$column = [${it.toString().take(20)}]") {
            limits(column to it) shouldBe if (code == OK) OK else "$column $code"
        }
    }
}

class ColumnLimitsTest :
    FunSpec({
        val bench = workbench()

        test("text is measured in the database's own unit") {
            bench.trial {
                for (column in listOf("varchar5", "char5")) {
                    expect(OK, column, "abcde", "ééééé", EMOJI.repeat(2), ACCENTED.repeat(2))
                    expect(by(LONG, LONG, LONG, OK), column, "abcdef", EMOJI.repeat(6), ACCENTED.repeat(3))
                    expect(by(LONG, OK, OK, OK), column, EMOJI.repeat(3), EMOJI.repeat(5))
                }
            }
        }

        test("white space beyond the length passes where the database cuts it off") {
            bench.trial {
                expect(by(LONG, OK, OK, OK), "varchar5", "abcde  ")
                expect(by(LONG, LONG, OK, OK), "varchar5", "abcde\t", "abcde\n", "abcde\r\n")
                expect(OK, "char5", "abcde  ", "ab ")
            }
        }

        test("only PostgreSQL refuses NUL, and none a lone surrogate") {
            bench.trial {
                expect(by(OK, INVALID, OK, OK), "varchar5", "a\u0000")
                expect(OK, "varchar5", "a\ud83db", "a\ud83d")
            }
        }

        test("bytes beyond a binary length are refused, even zeros and spaces") {
            bench.trial {
                expect(OK, "binary4", ByteArray(4))
                expect(by(LONG, OK, LONG, OK), "binary4", ByteArray(5), "abcd ".toByteArray())
            }
        }

        test("a decimal is rounded before its range is judged") {
            bench.trial {
                expect(OK, "decimal52", "999.99", "1E+2", "0E+10", "1.500000", "999.994", "-999.994", "1.005")
                expect(by(RANGE, RANGE, RANGE, OK), "decimal52", "999.995", "-999.995", "1000", "1E+3")
                expect(OK, "decimal22", "0", "0.99")
                expect(by(RANGE, RANGE, RANGE, OK), "decimal22", "0.995", "1")
            }
        }

        test("a bare NUMERIC has ten digits on MariaDB alone") {
            bench.trial {
                expect(OK, "bare_numeric", 9_999_999_999)
                expect(by(OK, OK, RANGE, OK), "bare_numeric", 10_000_000_000)
            }
        }

        test("only MariaDB refuses NaN and infinity") {
            bench.trial {
                expect(by(OK, OK, INVALID, OK), "plain_double", Double.NaN, Double.NEGATIVE_INFINITY)
            }
        }

        test("NaN is a null to SQLite") {
            bench.probe("ratio double precision not null")
            bench.trial {
                insert(Probe, "id" to 1, "ratio" to 1.5) shouldBe OK
                insert(Probe, "id" to 1, "ratio" to Double.NaN) shouldBe by(OK, OK, "ratio $INVALID", "ratio $NULL")
            }
        }

        test("a double for a decimal column is held to the decimal's range") {
            bench.probe("ratio decimal(5, 2)")
            bench.trial {
                val refused = "ratio $RANGE"
                listOf(999.99, 1000.0, Double.NaN, Double.POSITIVE_INFINITY).map {
                    insert(Probe, "id" to 1, "ratio" to it)
                } shouldBe by(
                    listOf(OK, refused, refused, refused),
                    listOf(OK, refused, OK, refused),
                    listOf(OK, refused, refused, refused),
                    listOf(OK, OK, OK, OK),
                )
            }
        }

        test("fractions of a second are never refused") {
            bench.trial {
                for (column in listOf("timestamp0", "timestamp3", "bare_timestamp")) {
                    expect(OK, column, LocalDateTime.parse("2024-12-31T23:59:59.999999999"))
                }
            }
        }

        test("the length of an array's type is each element's").config(enabled = on(H2, POSTGRES)) {
            bench.trial {
                expect(OK, "varchar2_array", arrayOf("a", "b", null, "cd"))
                // For PostgreSQL, jOOQ casts the array, and so cuts its elements.
                expect(if (on(H2)) LONG else OK, "varchar2_array", arrayOf("a", "abc"))
            }
        }

        test("MariaDB's TEXT types count bytes").config(enabled = on(MARIADB, MYSQL)) {
            bench.trial {
                expect(OK, "tiny_text", "é".repeat(127), EMOJI.repeat(63), "a".repeat(255) + "  ")
                expect(LONG, "tiny_text", "é".repeat(128), EMOJI.repeat(64), "a".repeat(256))
                expect(OK, "long_text", "€".repeat(21_845))
                expect(LONG, "long_text", "€".repeat(21_846))
            }
        }

        test("MariaDB's integers, years and timestamps end where it says").config(enabled = on(MARIADB, MYSQL)) {
            bench.trial {
                expect(OK, "medium_int", -8_388_608, 8_388_607)
                expect(RANGE, "medium_int", -8_388_609, 8_388_608)
                expect(OK, "plain_year", *listOf(0, 1, 99, 1901, 2155).map(Year::of).toTypedArray())
                expect(INVALID, "plain_year", Year.of(100), Year.of(1900), Year.of(2156))
                // MySQL rounds a fraction, and MariaDB cuts it off.
                expect(OK, "epoch_timestamp", "1970-01-01 00:00:01", "2038-01-19 03:14:07.4")
                expect(if (on(MYSQL)) INVALID else OK, "epoch_timestamp", "2038-01-19 03:14:07.9")
                expect(if (on(MYSQL)) OK else INVALID, "epoch_timestamp", "1970-01-01 00:00:00.5")
                expect(INVALID, "epoch_timestamp", "1970-01-01 00:00:00.4", "2038-01-19 03:14:08")
            }
        }

        test("MariaDB's unsigned types and narrow character set are read").config(enabled = on(MARIADB, MYSQL)) {
            bench.probe("a tinyint unsigned", "amount decimal(5, 2) unsigned", "word varchar(10) charset utf8mb3")
            bench.trial {
                insert(Probe, "id" to 1, "a" to 255, "amount" to 0, "word" to "€") shouldBe OK
                insert(Probe, "id" to 1, "a" to 256) shouldBe "a $RANGE"
                insert(Probe, "id" to 1, "a" to -1, "amount" to -1, "word" to EMOJI) shouldBe
                    "a $RANGE, word $INVALID, amount $RANGE"
            }
        }

        test("a default fills a column that is left out, but not one that is set to null") {
            bench.trial {
                limits() shouldBe OK
                insert(LIMITS, "required_text" to "a") shouldBe "required_int $NULL"
                expect(if (omitsNulls) OK else NULL, "defaulted_int", null)
                expect(if (omitsNulls || on(MARIADB)) OK else NULL, "defaulted_time", null)
            }
        }

        test("a null identity passes where the database generates a key for it") {
            bench.trial {
                expect(if (omitsNulls) OK else by(NULL, NULL, OK, OK), "id", null)
                expect(OK, "id", 0)
            }
        }

        test("only on MariaDB may a record's update set its identity to null") {
            bench.trial {
                listOf(plain, guarded).forEach { it.settings().isUpdatablePrimaryKeys = true }
                given(TAG, "name" to "a")
                verdict { fetchSingle(TAG).with(TAG.ID, null).update() } shouldBe if (on(MARIADB)) OK else "id $NULL"
            }
        }

        test("a generated column may be left out, but not given a value") {
            val article = arrayOf("title" to "Title", "created_at" to at("12:00"))
            bench.trial {
                insert(ARTICLE, *article) shouldBe OK
                insert(ARTICLE, *article, "title_length" to 5) shouldBe "title_length GENERATED_COLUMN"
                insert(ARTICLE, *article, "title_length" to null) shouldBe
                    if (omitsNulls || on(MARIADB)) OK else "title_length GENERATED_COLUMN"
            }
        }

        test("an identity that is always generated refuses a value").config(enabled = on(H2, POSTGRES)) {
            bench.probe("id int generated always as identity primary key")
            bench.trial {
                insert(Probe, "a" to 1) shouldBe OK
                insert(Probe, "id" to 5) shouldBe "id GENERATED_COLUMN"
            }
        }

        test("SQLite takes a null for a plain INT PRIMARY KEY").config(enabled = on(SQLITE)) {
            bench.probe("id int primary key")
            bench.trial {
                given(Probe, "id" to null, "a" to 1)
                insert(Probe, "id" to null, "a" to 2) shouldBe OK
            }
        }

        test("H2's DEFAULT ON NULL fills a null before a check sees it").config(enabled = on(H2)) {
            bench.probe("needed int default 7 default on null not null", "check (coalesce(needed, 0) > 0)")
            bench.trial {
                insert(Probe, "id" to 1, "needed" to null) shouldBe OK
                insert(Probe, "id" to 1, "needed" to 0) shouldBe "needed CHECK_VIOLATED"
            }
        }
    })
