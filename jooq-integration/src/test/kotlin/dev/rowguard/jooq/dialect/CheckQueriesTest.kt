package dev.rowguard.jooq.dialect

import dev.rowguard.Rules
import dev.rowguard.fixtures.Engine.H2
import dev.rowguard.fixtures.Engine.MARIADB
import dev.rowguard.fixtures.Engine.MYSQL
import dev.rowguard.fixtures.Engine.POSTGRES
import dev.rowguard.fixtures.Engine.SQLITE
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.model.record
import dev.rowguard.jooq.support.at
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.workbench
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.jooq.EnumType
import org.jooq.impl.DSL
import org.jooq.impl.SQLDataType
import org.jooq.impl.TableRecordImpl

enum class Mood : EnumType {
    SAD,
    CALM,
    HAPPY,
    ;

    override fun getLiteral() = name.lowercase()

    override fun getSchema() = if (on(POSTGRES)) DSL.schema(DSL.name("fixture")) else null

    override fun getName() = if (on(POSTGRES)) "mood" else null
}

class DiaryRecord : TableRecordImpl<DiaryRecord>(Diary)

object Diary : Handmade<DiaryRecord>("diary", DiaryRecord::class.java) {
    val MOOD = column("mood", SQLDataType.VARCHAR.asEnumDataType(Mood::class.java))
    val SCORES = column("scores", SQLDataType.DECIMAL(5, 2).array())
}

/** The places in a batch of those values of `a` that are refused. */
private fun DSLContext.refusedAmong(values: List<Int?>): List<Int> {
    val records = values.mapIndexed { i, a -> newRecord(Probe).with(Probe.ID, i).with(Probe.A, a) }
    return refusal { batchInsert(records).execute() }.failures.map { it.record.get(Probe.ID)!! }
}

