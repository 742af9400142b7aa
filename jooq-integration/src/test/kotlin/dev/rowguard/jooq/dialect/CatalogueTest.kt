package dev.rowguard.jooq.dialect

import com.tngtech.archunit.base.DescribedPredicate.describe
import dev.rowguard.Rules
import dev.rowguard.fixtures.Engine.H2
import dev.rowguard.fixtures.Engine.POSTGRES
import dev.rowguard.fixtures.Engine.SQLITE
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.LIMITS
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.Tables.TAG
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.collections.shouldContainExactlyInAnyOrder
import io.kotest.matchers.shouldBe
import org.jooq.SQLDialect
import org.jooq.Table
import org.jooq.impl.DSL
import org.jooq.tools.jdbc.DefaultConnection
import java.sql.DriverManager
import java.sql.PreparedStatement

class CatalogueTest :
    FunSpec({
        val bench = workbench()

        fun RowGuard.listing(table: Table<*>) = describe(bench.plain, table).map { rule ->
            "${rule.fields.joinToString("+") { it.name }} ${rule.code} ${rule.stage}"
        }

        test("a guard reads a table's catalogue once, however often it is installed") {
            bench.trial {
                val prepared = mutableListOf<String>()
                val watched = object : DefaultConnection(connection) {
                    override fun prepareStatement(sql: String): PreparedStatement =
                        super.prepareStatement(sql).also { prepared += sql }
                }
                fun RowGuard.readsCatalogue(id: Int): Boolean {
                    prepared.clear()
                    install(bench.configuration().derive(watched)).dsl().room(id).insert()
                    return prepared.any { Regex("information_schema|pg_attribute|pragma_") in it }
                }
                val guard = RowGuard.of(Rules.of())

                listOf(guard, guard, RowGuard.of(Rules.of())).mapIndexed { id, it -> it.readsCatalogue(id) } shouldBe
                    listOf(true, false, true)
            }
        }

        test("a table's rules are listed with where each is checked") {
            val lengths = listOf("name", "slug").map { "$it MAX_LENGTH_EXCEEDED MEMORY" }
            val nul = listOf("name", "slug").map { "$it INVALID_VALUE MEMORY" }
            val range = "id NUMBER_OUT_OF_RANGE MEMORY"
            val partial = listOf("name NOT_UNIQUE DATABASE")

            RowGuard.of(Rules.of()).listing(TAG) shouldContainExactlyInAnyOrder
                listOf("id", "name").map { "$it NULL_NOT_ALLOWED MEMORY" } +
                listOf("id", "slug").map { "$it NOT_UNIQUE QUERY" } +
                by(lengths, lengths + nul + partial, lengths + range, partial)
        }

        test("without look-ahead, what would take a query is listed as the database's") {
            val wanted = Regex("^(positive|divisor) CHECK|NOT_UNIQUE|STILL_REFERENCED")
            listOf(true to "QUERY", false to "DATABASE").forEach { (lookAhead, stage) ->
                val guard = RowGuard.of(Rules.of()).withLookAhead(lookAhead)

                (guard.listing(LIMITS) + guard.listing(ROOM)).filter { wanted in it } shouldContainExactlyInAnyOrder
                    listOf("positive $CHECK MEMORY", "divisor $CHECK $stage", "id STILL_REFERENCED $stage") +
                    List(2) { "id NOT_UNIQUE $stage" }
            }
        }

        test("a constraint takes the user's code and fields, whether it is caught ahead or by the database") {
            bench.probe("constraint probe_sum check ((a + b) % 2 = 0)")
            val rules = Rules.of(Rules.on(Probe).constraint("probe_sum").code("ODD").blame(Probe.B).build())

            listOf(true to "b ODD", false to late("b ODD")).forEach { (lookAhead, expected) ->
                bench.trial(RowGuard.of(rules).withLookAhead(lookAhead)) {
                    insert(Probe, "id" to 1, "a" to 1, "b" to 2) shouldBe expected
                }
            }
        }

        test("an exclusion constraint is an overlap").config(enabled = on(POSTGRES)) {
            bench.probe("constraint probe_span exclude using gist (int4range(a, b) with &&)")
            bench.trial {
                given(Probe, "id" to 1, "a" to 1, "b" to 5)
                insert(Probe, "id" to 2, "a" to 5, "b" to 6) shouldBe OK
                insert(Probe, "id" to 2, "a" to 4, "b" to 6) shouldBe late("a+b OVERLAP")
            }
        }

        test("a view is held to its columns' types, and not to NOT NULL").config(enabled = !on(H2, SQLITE)) {
            bench.database.execute("create or replace view adult as select name, age from customer")
            bench.trial {
                insert(Adult, "name" to "Ada", "age" to 18) shouldBe OK
                insert(Adult, "name" to "a".repeat(41)) shouldBe "name MAX_LENGTH_EXCEEDED"
            }
        }

        test("a view has none of its table's constraints").config(enabled = on(H2, SQLITE)) {
            bench.database.execute("create view if not exists adult as select name, age from customer")

            RowGuard.of(Rules.of()).listing(Adult) shouldBe
                if (on(H2)) listOf("name MAX_LENGTH_EXCEEDED MEMORY") else emptyList()
        }

        test("an unknown dialect refuses only what H2, PostgreSQL and MariaDB all do").config(enabled = on(H2)) {
            for (dialect in listOf(SQLDialect.DEFAULT, SQLDialect.HSQLDB)) {
                val guard = RowGuard.of(Rules.of())
                val db = guard.install(bench.configuration().derive(dialect)).dsl()
                val work = guard.unitOfWork(db)
                listOf(EMOJI.repeat(5), "abcde\t", "abcdef").forEach { work.insert(db.customer { nickname = it }) }
                work.insert(db.customer(null) { age = 17 })

                work.validate().summary shouldBe listOf(
                    "customer.nickname MAX_LENGTH_EXCEEDED",
                    "customer.name NULL_NOT_ALLOWED",
                    "customer.age $CHECK",
                )
                bench.sent.shouldBeEmpty()
                db.batchInsert(db.customer()).execute()
                bench.sent.clear()
            }
            bench.count(CUSTOMER) shouldBe 2
        }

        test("H2's default upper-case names are understood").config(enabled = on(H2)) {
            DriverManager.getConnection("jdbc:h2:mem:").use { connection ->
                val plain = DSL.using(connection, SQLDialect.H2)
                plain.execute(
                    "create table shout (id int primary key, word varchar_ignorecase(5) unique, " +
                        "volume int check (volume > 0) check (mod(volume, 2) = 0))",
                )
                val db = RowGuard.of(Rules.of()).install(plain.configuration()).dsl()
                db.row(Shout, "ID" to 1, "WORD" to "hey", "VOLUME" to 2).insert()

                refusal { db.row(Shout, "ID" to 1, "WORD" to "HEY", "VOLUME" to -1).insert() }
                    .summary shouldContainExactlyInAnyOrder
                    listOf("ID NOT_UNIQUE", "WORD NOT_UNIQUE", "VOLUME $CHECK", "VOLUME $CHECK").map { "SHOUT.$it" }
            }
        }
    })
