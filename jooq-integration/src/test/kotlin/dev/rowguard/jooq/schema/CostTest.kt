package dev.rowguard.jooq.schema

import dev.rowguard.Rules
import dev.rowguard.fixtures.Engine.POSTGRES
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.Probe
import dev.rowguard.jooq.dialect.on
import dev.rowguard.jooq.dialect.probe
import dev.rowguard.jooq.dialect.put
import dev.rowguard.jooq.dialect.row
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.workbench
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.collections.shouldContainExactlyInAnyOrder
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.jooq.JSONB

/** What a valid write pays for the database having the last word. */
class CostTest :
    FunSpec({
        val bench = workbench()

        // On SQLite jOOQ itself selects the key.
        fun asked() = bench.selects.filter { "last_insert_rowid" !in it }

        fun DSLContext.fill(ids: IntRange) = ids.forEach {
            sheet(it, "folder_id" to 1, "name" to "n$it", "pages" to it).store()
        }

        test("valid single writes soon ask nothing ahead, and a refusal is then explained in full") {
            bench.archive(IN_FOLDER, "unique (name)")
            bench.plain.folder(1).store()
            val db = bench.guarded()
            db.fill(1..20)
            bench.sent.clear()

            db.fill(21..30)
            asked().shouldBeEmpty()
            if (!on(POSTGRES)) db.inTransaction { fill(31..40) }
            asked().shouldBeEmpty()

            refusal { db.sheet(1, "name" to "n2", "folder_id" to 9).store() }.byId shouldContainExactlyInAnyOrder
                listOf("1 id NOT_UNIQUE", "1 name NOT_UNIQUE", "1 folder_id PARENT_MISSING")
            bench.sent.clear()
            refusal { db.sheet(1).store() }
            bench.writes.shouldBeEmpty()
        }

        test("a row that fails without a query is still told its other faults") {
            bench.archive(IN_FOLDER, "pages int not null")
            bench.plain.folder(1).store()
            val db = bench.guarded().apply { fill(1..25) }
            bench.sent.clear()

            refusal { db.sheet(1).store() }.byId shouldBe listOf("1 pages NULL_NOT_ALLOWED", "1 id NOT_UNIQUE")
            bench.writes.shouldBeEmpty()
        }

        test("valid writes spend no subtransactions").config(enabled = on(POSTGRES)) {
            bench.archive(
                IN_FOLDER,
                "main int default 1 check (main > 0)",
                "slug varchar(10) default 'x'",
                "unique (slug, pages)",
            )
            bench.ddl("create unique index sheet_name on sheet (lower(name)) where main = 1")
            bench.probe()
            bench.ddl(
                "create or replace function stamp() returns trigger language plpgsql as 'begin new.moment := now(); return new; end'",
                "create trigger stamp before insert or update on probe for each row execute function stamp()",
            )
            val guard = RowGuard.of(Rules.of())

            // A row has the id of the subtransaction that wrote it.
            fun writers(table: String) = bench.plain.fetchValue("select count(distinct xmin::text)::int from $table")
            bench.guarded(guard).inTransaction {
                folder(1).store()
                fill(1..30)
                fetch(Sheet).forEach {
                    it.apply { put(Sheet.DOC, JSONB.valueOf("{}")) }.with(Sheet.NAME, "m${it[0]}").store()
                }
                repeat(30) { row(Probe, "id" to it).insert() }
            }
            listOf("sheet", "probe").map(::writers) shouldBe listOf(1, 1)

            bench.archive()
            bench.create(Trigger.OPENS_FOLDER)
            guard.unitOfWork(bench.guarded(guard)) { repeat(30) { store(bench.plain.sheet(it)) } }
            writers("sheet") shouldBe 1
        }
    })
