package dev.rowguard.jooq.dialect

import dev.rowguard.Rules
import dev.rowguard.fixtures.Tables.LIMITS
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.queue
import io.kotest.core.annotation.EnabledIf
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import org.jooq.SQLDialect
import java.sql.DriverManager

/** What MySQL has that MariaDB has not. */
@EnabledIf(OnMySql::class)
class MySqlTest :
    FunSpec({
        val bench = workbench()
        val guard = RowGuard.of(Rules.of())

        test("an index on an expression is left to the database") {
            bench.probe("unique probe_sum (word, (a + b))")
            bench.trial {
                given(Probe, "id" to 1, "word" to "x", "a" to 1, "b" to 2)
                insert(Probe, "id" to 2, "word" to "x", "a" to 1, "b" to 3) shouldBe OK
                insert(Probe, "id" to 2, "word" to "x", "a" to 2, "b" to 1) shouldBe late("word NOT_UNIQUE")
            }
        }

        test("only a check that is enforced refuses a row") {
            bench.probe(
                "constraint probe_word check (upper(word) <> 'NO')",
                "constraint probe_off check (id < 0) not enforced",
            )
            bench.trial {
                insert(Probe, "id" to 1, "word" to "yes") shouldBe OK
                insert(Probe, "id" to 1, "word" to "no") shouldBe "word $CHECK"
            }
        }

        test("a check with a text literal is judged in a unit test") {
            listOf(Rules.of(), Rules.of().withDialect(SQLDialect.MYSQL)).forEach { rules ->
                fun checks(listed: String) = rules.validateInsert(bench.plain.row(LIMITS, "listed" to listed))
                    .summary.filter { CHECK in it }

                checks("paid").shouldBeEmpty()
                checks("lost") shouldBe listOf("limits.listed $CHECK")
            }
        }

        test("a check with a text literal follows a collation that does not pad") {
            bench.probe(
                "word varchar(10) collate utf8mb4_0900_ai_ci",
                "constraint probe_word check (word <> 'no' and word <> '' and word <> '$1')",
            )
            bench.trial {
                listOf("no ", " ", "it", "yes").forEach { insert(Probe, "id" to 1, "word" to it) shouldBe OK }
                listOf("no", "NO", "nö", "", "$1").forEach {
                    insert(Probe, "id" to 1, "word" to it) shouldBe "word $CHECK"
                }
            }
        }

        test("a check with text beyond ASCII is judged before the write") {
            bench.probe("constraint probe_word check (word in ('größer', '€', 'Á…', '開'))")
            bench.trial {
                listOf("größer", "GRÖßER", "€", "Á…", "開").forEach {
                    insert(Probe, "id" to 1, "word" to it) shouldBe OK
                }
                listOf("größte", "Ã¶", "閉").forEach { insert(Probe, "id" to 1, "word" to it) shouldBe "word $CHECK" }
            }
        }

        listOf("_latin1 x'e9'" to "é", "_latin1 x'c3a9'" to "Ã©", "'Ã©'" to "Ã©").forEach { (literal, word) ->
            test("a check on $literal, which the catalogue leaves in doubt, is left to the database") {
                bench.probe("constraint probe_word check (word = $literal)")
                bench.trial {
                    insert(Probe, "id" to 1, "word" to word) shouldBe OK
                    insert(Probe, "id" to 1, "word" to "x") shouldBe late("word $CHECK")
                }
            }
        }

        test("an index on an expression with text beyond ASCII is looked up") {
            bench.probe("unique probe_open ((if(word = 'geöffnet', a, null)))")
            bench.trial {
                given(Probe, "id" to 1, "word" to "geöffnet", "a" to 1)
                insert(Probe, "id" to 2, "word" to "zu", "a" to 1) shouldBe OK
                val taken = plain.row(Probe, "id" to 2, "word" to "geöffnet", "a" to 1)
                guard.queue(plain) { store(taken) }.validate().summary shouldBe listOf("probe.a+word NOT_UNIQUE")
            }
        }

        test("a connection that does not send UTF-8 leaves such a check to the database") {
            bench.probe("constraint probe_word check (upper(word) = 'GRÖSSE')")

            DriverManager.getConnection(bench.database.url() + "&characterEncoding=ISO-8859-1").use {
                val db = guard.install(bench.configuration().derive(it)).dsl()

                db.row(Probe, "id" to 1, "word" to "grösse").insert() shouldBe 1
                refusal { db.row(Probe, "id" to 2, "word" to "x").insert() }.summary shouldBe
                    listOf("probe.word $CHECK")
            }
        }

        test("a nullable column whose default was dropped must be set") {
            bench.probe()
            bench.database.execute("alter table probe alter a drop default")
            bench.trial {
                insert(Probe, "id" to 1, "a" to 1) shouldBe OK
                insert(Probe, "id" to 1) shouldBe late("a NULL_NOT_ALLOWED")
            }
        }
    })
