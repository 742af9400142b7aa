package dev.rowguard.jooq.dialect

import dev.rowguard.jooq.support.workbench
import io.kotest.core.annotation.EnabledIf
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe

/** What MySQL has that MariaDB has not. */
@EnabledIf(OnMySql::class)
class MySqlTest :
    FunSpec({
        val bench = workbench()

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

        test("a nullable column whose default was dropped must be set") {
            bench.probe()
            bench.database.execute("alter table probe alter a drop default")
            bench.trial {
                insert(Probe, "id" to 1, "a" to 1) shouldBe OK
                insert(Probe, "id" to 1) shouldBe late("a NULL_NOT_ALLOWED")
            }
        }
    })