/** Checks that only the database can evaluate. */
class CheckQueriesTest :
    FunSpec({
        val bench = workbench()

        test("one query judges a thousand records") {
            bench.probe("constraint probe_odd check (a % 400 <> 17)")

            bench.guarded().refusedAmong((0 until 1000).toList()) shouldBe listOf(17, 417, 817)
            bench.selects.count { "<> 17" in it } shouldBe 1
            bench.writes.shouldBeEmpty()
        }

        test("each failure keeps its record beyond the first thousand") {
            bench.probe("constraint probe_odd check (a % 1000 <> 17)")

            bench.guarded().refusedAmong((0 until 2100).toList()) shouldBe listOf(17, 1017, 2017)
        }

        test("the records that divide by zero are found, and the transaction stays usable") {
            bench.probe("constraint probe_share check (10 / a > 0)")
            bench.trial {
                guarded.refusedAmong(listOf(1, 0, null, -1, 5, 0, 2)) shouldBe
                    if (on(SQLITE)) listOf(3) else listOf(1, 3, 5)
                guarded.row(Probe, "id" to 1, "a" to 1).insert() shouldBe 1
            }
        }

        test("a transaction goes on gathering failures after a division by zero").config(enabled = !on(SQLITE)) {
            bench.probe("constraint probe_share check (10 / a > 0)")

            refusal {
                bench.guarded().inTransaction {
                    listOf(0, 1, -1).forEach { row(Probe, "id" to it, "a" to it).insert() }
                }
            }.failures.map { it.record.get(Probe.A) } shouldBe listOf(0, -1)
        }

        test(
            "a division that an earlier test guards is not carried out",
        ).config(enabled = on(POSTGRES, MARIADB, MYSQL)) {
            bench.probe("constraint probe_share check (length(replace(concat(word, b), 'x', '')) = 1 or 10 / a > 0)")
            bench.trial {
                insert(Probe, "id" to 1, "word" to "x", "b" to 1, "a" to 0) shouldBe OK
                insert(Probe, "id" to 1, "word" to "y", "b" to 1, "a" to 0) shouldBe "a+b+word $CHECK"
            }
        }

        test("nulls reach the query as nulls of their column's type") {
            bench.probe("constraint probe_some check (nullif(a, 0) is not null or nullif(word, '') is not null)")
            bench.trial {
                insert(Probe, "id" to 1) shouldBe "a+word $CHECK"
                insert(Probe, "id" to 1, "word" to "x") shouldBe OK
            }
        }

        test("without look-ahead such a check is left to the write") {
            bench.probe("constraint probe_even check (a % 2 = 0)")
            bench.trial(RowGuard.of(Rules.of()).withLookAhead(false)) {
                insert(Probe, "id" to 1, "a" to 1) shouldBe late("a $CHECK")
                bench.selects.shouldBeEmpty()
            }
        }

        test("a check on a JSON document is evaluated") {
            val named = by(
                "cast(doc as varchar) like '%name%'",
                "doc ? 'name' and doc::text <> '?'",
                "json_contains_path(doc, 'one', '$.name')",
                "doc is null or json_extract(doc, '$.name') is not null",
            )
            bench.probe("constraint probe_named check ($named)")
            bench.trial {
                listOf("""{"name": 1}""", null, """{"age": 1}""").map {
                    insert(Probe, "id" to 1, "doc" to it)
                } shouldBe listOf(OK, OK, "doc $CHECK")
            }
        }

        test(
            "checks on an enum's order and on rounded array elements are evaluated",
        ).config(enabled = on(H2, POSTGRES)) {
            val kind = if (on(H2)) "domain" else "type"
            bench.database.execute("create $kind mood as enum ('sad', 'calm', 'happy')")
            bench.database.execute(
                "create table diary (mood mood check (mood > 'sad'), scores decimal(5, 2) array check (scores[1] >= 0))",
            )
            bench.trial {
                insert(Diary, "mood" to null, "scores" to null) shouldBe OK
                insert(Diary, "mood" to Mood.CALM, "scores" to arrayOf("-0.004".toBigDecimal())) shouldBe OK
                insert(Diary, "mood" to Mood.SAD) shouldBe "mood $CHECK"
                insert(Diary, "scores" to arrayOf("-0.005".toBigDecimal())) shouldBe "scores $CHECK"
            }
        }

        test("a check on a single-precision number is evaluated where a cast gives what is stored") {
            bench.probe("constraint probe_heavy check (weight > 0)")
            bench.trial {
                insert(Probe, "id" to 1, "weight" to 0.1f) shouldBe OK
                insert(Probe, "id" to 1, "weight" to -0.1f) shouldBe
                    "weight $CHECK".let { if (on(H2, POSTGRES)) it else late(it) }
            }
        }

        test("a check sees all bytes of a binary value") {
            val type = by("binary(2)", "bytea", "varbinary(2)", "blob")
            bench.probe("bytes $type", "constraint probe_pair check (octet_length(bytes) % 3 = 2)")
            bench.trial { insert(Probe, "id" to 1, "bytes" to byteArrayOf(1, 2)) shouldBe OK }
        }

        test("SQLite converts a literal to its column's affinity").config(enabled = on(SQLITE)) {
            bench.probe("constraint probe_word check (word = 5)", "constraint probe_a check (a > '5')")
            bench.trial {
                insert(Probe, "id" to 1, "word" to "5", "a" to 10) shouldBe OK
                insert(Probe, "id" to 1, "word" to "6", "a" to 5) shouldBe "word $CHECK, a $CHECK"
            }
        }

        test("a moment that an update leaves alone is compared as it is stored") {
            val starts = at("12:00")
            bench.trial {
                given(ROOM, "id" to 1, "name" to "Blue")
                given(BOOKING, "room_id" to 1, "starts" to at("11:00"), "ends" to starts.plusNanos(1000))
                listOf(starts, at("13:00")).map {
                    verdict { fetchSingle(BOOKING).with(BOOKING.STARTS, it).update() }
                } shouldBe
                    listOf(if (on(MARIADB, MYSQL)) "starts+ends $CHECK" else OK, "starts+ends $CHECK")
            }
        }

        test("a check sees a lone surrogate as the question mark that is sent").config(enabled = on(POSTGRES, SQLITE)) {
            bench.probe("check (word = 'a?')")
            bench.trial {
                listOf("a\ud83d", "\ud83da").map { insert(Probe, "id" to 1, "word" to it) } shouldBe
                    listOf(OK, "word $CHECK")
            }
        }

        test("a check follows a collation that is not the default") {
            val type = by(
                "varchar_ignorecase(10)",
                "varchar(10) collate \"en-x-icu\"",
                "varchar(10) collate utf8mb4_bin",
                "varchar(10) collate nocase",
            )
            bench.probe("word $type", "constraint probe_late check (word >= 'a')")
            bench.trial {
                insert(Probe, "id" to 1, "word" to "B") shouldBe if (on(MARIADB, MYSQL)) "word $CHECK" else OK
                insert(Probe, "id" to 1, "word" to "0") shouldBe "word $CHECK"
            }
        }
    })
