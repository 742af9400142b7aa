package dev.rowguard.jooq.dialect

import dev.rowguard.Rules
import dev.rowguard.fixtures.Engine.H2
import dev.rowguard.fixtures.Engine.MARIADB
import dev.rowguard.fixtures.Engine.MYSQL
import dev.rowguard.fixtures.Engine.POSTGRES
import dev.rowguard.fixtures.Engine.SQLITE
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.EMPLOYEE
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.INVOICE_NOTE
import dev.rowguard.fixtures.Tables.SEAT
import dev.rowguard.fixtures.Tables.TAG
import dev.rowguard.fixtures.Tables.TICKET
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.model.record
import dev.rowguard.jooq.support.Workbench
import dev.rowguard.jooq.support.at
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.workbench
import io.kotest.assertions.withClue
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe

private const val TWIN = "NOT_UNIQUE"

/** Whether two values are one key of [Probe]: in one batch and against a stored row alike. */
private fun Workbench.collide(column: String, first: Any, second: Any): Boolean = Trial(this).use { trial ->
    val together = trial.verdict {
        batchInsert(row(Probe, "id" to 1, column to first), row(Probe, "id" to 2, column to second)).execute()
    }
    trial.given(Probe, "id" to 1, column to first)
    val alone = trial.insert(Probe, "id" to 2, column to second)
    val withAnother = trial.verdict {
        batchInsert(row(Probe, "id" to 2, column to second), row(Probe, "id" to 3)).execute()
    }
    val collides = together != OK
    withClue("[$first] and [$second]") {
        setOf(together, alone, withAnother) shouldBe setOf(if (collides) "$column $TWIN" else OK)
    }
    collides
}

private fun Workbench.ignoreCase() {
    if (on(POSTGRES)) {
        database.execute(
            "create collation if not exists nocase (provider = icu, locale = 'und-u-ks-level2', deterministic = false)",
        )
    }
    val type = by("varchar_ignorecase(10)", "varchar(10) collate nocase", "varchar(10)", "varchar(10) collate nocase")
    probe("word $type unique")
}

