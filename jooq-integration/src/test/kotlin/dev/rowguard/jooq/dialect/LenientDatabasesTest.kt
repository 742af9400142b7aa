package dev.rowguard.jooq.dialect

import dev.rowguard.fixtures.Engine.MARIADB
import dev.rowguard.fixtures.Engine.MYSQL
import dev.rowguard.fixtures.Engine.POSTGRES
import dev.rowguard.fixtures.Engine.SQLITE
import dev.rowguard.fixtures.Tables.ARTICLE
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.support.Workbench
import dev.rowguard.jooq.support.at
import dev.rowguard.jooq.support.workbench
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe

/** A trial on a connection that has a setting for that long. */
private fun Workbench.trialWith(setting: String, reset: String, block: Trial.() -> Unit) = trial {
    fun apply(sql: String) {
        connection.rollback()
        connection.autoCommit = true
        plain.execute(sql)
        connection.autoCommit = false
    }
    apply(setting)
    try {
        block()
    } finally {
        apply(reset)
    }
}

private fun Workbench.withoutStrictMode(block: Trial.() -> Unit) =
    trialWith("set sql_mode = 'ERROR_FOR_DIVISION_BY_ZERO'", "set sql_mode = default", block)

/** Settings and clauses under which a database takes more than its schema seems to allow. */
class LenientDatabasesTest :
    FunSpec({
        val bench = workbench()
        val orphan = arrayOf("room_id" to 9, "starts" to at("12:00"))

        test("foreign keys that are switched off refuse nothing").config(enabled = on(SQLITE, MARIADB, MYSQL)) {
            val setting = if (on(SQLITE)) "pragma foreign_keys" else "set foreign_key_checks"
            bench.trialWith("$setting = 0", "$setting = 1") {
                insert(BOOKING, *orphan) shouldBe OK
                given(ROOM, "id" to 9, "name" to "Blue")
                given(BOOKING, *orphan)
                verdict { fetchSingle(ROOM).delete() } shouldBe OK
            }
        }

        test("a foreign key that only generated code knows refuses nothing") {
            bench.probe()
            bench.trial { insert(Probe, "id" to 1, "parent" to 9) shouldBe OK }
        }

        test("a deferred foreign key is not judged early").config(enabled = on(POSTGRES, SQLITE)) {
            bench.probe("parent int references probe (id) deferrable initially deferred")
            bench.trial { insert(Probe, "id" to 1, "parent" to 9) shouldBe OK }
        }

        test("a deferred unique key is not judged early").config(enabled = on(POSTGRES)) {
            bench.probe("a int unique deferrable initially deferred")
            bench.trial {
                given(Probe, "id" to 1, "a" to 1)
                insert(Probe, "id" to 2, "a" to 1) shouldBe OK
            }
        }

        test("SQLite's ON CONFLICT clauses take duplicates and nulls").config(enabled = on(SQLITE)) {
            bench.probe(
                "id integer primary key on conflict replace",
                "a int unique on conflict ignore",
                "needed int default 7 not null on conflict replace check (coalesce(needed, 0) > 0)",
            )
            bench.trial {
                given(Probe, "id" to 1, "a" to 1)
                insert(Probe, "id" to 1) shouldBe OK
                insert(Probe, "id" to 2, "a" to 1) shouldBe OK
                insert(Probe, "id" to 2, "needed" to null) shouldBe OK
                insert(Probe, "id" to 2, "needed" to 0) shouldBe "needed $CHECK"
            }
        }

        test("keywords in SQLite's comments and literals mean nothing").config(enabled = on(SQLITE)) {
            bench.probe("a int unique /* on conflict ignore, check (a > 5) */", "word text default 'on conflict'")
            bench.trial {
                given(Probe, "id" to 1, "a" to 1)
                insert(Probe, "id" to 2, "a" to 1) shouldBe "a NOT_UNIQUE"
            }
        }

        test(
            "MariaDB without strict mode bends values, and still enforces checks",
        ).config(enabled = on(MARIADB, MYSQL)) {
            bench.withoutStrictMode {
                expect(OK, "varchar5", "abcdef")
                expect(OK, "decimal52", "1000")
                expect(OK, "divisor", 0)
                expect(CHECK, "positive", 0)
                insert(ARTICLE, "title_length" to 5) shouldBe
                    if (on(MYSQL)) "title_length GENERATED_COLUMN" else OK
            }
        }

        test(
            "without strict mode a check does not see a value before it is bent",
        ).config(enabled = on(MARIADB, MYSQL)) {
            bench.probe("check (amount < 1000)", "b int not null", "check (coalesce(b, -1) >= 0)")
            bench.withoutStrictMode { insert(Probe, "id" to 1, "amount" to 5000) shouldBe OK }
        }

        test("a key of a PostgreSQL table does not reach the rows of its heirs").config(enabled = on(POSTGRES)) {
            bench.probe()
            bench.database.execute("create table heir () inherits (probe)")
            bench.database.execute("insert into heir (id) values (1)")
            bench.trial { insert(Probe, "id" to 1) shouldBe OK }
        }

        context("a PostgreSQL role").config(enabled = on(POSTGRES)) {
            // A role that every server has, since one of the test's own would outlive its schema.
            fun asRole(privileges: String, block: Trial.() -> Unit) {
                bench.database.execute("grant usage on schema ${bench.database.schema()} to pg_read_all_settings")
                bench.database.execute("grant $privileges on probe to pg_read_all_settings")
                bench.trialWith("set role pg_read_all_settings", "reset role", block)
            }

            test("may refer to a parent that row security hides from it") {
                bench.probe("parent int references probe (id)")
                bench.database.execute("insert into probe (id) values (1)")
                bench.database.execute("alter table probe enable row level security")
                bench.database.execute("create policy later on probe using (id > 1)")
                asRole("select, insert") { insert(Probe, "id" to 2, "parent" to 1) shouldBe OK }
            }

            test("may insert into a table that it cannot read") {
                bench.probe("parent int references probe (id)", "check (a % 2 = 0)")
                bench.database.execute("insert into probe (id) values (1)")
                asRole("insert") {
                    verdict { batchInsert(row(Probe, "id" to 2, "parent" to 1, "a" to 2)).execute() } shouldBe OK
                }
            }
        }
    })
