package dev.rowguard.jooq.dialect

import dev.rowguard.Rules
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import io.kotest.core.annotation.EnabledIf
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.jooq.tools.jdbc.DefaultConnection
import java.sql.PreparedStatement

/** What MySQL has that MariaDB has not. */
@EnabledIf(OnMySql::class)
class MySqlTest :
    FunSpec({
        val bench = workbench()

        test("a CHECK constraint that the server has dropped refuses nothing") {
            bench.trial { expect(OK, "positive", 0) }
        }

        test("an index on an expression is left to the database") {
            bench.probe("unique probe_sum (word, (a + b))")
            bench.trial {
                given(Probe, "id" to 1, "word" to "x", "a" to 1, "b" to 2)
                insert(Probe, "id" to 2, "word" to "x", "a" to 1, "b" to 3) shouldBe OK
                insert(Probe, "id" to 2, "word" to "x", "a" to 2, "b" to 1) shouldBe late("word NOT_UNIQUE")
            }
        }

        // Tables and a trigger stand in for the information schema and the errors that later versions document.
        context("as from 8.0.16") {
            fun asLater(lookAhead: Boolean, use: (DSLContext) -> Unit) {
                val schema = bench.database.schema()
                bench.probe()
                listOf(
                    "drop table if exists later_table_constraints, later_check_constraints",
                    "create table later_table_constraints as select '$schema' constraint_schema, " +
                        "'$schema' table_schema, 'probe' table_name, 'CHECK' constraint_type, " +
                        "'probe_word' constraint_name, 'YES' `enforced` union all " +
                        "select '$schema', '$schema', 'probe', 'CHECK', 'probe_off', 'NO'",
                    "create table later_check_constraints as select '$schema' constraint_schema, " +
                        """'probe_word' constraint_name, '(upper(`word`) <> _utf8mb4\\''NO\\'')' check_clause """ +
                        "union all select '$schema', 'probe_off', '(`id` < 0)'",
                    "create trigger refusing after insert on probe for each row if new.word = 'no' then " +
                        "signal sqlstate 'HY000' set mysql_errno = 3819, " +
                        "message_text = 'Check constraint ''probe_word'' is violated.'; end if",
                ).forEach(bench.database::execute)
                bench.database.dataSource().connection.use { connection ->
                    val later = object : DefaultConnection(connection) {
                        override fun prepareStatement(sql: String): PreparedStatement = super.prepareStatement(
                            sql.replace(Regex("information_schema.(?=(table|check)_con)"), "later_"),
                        )
                    }
                    use(
                        RowGuard.of(
                            Rules.of(),
                        ).withLookAhead(lookAhead).install(bench.configuration().derive(later)).dsl(),
                    )
                }
            }

            listOf(true to 1, false to 2).forEach { (lookAhead, writes) ->
                test("a check that is enforced fails, with look-ahead $lookAhead") {
                    asLater(lookAhead) { db ->
                        db.row(Probe, "id" to 1, "word" to "yes").insert()

                        refusal { db.row(Probe, "id" to 2, "word" to "no").insert() }.summary shouldBe
                            listOf("probe.word $CHECK")
                        bench.writes.size shouldBe writes
                    }
                }
            }

            test("a duplicate names its key after the table, as from 8.0.19") {
                bench.probe("constraint probe_a unique (a)")
                bench.database.execute(
                    "create trigger refusing after insert on probe for each row signal sqlstate '23000' " +
                        "set mysql_errno = 1062, message_text = 'Duplicate entry ''1'' for key ''probe.probe_a'''",
                )

                refusal { bench.guarded().row(Probe, "id" to 1, "a" to 1).insert() }.summary shouldBe
                    listOf("probe.a NOT_UNIQUE")
            }
        }
    })
