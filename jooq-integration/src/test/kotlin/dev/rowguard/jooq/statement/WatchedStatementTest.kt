package dev.rowguard.jooq.statement

import dev.rowguard.fixtures.Engine.H2
import dev.rowguard.fixtures.Engine.MARIADB
import dev.rowguard.fixtures.Engine.MYSQL
import dev.rowguard.fixtures.Engine.POSTGRES
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.INVOICE_NOTE
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.Adult
import dev.rowguard.jooq.dialect.by
import dev.rowguard.jooq.dialect.on
import dev.rowguard.jooq.schema.byId
import dev.rowguard.jooq.schema.ddl
import dev.rowguard.jooq.spring.add
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.warningsOf
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.ValidationAssertions.failure
import io.kotest.assertions.throwables.shouldThrowExactly
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.collections.shouldContainExactlyInAnyOrder
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldContain
import org.jooq.Condition
import org.jooq.DSLContext
import org.jooq.ExecuteListener
import org.jooq.Query
import org.jooq.exception.DataAccessException
import org.jooq.impl.DSL
import org.jooq.impl.SQLDataType

/** How the guard finds the rows that a statement writes. */
class WatchedStatementTest :
    FunSpec({
        val bench = workbench()
        val guard = RowGuard.of(
            rules {
                on(Crate) {
                    Crate.STOCK { atLeast(0) }
                    transitions(Crate.STATE, 1 to listOf(2), 2 to listOf(3))
                }
            },
        )
        val db by lazy { bench.guarded(guard) }
        fun DSLContext.finish(where: Condition) = update(Crate).set(Crate.STATE, 3).where(where).execute()
        fun stocks() = bench.plain.crates().map { it.stock }

        /** A context whose first write is overtaken by another connection's. */
        fun overtakenBy(sql: String): DSLContext {
            var pending = true
            val meddler = ExecuteListener.onExecuteStart {
                if (pending && !it.sql()!!.startsWith("select")) bench.ddl(sql).also { pending = false }
            }
            return guard.install(bench.database.configuration().deriveAppending(meddler)).dsl()
        }

        beforeEach { bench.warehouse() }

        test("each row fails by itself, in its place, and with the values that it would have") {
            bench.ddl("update crate set stock = 9 where id = 2")

            val failures = refusal {
                db.update(Crate).set(Crate.STOCK, Crate.STOCK.minus(7)).where(Crate.ID.le(3)).execute()
            }.failures

            failures.map { it.record[Crate.ID] to it.record[Crate.STOCK] } shouldContainExactlyInAnyOrder
                listOf(1 to -2, 3 to -2)
            failures.map { it.index }.toSet().size shouldBe 2
            bench.writes.shouldBeEmpty()
        }

        test("a statement that could break no rule sends no query, and one by its key sends one") {
            db.update(Crate).set(Crate.NAME, Crate.NAME.concat("x")).execute()
            db.update(Crate).set(Crate.STOCK, 1).where(Crate.DEPOT.eq(1)).execute()
            db.update(Depot).set(Depot.CAP, Depot.CAP.plus(1)).execute()
            db.deleteFrom(Crate).where(Crate.DEPOT.eq(3)).execute()
            bench.selects.shouldBeEmpty()

            db.update(Crate).set(Crate.STATE, 2).where(Crate.ID.eq(1), Crate.DEPOT.eq(1)).execute() shouldBe 1
            bench.selects.size shouldBe 1
        }

        test("a column that is set to its default is judged before the write") {
            bench.ddl("update crate set state = 2")

            refusal { db.update(Crate).set(Crate.STATE, DSL.defaultValue(Crate.STATE)).where(Crate.ID.eq(1)).execute() }
                .byId shouldBe listOf("1 state INVALID_TRANSITION")
            bench.writes.shouldBeEmpty()
        }

        test("an invalid value for no row breaks no rule") {
            db.update(Crate).set(Crate.STOCK, -1).where(Crate.DEPOT.eq(9)).execute() shouldBe 0
        }

        test("a write that fails once it is stored counts 0, and later rules see it as withheld") {
            val names = bench.guarded(rules { on(Crate) { unique(Crate.NAME).also { Crate.STOCK { atLeast(0) } } } })

            refusal {
                names.inTransaction {
                    insertInto(
                        Crate,
                        Crate.ID,
                        Crate.NAME,
                        Crate.STOCK,
                    ).select(DSL.select(DSL.inline(7), DSL.inline("new"), DSL.inline(-1))).execute() shouldBe
                        0
                    fetchCount(Crate) shouldBe 6
                    insertInto(Crate, Crate.ID, Crate.NAME).values(8, "new").execute()
                }
            }.also { it.failures.map { failure -> failure.index } shouldBe listOf(0, 1) }.byId shouldBe
                listOf("7 stock TOO_SMALL", "8 name NOT_UNIQUE")
        }

        test("thrown at once, it leaves its transaction as it was") {
            bench.guarded(guard.withThrowAtOnce(true)).inTransaction {
                update(Crate).set(Crate.STOCK, 1).execute()
                refusal {
                    update(
                        Crate,
                    ).set(Crate.STOCK, DSL.select(Depot.CAP.neg()).from(Depot).where(Depot.ID.eq(1))).execute()
                }.failures.size shouldBe
                    6
            }

            stocks() shouldBe List(6) { 1 }
        }

        context("a row that comes to match after the guard has looked").config(enabled = on(H2, POSTGRES)) {
            test("is judged") {
                refusal {
                    overtakenBy("update crate set name = 'late' where id = 1").finish(Crate.NAME.eq("late"))
                }.byId shouldBe
                    listOf("1 state INVALID_TRANSITION")
            }

            test("is written once if it is valid") {
                val late = overtakenBy("update crate set depot_id = 1 where id = 6")

                late.inTransaction {
                    update(Crate).set(Crate.STOCK, Crate.STOCK.minus(1)).where(Crate.DEPOT.eq(1)).execute()
                } shouldBe
                    3
                stocks() shouldBe listOf(4, 4, 5, 5, 5, 4)
            }

            test("is no insert to an upsert").config(enabled = on(POSTGRES)) {
                val upsert = overtakenBy(
                    "insert into crate (id) values (7)",
                ).insertInto(
                    Crate,
                    Crate.ID,
                    Crate.STATE,
                ).values(7, 3).onConflict(Crate.ID).doUpdate().set(Crate.STATE, 3)

                refusal { upsert.execute() }.byId shouldBe listOf("7 state INVALID_TRANSITION")
            }
        }

        test("a sequence is drawn once for each row").config(enabled = on(H2, POSTGRES, MARIADB)) {
            bench.ddl("drop sequence if exists tick", "create sequence tick")
            val tick = DSL.sequence(DSL.name("tick"), SQLDataType.INTEGER).nextval()

            db.update(Crate).set(Crate.STOCK, tick).where(Crate.ID.eq(1)).execute()
            db.insertInto(Crate, Crate.ID, Crate.STOCK).select(DSL.select(tick.plus(10), DSL.inline(0))).execute()
            db.update(Crate).set(Crate.STATE, 2).where(Crate.ID.eq(2), tick.gt(0)).execute() shouldBe 1

            stocks().first() shouldBe 1
            bench.plain.crates().last().id shouldBe 12
            bench.plain.fetchValue(tick) shouldBe 4
        }

        test("a batch is judged before a statement of it commits") {
            val take = DSL.update(Crate).set(Crate.STOCK, Crate.STOCK.minus(3)).where(Crate.DEPOT.eq(1))
            fun DSLContext.send(vararg queries: Query) = refusal { batch(*queries).execute() }.failures.size shouldBe 2

            db.send(take, take, DSL.query("create table if not exists spare (id int)"))
            stocks().first() shouldBe 5
            if (on(H2, MARIADB, MYSQL)) {
                db.inTransaction { send(take, DSL.query("create table if not exists spare (id int)"), take) }
                stocks().first() shouldBe 2
            }
        }

        test("a write is found wherever a query selects from it").config(enabled = on(H2)) {
            val spoil = DSL.finalTable(DSL.update(Crate).set(Crate.STOCK, -1).where(Crate.ID.eq(1)))

            warningsOf {
                listOf(
                    { db.selectCount().from(DSL.selectFrom(spoil).asTable("x")).fetch() },
                    { db.selectOne().from(spoil.`as`("x").crossJoin(Depot)).fetch() },
                    { db.insertInto(Depot, Depot.ID).select(DSL.select(DSL.inline<Int?>(9)).from(spoil)).execute() },
                ).forEach { refusal(it).byId shouldBe listOf("1 stock TOO_SMALL") }
            }
        }

        test("a write inside a condition runs once").config(enabled = on(H2)) {
            val raise = DSL.update(Depot).set(Depot.CAP, Depot.CAP.plus(1)).where(Depot.ID.eq(1))
            val raised = DSL.select(DSL.field(Depot.ID.unqualifiedName, Depot.ID.dataType)).from(DSL.finalTable(raise))
            fun DSLContext.capAfterUpdate(): Int? {
                bench.restock()
                update(Crate).set(Crate.STATE, 2).where(Crate.DEPOT.`in`(raised)).execute()
                return fetchSingle(Depot, Depot.ID.eq(1))[Depot.CAP]
            }

            db.capAfterUpdate() shouldBe bench.plain.capAfterUpdate()
        }

        test("an insert of many rows with keys that are expressions is taken") {
            val insert = (200..1400).fold(db.insertInto(Crate, Crate.ID, Crate.STOCK)) { so, id ->
                so.values(DSL.inline(id).plus(1), DSL.abs(DSL.inline(1)))
            }

            insert.execute() shouldBe 1201
        }

        test("a row is followed to its new key") {
            fun shift(state: Int) = db.update(
                Crate,
            ).set(
                Crate.ID,
                Crate.ID.plus(10),
            ).set(Crate.STATE, DSL.field(DSL.select(DSL.inline(state)))).where(Crate.ID.eq(1)).execute()

            refusal { shift(3) }.byId shouldBe listOf("11 state INVALID_TRANSITION")
            shift(2) shouldBe 1
        }

        test("an upsert meets a row by any key") {
            bench.ddl("create unique index crate_name on crate (name)")
            val upsert = db.insertInto(
                Crate,
                Crate.NAME,
                Crate.STATE,
            ).values("c2", 3).onConflict(Crate.NAME).doUpdate().set(Crate.STATE, 3)

            refusal { upsert.execute() }.byId shouldBe listOf("2 state INVALID_TRANSITION")
        }

        test("an upsert meets a row by an expression").config(enabled = on(POSTGRES)) {
            bench.ddl("create unique index crate_name on crate (lower(name))")
            fun upsert(state: Int) = db.insertInto(Crate, Crate.NAME).values("C2").onConflict(
                DSL.lower(
                    Crate.NAME.unqualifiedName.let {
                        DSL.field(it, String::class.java)
                    },
                ),
            ).doUpdate().set(Crate.STATE, state).execute()

            refusal { upsert(3) }.byId shouldBe listOf("2 state INVALID_TRANSITION")
            upsert(2) shouldBe 1
        }

        test("a write inside a query is withheld").config(enabled = on(POSTGRES, H2)) {
            val update = DSL.update(Crate).set(Crate.STATE, 3).where(Crate.ID.eq(1))
            fun DSLContext.read() = if (on(H2)) {
                selectFrom(DSL.finalTable(update)).fetch()
            } else {
                DSL.name("done").`as`(update.returningResult(Crate.ID)).let { with(it).selectFrom(it).fetch() }
            }

            warningsOf {
                refusal { db.inTransaction { read().size shouldBe 0 } }.byId shouldBe
                    listOf("1 state INVALID_TRANSITION")
            }
        }

        test("a row that an upsert or a merge gives a new key is judged as an update") {
            fun upsert(state: Int) = DSL.insertInto(
                Crate,
                Crate.ID,
            ).values(1).onConflict(Crate.ID).doUpdate().set(Crate.ID, 50).set(Crate.STATE, state)
            val merge = DSL.mergeInto(
                Crate,
            ).using(DSL.selectOne()).on(Crate.ID.eq(1)).whenMatchedThenUpdate().set(Crate.ID, 50).set(Crate.STATE, 3)
            val strict = bench.guarded(guard.withStrict(true))

            warningsOf {
                listOfNotNull(upsert(3), merge.takeIf { on(H2, POSTGRES) }).forEach {
                    refusal { strict.execute(it) }.byId shouldBe
                        listOf("50 state INVALID_TRANSITION")
                }
                strict.execute(upsert(2))
            }
            bench.plain.crates().last().id shouldBe 50
        }

        test("a statement whose new rows are hard to find is still sent once") {
            bench.ddl("create unique index crate_name on crate (name)")
            val twice = DSL.insertInto(
                Crate,
                Crate.NAME,
            ).values("n").values("n").onDuplicateKeyUpdate().set(Crate.STATE, 2)
            val merge = DSL.mergeInto(
                Crate,
            ).using(DSL.selectOne()).on(Crate.NAME.eq("other")).whenNotMatchedThenInsert(Crate.NAME).values("n")

            bench.guarded(guard.rules).execute(if (on(H2, POSTGRES)) merge else twice)

            bench.plain.crates().last().id shouldBe 100
        }

        test("a block of statements is logged, or refused if strict").config(enabled = on(POSTGRES, MARIADB)) {
            fun DSLContext.block() = begin(DSL.update(Crate).set(Crate.STOCK, 1)).execute()

            warningsOf { db.block() }.single() shouldContain "inside a block"
            shouldThrowExactly<DataAccessException> {
                bench.guarded(guard.withStrict(true)).block()
            }.message shouldContain
                "inside a block"
        }

        test("more rows than a page are judged by their final state") {
            val many = (101..6100).chunked(500).map { ids ->
                "insert into crate (id, starts, state) values " +
                    ids.joinToString { "($it, $it, ${if (it == 6000) 1 else 2})" }
            }
            bench.ddl(*many.toTypedArray())
            val ranked = bench.guarded(
                guard.rules.and(
                    rules {
                        on(Crate) { unique(Crate.STARTS).also { onDelete { Crate.STATE { atLeast(2) } } } }
                    },
                ),
            )
            val large = Crate.ID.gt(100)

            ranked.update(Crate).set(Crate.STARTS, Crate.STARTS.plus(1)).where(large).execute() shouldBe 6000
            refusal { ranked.finish(large) }.byId shouldBe listOf("6000 state INVALID_TRANSITION")
            refusal { ranked.deleteFrom(Crate).where(large).execute() }.byId shouldBe listOf("6000 state TOO_SMALL")
            refusal {
                ranked.insertInto(
                    Crate,
                    Crate.ID,
                    Crate.STOCK,
                ).select(DSL.select(Crate.ID.plus(9000), Crate.STATE.minus(2)).from(Crate).where(large)).execute()
            }.byId shouldBe listOf("15000 stock TOO_SMALL")
            ranked.deleteFrom(Crate).where(large, Crate.STATE.eq(2)).execute() shouldBe 5999
            bench.count(Crate) shouldBe 7
        }

        test("a delete of parents is judged for the families that it sweeps children from") {
            val owner = bench.plain.customer().stored().id
            val invoice = bench.plain.invoice(owner).stored().id
            bench.plain.insertInto(
                INVOICE_NOTE,
                INVOICE_NOTE.INVOICE_ID,
                INVOICE_NOTE.AUTHOR_ID,
            ).values(invoice, owner).execute()
            val noting = bench.guarded(
                rules {
                    on(CUSTOMER) {
                        withChildren(Keys.INVOICE_NOTE_AUTHOR) { _, notes, failures ->
                            if (notes.isEmpty()) failures.add("SILENT", "")
                        }
                    }
                },
            )

            refusal { noting.deleteFrom(INVOICE).where(INVOICE.CUSTOMER_ID.eq(owner)).execute() }.summary shouldBe
                listOf("customer. SILENT")
        }

        context("on a table without a primary key") {
            val adults = RowGuard.of(rules { on(Adult) { Adult.AGE { atLeast(18) } } })
            fun DSLContext.copy() = insertInto(Adult).select(DSL.selectFrom(Adult)).execute()
            beforeEach {
                bench.ddl(
                    "drop table if exists adult",
                    "create table adult (name varchar(40), age int)",
                    "insert into adult values ('Ada', 20)",
                )
            }

            test("an update is judged before the write") {
                fun younger(years: Int) = bench.guarded(
                    adults.withStrict(true),
                ).update(Adult).set(Adult.AGE, Adult.AGE.minus(years)).execute()

                refusal { younger(3) }.summary shouldBe listOf("adult.age TOO_SMALL")
                younger(2) shouldBe 1
            }

            test("what cannot be judged is logged once, or refused if strict") {
                warningsOf { repeat(2) { bench.guarded(adults).copy() } }.single() shouldContain
                    "Give the table a primary key"
                shouldThrowExactly<DataAccessException> {
                    bench.guarded(adults.withStrict(true)).copy()
                }.message shouldContain
                    "primary key"
                bench.count(Adult) shouldBe 4
            }
        }
    })