class KeyEqualityTest :
    FunSpec({
        val bench = workbench()

        test("by default only MariaDB finds case, accents, emoji and trailing spaces equal") {
            bench.probe("word varchar(10) unique")

            listOf("a" to "A", "e" to "é", "s" to "ß", EMOJI to "🍕", "a" to "a ").map { (first, second) ->
                bench.collide("word", first, second)
            } shouldBe List(5) { on(MARIADB, MYSQL) }
            bench.collide("word", "é", ACCENTED) shouldBe false
            bench.collide("word", "é", "é") shouldBe true
        }

        test("CHAR ignores trailing spaces, except on SQLite") {
            bench.trial {
                given(SEAT, "hall" to "a", "number" to 1, "code" to "x")
                insert(SEAT, "hall" to "a", "number" to 2, "code" to "x ") shouldBe if (on(SQLITE)) OK else "code $TWIN"
            }
        }

        test("numbers and moments are one key once they are rounded") {
            bench.probe("amount decimal(5, 2) unique", "unique (moment)")

            bench.collide("amount", "1.0", "1.00") shouldBe true
            bench.collide("amount", "1.001", "1.002") shouldBe !on(SQLITE)
            bench.collide("amount", "1.004", "1.005") shouldBe false
            bench.collide("moment", at("12:00"), at("12:00:00.0000004")) shouldBe !on(SQLITE)
            bench.collide("moment", at("12:00"), at("12:00:00.6")) shouldBe on(MARIADB)
            bench.collide("moment", at("12:00:01"), at("12:00:00.6")) shouldBe on(MYSQL)
        }

        test("a column that ignores case decides which texts are equal") {
            bench.ignoreCase()

            bench.collide("word", "ab", "AB") shouldBe true
            bench.collide("word", "é", "É") shouldBe !on(SQLITE)
            bench.collide("word", "e", "é") shouldBe on(MARIADB, MYSQL)
            bench.collide("word", "a", "b") shouldBe false
        }

        test("MariaDB's binary collations tell case apart, and one of them spaces").config(enabled = on(MARIADB)) {
            listOf("utf8mb4_bin", "utf8mb4_nopad_bin", "utf8mb4_general_nopad_ci").map { collation ->
                bench.probe("word varchar(10) collate $collation unique")
                bench.collide("word", "a", "A") to bench.collide("word", "a", "a ")
            } shouldBe listOf(false to true, false to false, true to false)
        }

        test("MySQL's newer collations count trailing spaces").config(enabled = on(MYSQL)) {
            listOf("utf8mb4_bin", "utf8mb4_0900_ai_ci", "utf8mb4_0900_as_cs").map { collation ->
                bench.probe("word varchar(10) collate $collation unique")
                bench.collide("word", "a", "A") to bench.collide("word", "a", "a ")
            } shouldBe listOf(false to true, true to false, false to false)
        }

        test("equal texts are found however far apart they are in a large batch") {
            bench.ignoreCase()
            val words = MutableList(10_010) { "w$it" }
            val twins = mapOf(9 to 3, 5005 to 4, 10_001 to 4, 10_002 to 5007, 10_009 to 10_005)
            twins.forEach { (later, earlier) -> words[later] = "W$earlier" }
            val db = bench.guarded()
            val work = RowGuard.of(Rules.of()).unitOfWork(db)
            words.forEachIndexed { i, word ->
                work.insert(db.newRecord(Probe).with(Probe.ID, i).with(Probe.WORD, word))
            }

            work.validate().failures.associate { it.record.get(Probe.ID) to it.arguments["otherIndex"] } shouldBe twins
        }

        test("a NUL among a thousand keys is looked up like any text").config(enabled = !on(POSTGRES)) {
            bench.probe("word varchar(10) unique")
            bench.plain.row(Probe, "id" to -1, "word" to "a\u0000b").insert()
            val db = bench.guarded()
            val records = List(1000) { db.row(Probe, "id" to it, "word" to if (it == 7) "a\u0000b" else "w$it") }

            refusal { db.batchInsert(records).execute() }.failures.map { it.record } shouldBe listOf(records[7])
        }

        test("a unique index counts, and nulls in it do not") {
            bench.trial {
                given(TAG, "name" to "a", "slug" to "one")
                given(TAG, "name" to "b")
                insert(TAG, "name" to "c", "slug" to "one") shouldBe "slug $TWIN"
                insert(TAG, "name" to "c") shouldBe OK
            }
        }

        test("a partial index refuses only what the database does").config(enabled = on(POSTGRES, SQLITE)) {
            bench.trial {
                given(TAG, "name" to "a", "active" to true)
                listOf(null, false, true).map { insert(TAG, "name" to "a", "active" to it) } shouldBe
                    listOf(OK, OK, late("name $TWIN"))
            }
        }

        test("an index on an expression is left to the database").config(enabled = on(POSTGRES, SQLITE)) {
            bench.probe()
            bench.database.execute("create unique index probe_word on probe (a, lower(word))")
            bench.trial {
                given(Probe, "id" to 1, "a" to 1, "word" to "x")
                insert(Probe, "id" to 2, "a" to 1, "word" to "y") shouldBe OK
                insert(Probe, "id" to 2, "a" to 1, "word" to "X") shouldBe late("a+word $TWIN")
            }
        }

        test("SQLite's index may tell apart what its column does not").config(enabled = on(SQLITE)) {
            bench.probe("word varchar(10) collate nocase", "unique (word collate binary)")
            bench.database.execute("create unique index probe_word on probe (a, word collate rtrim)")
            bench.trial {
                given(Probe, "id" to 1, "a" to 1, "word" to "x")
                insert(Probe, "id" to 2, "a" to 1, "word" to "X") shouldBe OK
            }
        }

        test("nulls that are not distinct are left to the database").config(enabled = on(H2, POSTGRES)) {
            bench.probe("constraint probe_pair unique nulls not distinct (a, b)")
            bench.trial {
                given(Probe, "id" to 1, "a" to 1)
                given(Probe, "id" to 2, "a" to 1, "b" to 1)
                insert(Probe, "id" to 3, "a" to 1) shouldBe late("a+b $TWIN")
                insert(Probe, "id" to 3, "a" to 1, "b" to 1) shouldBe "a+b $TWIN"
            }
        }

        test("a foreign key follows the collation, and a null in it needs no parent") {
            bench.trial {
                given(SEAT, "hall" to "abc", "number" to 1)
                listOf("ABC", "abc ").map { insert(TICKET, "hall" to it, "number" to 1) } shouldBe
                    List(2) { if (on(MARIADB, MYSQL)) OK else "hall+number PARENT_MISSING" }
                insert(TICKET, "number" to 9) shouldBe OK
            }
        }

        test("the part of a composite key that was not fetched is read") {
            bench.trial {
                listOf(1, 2).forEach { given(SEAT, "hall" to "a", "number" to it) }
                given(TICKET, "hall" to "a", "number" to 1)
                listOf(2, 3).map { number ->
                    verdict {
                        select(TICKET.ID).from(TICKET).fetchSingleInto(TICKET).with(TICKET.NUMBER, number).update()
                    }
                } shouldBe listOf(OK, "hall+number PARENT_MISSING")
            }
        }

        test("children that a delete would sweep away still hold back a change of the key") {
            bench.trial {
                listOf(plain, guarded).forEach { it.settings().isUpdatablePrimaryKeys = true }
                given(CUSTOMER, "id" to 1, "name" to "Ada")
                given(INVOICE, "id" to 1, "customer_id" to 1, "total" to 1)
                given(INVOICE_NOTE, "invoice_id" to 1)
                verdict { fetchSingle(INVOICE).delete() } shouldBe OK
                verdict { fetchSingle(INVOICE).with(INVOICE.ID, 2).update() } shouldBe "id STILL_REFERENCED"
            }
        }

        test("a row may refer to itself, but MariaDB will not delete it then") {
            bench.trial {
                insert(EMPLOYEE, "id" to 1, "name" to "Ada", "boss_id" to 1) shouldBe OK
                given(EMPLOYEE, "id" to 1, "name" to "Ada", "boss_id" to 1)
                verdict { fetchSingle(EMPLOYEE).delete() } shouldBe
                    if (on(MARIADB, MYSQL)) "id STILL_REFERENCED" else OK
            }
        }
    })
