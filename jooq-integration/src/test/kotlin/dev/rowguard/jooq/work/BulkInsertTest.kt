package dev.rowguard.jooq.work

import dev.rowguard.Rules
import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Tables.ARTICLE
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.TestDatabase
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.schema.Sheet
import dev.rowguard.jooq.schema.archive
import dev.rowguard.jooq.schema.sheet
import dev.rowguard.jooq.support.at
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.workbench
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.jooq.SQLDialect
import java.sql.DriverManager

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

        fun DSLContext.flushesOwnKeys(rows: Int = 700) {
            val customers = List(rows) { customer("c$it") }

            RowGuard.of(Rules.of()).unitOfWork(this) { storeAll(customers) }

            customers.associate { it.id to it.name } shouldBe selectFrom(CUSTOMER).fetchMap(CUSTOMER.ID, CUSTOMER.NAME)
        }

        test("each record gets its own row's key, also inside db.batched") {
            bench.configuration().dsl().flushesOwnKeys()
            bench.database.clear()
            bench.configuration().dsl().batched { it.dsl().flushesOwnKeys() }
        }

        test(
            "so it does where the counter takes steps, with either driver",
        ).config(enabled = only(Engine.MARIADB, Engine.MYSQL)) {
            listOf("mariadb", "mysql").filter { only(Engine.MARIADB) || it == "mysql" }.forEach { driver ->
                bench.database.clear()
                DriverManager.getConnection(bench.database.url().replace("jdbc:mariadb:", "jdbc:$driver:")).use {
                    val db = bench.configuration().derive(it).derive(SQLDialect.MYSQL).dsl()
                    db.execute("set auto_increment_increment = 7")
                    db.flushesOwnKeys()
                }
            }
        }

        test(
            "and where a trigger that the guard has not seen gives keys in another order",
        ).config(enabled = only(Engine.MARIADB)) {
            TestDatabase.create().use { database ->
                val guard = RowGuard.of(Rules.of())
                val db = database.configuration().dsl()
                guard.unitOfWork(db) { store(db.customer("0")) }
                database.execute(
                    "create trigger back before insert on customer for each row set new.id = 100 - new.name",
                )
                val customers = List(9) { db.customer("${it + 1}") }

                guard.unitOfWork(db) { storeAll(customers) }

                customers.map { it.id } shouldBe (99 downTo 91).toList()
            }
        }

        test(
            "a row that a conflict clause drops stays unstored, as after store()",
        ).config(enabled = only(Engine.SQLITE)) {
            bench.archive("unique (name) on conflict ignore")
            val sheets = List(9) { bench.plain.sheet(it, "name" to "n${it % 8}") }

            RowGuard.of(Rules.of()).withLookAhead(false).unitOfWork(bench.plain) { storeAll(sheets) }

            sheets.map { it.changed() } shouldBe List(8) { false } + true
        }

        test("large rows do not add up to a statement that the server refuses").config(enabled = only(Engine.MARIADB)) {
            val body = ByteArray(60_000)
            val articles = List(300) {
                bench.plain.newRecord(
                    ARTICLE,
                ).with(ARTICLE.TITLE, "t").with(ARTICLE.CREATED_AT, at("12:00")).with(ARTICLE.BODY, body)
            }

            RowGuard.of(Rules.of()).unitOfWork(bench.plain) { storeAll(articles) }

            bench.count(ARTICLE) shouldBe 300
        }

        test("JSON is stored as store() stores it") {
            bench.archive()

            fun documents() = bench.plain.fetch(Sheet).associate { it[Sheet.ID] to it[Sheet.DOC].toString() }
            val sheets = (1..9).map { bench.plain.sheet(it, "doc" to Sheet.DOC.dataType.convert("[$it]")) }

            RowGuard.of(Rules.of()).unitOfWork(bench.plain) { storeAll(sheets) }
            documents() shouldBe (1..9).associateWith { "[$it]" }

            sheets.forEach { it.from(mapOf("doc" to "[]"), Sheet.DOC) }
            RowGuard.of(Rules.of()).unitOfWork(bench.plain) { storeAll(sheets) }
            documents() shouldBe (1..9).associateWith { "[]" }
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
