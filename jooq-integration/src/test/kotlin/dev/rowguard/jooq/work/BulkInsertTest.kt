package dev.rowguard.jooq.work

import dev.rowguard.Rules
import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.TestDatabase
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.workbench
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe

/** Where one statement of many rows would store other values than many statements, a flush sends many. */
class BulkInsertTest :
    FunSpec({
        val bench = workbench()
        val postgres = only(Engine.POSTGRES)

        fun agesAfterFlush(vararg ddl: String): List<Int?> = TestDatabase.create().use { database ->
            ddl.forEach(database::execute)
            val db = database.configuration().dsl()
            RowGuard.of(Rules.of()).unitOfWork(db) { repeat(8) { store(db.customer()) } }
            db.selectFrom(CUSTOMER).orderBy(CUSTOMER.ID).fetch(CUSTOMER.AGE)
        }

        test("a default that reads the key's sequence sees each row's own key").config(enabled = postgres) {
            agesAfterFlush("alter table customer alter age set default 20 + currval('customer_id_seq')") shouldBe
                (21..28).toList()
        }

        test("an AFTER trigger sees only the rows before its own").config(enabled = postgres) {
            agesAfterFlush(
                """create function note() returns trigger language plpgsql as 'begin
                    update customer set age = 20 + (select count(*) from customer) where id = new.id; return null; end'""",
                "create trigger note after insert on customer for each row execute function note()",
            ) shouldBe (21..28).toList()
        }

        test("a serial key, a constant and the time still go in one statement").config(enabled = postgres) {
            bench.database.execute("alter table customer alter id drop identity")
            bench.database.execute("create sequence own owned by customer.id")
            bench.database.execute(
                "alter table customer alter id set default nextval('own'), alter created_at set default now()",
            )
            val db = bench.configuration().dsl()

            RowGuard.of(Rules.of()).unitOfWork(db) { repeat(8) { store(db.customer()) } }

            bench.writes.size shouldBe 1
        }
    })
