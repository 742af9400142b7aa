package dev.rowguard.jooq.schema

import dev.rowguard.Rules
import dev.rowguard.fixtures.Engine.POSTGRES
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.on
import dev.rowguard.jooq.model.statement
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.collections.shouldContainExactlyInAnyOrder
import io.kotest.matchers.shouldBe
import org.jooq.BindingGetResultSetContext
import org.jooq.BindingSetStatementContext
import org.jooq.Configuration
import org.jooq.Converters
import org.jooq.DSLContext
import org.jooq.conf.StatementType
import org.jooq.exception.DataAccessException
import org.jooq.impl.AbstractBinding
import org.jooq.impl.DSL
import org.jooq.impl.SQLDataType
import java.sql.DriverManager

/** After a table's first valid writes, a PostgreSQL transaction sends the look-ahead in front of the write. */
class GateTest :
    FunSpec({
        val bench = workbench()

        fun DSLContext.add(id: Int, name: String = "n$id", folder: Int = 1) =
            sheet(id, "name" to name, "folder_id" to folder).store()

        fun warmed(
            configuration: Configuration = bench.configuration(),
            guard: RowGuard = RowGuard.of(Rules.of()),
        ): DSLContext {
            bench.archive(IN_FOLDER, "unique (name)")
            bench.plain.folder(1).store()
            return guard.install(configuration).dsl().apply { (101..120).forEach { add(it) } }
        }

        context("on PostgreSQL").config(enabled = on(POSTGRES)) {
            test("valid writes give their counts and rows, ask nothing by themselves, and spend no subtransaction") {
                val db = warmed()
                bench.sent.clear()

                db.inTransaction {
                    add(1) shouldBe 1
                    insertInto(
                        Sheet,
                        Sheet.ID,
                        Sheet.NAME,
                    ).values(2, "?").returning(Sheet.NAME).fetchSingle()[Sheet.NAME] shouldBe
                        "?"
                    update(Sheet).set(Sheet.NAME, "m").where(Sheet.ID.eq(2)).execute() shouldBe 1
                    update(Sheet).set(Sheet.NAME, "o").where(Sheet.ID.eq(3)).execute() shouldBe 0
                }

                bench.selects.shouldBeEmpty()
                bench.plain.fetchValue("select count(distinct xmin::text)::int from sheet where id < 100") shouldBe 1
            }

            mapOf<String, (Configuration) -> Configuration>(
                "default settings" to { it },
                "static statements" to { it.apply { settings().statementType = StatementType.STATIC_STATEMENT } },
                "a fetch size" to { it.apply { settings().fetchSize = 1 } },
                "the driver's autosave" to
                    { it.derive(autoClose(DriverManager.getConnection(bench.database.url() + "&autosave=always"))) },
            ).forEach { (name, change) ->
                test("a write that the gate stops is explained in full, and gathering goes on, with $name") {
                    val db = warmed(change(bench.configuration()))

                    refusal {
                        db.inTransaction {
                            add(1)
                            add(2, name = "n1", folder = 9) shouldBe 0
                            add(3)
                            add(101)
                        }
                    }.byId shouldContainExactlyInAnyOrder
                        listOf(
                            "2 name NOT_UNIQUE",
                            "2 folder_id PARENT_MISSING",
                            "101 id NOT_UNIQUE",
                            "101 name NOT_UNIQUE",
                        )
                    bench.count(Sheet) shouldBe 20
                }
            }

            test("where failures are thrown at once, the transaction stays usable") {
                warmed(guard = RowGuard.of(Rules.of()).withThrowAtOnce(true)).inTransaction {
                    refusal { add(1, name = "n101") }.byId shouldBe listOf("1 name NOT_UNIQUE")
                    add(2)
                }

                bench.count(Sheet) shouldBe 21
            }

            test("a constraint that has been added is gathered") {
                val db = warmed()
                bench.ddl("alter table sheet add constraint big check (id > 2)")

                refusal { db.inTransaction { (1..3).forEach { add(it) } } }.byId shouldBe
                    listOf("1 id CHECK_VIOLATED", "2 id CHECK_VIOLATED")
            }

            test("a rule of the user's sees what a new trigger stores, also in db.batched") {
                val guard = RowGuard.of(rules { on(Sheet) { Sheet.SLUG { maxLength(1) } } })
                val single = bench.configuration().derive(autoClose(DriverManager.getConnection(bench.database.url())))

                listOf<DSLContext.() -> Unit>(
                    { inTransaction { add(1) } },
                    { batched { it.dsl().inTransaction { executeInsert(sheet(1, "name" to "ab")) } } },
                ).forEach { write ->
                    val db = warmed(single, RowGuard.of(guard.rules))
                    bench.create(Trigger.FILLS_SLUG)

                    refusal { db.write() }.byId shouldBe listOf("1 slug MAX_LENGTH_EXCEEDED")
                }
            }

            test("a large object is bound as its binding asks") {
                val asLarge = object : AbstractBinding<ByteArray, ByteArray>() {
                    override fun converter() = Converters.identity(ByteArray::class.java)

                    override fun set(context: BindingSetStatementContext<ByteArray>) =
                        context.statement().setBlob(context.index(), context.value().inputStream())

                    override fun get(context: BindingGetResultSetContext<ByteArray>) = error("Not read")
                }
                val db = warmed()
                bench.ddl("alter table sheet add body oid")
                val large = DSL.field(DSL.name("body"), SQLDataType.BLOB.asConvertedDataType(asLarge))

                db.inTransaction {
                    (1..25).forEach { insertInto(Sheet).set(Sheet.ID, it).set(large, byteArrayOf(7)).execute() }
                }

                val stored = bench.plain.fetchValues("select lo_get(body) from sheet where body is not null")
                bench.plain.execute("select lo_unlink(body) from sheet")
                stored.map { (it as ByteArray).toList() } shouldBe List(25) { listOf<Byte>(7) }
            }

            test("a constraint that has been dropped refuses nothing") {
                val db = warmed()
                bench.ddl("alter table sheet drop constraint sheet_folder", "drop table folder")

                db.inTransaction { (1..3).map { add(it, folder = 9) } } shouldBe listOf(1, 1, 1)
            }

            test("the loader's later rows are not taken for its first") {
                val db = warmed()

                refusal {
                    db.inTransaction {
                        loadInto(
                            Sheet,
                        ).loadArrays(
                            arrayOf<Any>(1, "a"),
                            arrayOf<Any>(2, "b"),
                            arrayOf<Any>(3, "a"),
                            arrayOf<Any>(4, "b"),
                        )
                            .fields(Sheet.ID, Sheet.NAME).execute()
                    }
                }.byId shouldBe listOf("3 name NOT_UNIQUE", "4 name NOT_UNIQUE")
            }

            test("an error of the write itself is not taken for the gate's") {
                val db = warmed()

                shouldThrow<DataAccessException> {
                    db.inTransaction {
                        insertInto(
                            Sheet,
                        ).set(Sheet.ID, 1).set(Sheet.PAGES, DSL.field("nothing", Int::class.javaObjectType)).execute()
                    }
                }.sqlState() shouldBe "42703"
            }
        }
    })
