package dev.rowguard.jooq.schema

import dev.rowguard.Rules
import dev.rowguard.ValueRules
import dev.rowguard.fixtures.Engine.H2
import dev.rowguard.fixtures.Engine.MARIADB
import dev.rowguard.fixtures.Engine.MYSQL
import dev.rowguard.fixtures.Engine.POSTGRES
import dev.rowguard.fixtures.Engine.SQLITE
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.Probe
import dev.rowguard.jooq.dialect.by
import dev.rowguard.jooq.dialect.on
import dev.rowguard.jooq.dialect.probe
import dev.rowguard.jooq.dialect.row
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.spring.add
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.transaction
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.transaction.onOneConnection
import dev.rowguard.jooq.work.Way
import dev.rowguard.jooq.work.queue
import dev.rowguard.jooq.work.storeAll
import dev.rowguard.kotlin.rules
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.collections.shouldContain
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.jooq.impl.DSL

/** One guard, whose facts a migration or the session has outdated since its first write. */
class ChangedSchemaTest :
    FunSpec({
        val bench = workbench()
        val mysql = on(MARIADB, MYSQL)
        val alters = !on(SQLITE)

        fun used(vararg definitions: String, test: (RowGuard, DSLContext) -> Unit) {
            bench.archive(*definitions)
            val guard = RowGuard.of(Rules.of())
            val db = bench.guarded(guard)
            db.folder(1).store()
            db.folder(2).stored().delete()
            db.sheet(1, "folder_id" to 1, "name" to "a", "slug" to "a", "pages" to 1).store()
            test(guard, db)
        }

        fun retype(column: String, type: String) =
            "alter table sheet " + if (mysql) "modify $column $type" else "alter $column set data type $type"

        test("the catalogue's columns win over generated code").config(enabled = alters) {
            bench.archive("name varchar(8)", "slug varchar(2)", "pages smallint", "main int not null")
            bench.guarded().sheet(1, "name" to "12345678", "main" to 1).store() shouldBe 1
            bench.sent.clear()

            bench.refuseInEachWay(
                "2 slug MAX_LENGTH_EXCEEDED",
                "2 main NULL_NOT_ALLOWED",
                "2 pages NUMBER_OUT_OF_RANGE",
            ) {
                listOf(sheet(2, "slug" to "abc", "pages" to 40_000))
            }
            bench.writes.shouldBeEmpty()
        }

        Way.entries.forEach { way ->
            test("$way takes a value for a column that has been widened").config(enabled = alters) {
                used { guard, db ->
                    bench.ddl(retype("name", "varchar(9)"))
                    way.store(guard, db, listOf(db.sheet(2, "name" to "123456789")))
                    bench.count(Sheet) shouldBe 2
                }
            }

            test("$way is not held to a constraint that has been dropped") {
                used { guard, db ->
                    bench.ddl("create unique index sheet_name on sheet (name)")
                    refusal { db.sheet(2, "name" to "a").store() }.byId shouldBe listOf("2 name NOT_UNIQUE")
                    bench.ddl("drop index sheet_name" + if (mysql) " on sheet" else "")

                    way.store(guard, db, listOf(db.sheet(2, "name" to "a")))
                    bench.count(Sheet) shouldBe 2
                }
            }

            test("$way gathers all failures under a constraint that has been added") {
                used { guard, db ->
                    bench.ddl("create unique index sheet_name on sheet (name)")
                    val sheets = listOf("a", "b", "a").mapIndexed { i, name -> db.sheet(i + 2, "name" to name) }

                    refusal { way.store(guard, db, sheets) }.byId shouldBe
                        listOf("2 name NOT_UNIQUE", "4 name NOT_UNIQUE")
                }
            }

            test("$way lets a new trigger fill a column").config(enabled = Trigger.FILLS_SLUG.exists) {
                used(NEEDS_SLUG) { guard, db ->
                    bench.create(Trigger.FILLS_SLUG)
                    way.store(guard, db, listOf(db.sheet(2)))
                    bench.count(Sheet) shouldBe 2
                }
            }
        }

        test(
            "a rule of the user's holds for a value that only the old column was too short for",
        ).config(enabled = alters) {
            bench.archive()
            val db = bench.guarded(Rules.of(Rules.on(Sheet).unique(Sheet.NAME).build()))
            db.sheet(1).store()
            bench.ddl(retype("name", "varchar(9)"), "insert into sheet (id, name) values (2, '123456')")

            refusal { db.sheet(3, "name" to "123456").merge() }.byId shouldBe listOf("3 name NOT_UNIQUE")
        }

        test("a rule of the user's follows a column that keeps more digits now").config(enabled = alters) {
            bench.probe()
            val db = bench.guarded(Rules.of(Rules.on(Probe).unique(Probe.AMOUNT).build()))
            fun add(id: Int, amount: String) = db.row(Probe, "id" to id, "amount" to amount).insert()
            add(1, "1.00")
            bench.ddl(retype("amount", "decimal(7, 4)").replace("sheet", "probe"))

            add(2, "1.004") shouldBe 1
            refusal { add(3, "1.004") }.byId shouldBe listOf("3 amount NOT_UNIQUE")
        }

        test("a column that has been dropped does not hide a failure").config(enabled = alters) {
            bench.archive()
            val db = bench.guarded(Rules.of(Rules.on(Sheet).field(Sheet.NAME, ValueRules.notBlank()).build()))
            val sheet = db.sheet(1).stored()
            bench.ddl("alter table sheet drop column slug")

            refusal { sheet.with(Sheet.NAME, "too long").store() }.byId shouldBe listOf("1 name MAX_LENGTH_EXCEEDED")
        }

        test("one session's facts do not judge another's second look").config(enabled = mysql) {
            bench.archive(IN_FOLDER)
            lateinit var other: DSLContext
            var looks = 0
            val meddling = rules {
                on(Folder) {
                    onDelete {
                        rule { _, _ ->
                            if (++looks ==
                                2
                            ) {
                                refusal { other.fetchSingle(Folder).delete() }
                            }
                        }
                    }
                }
            }
            val guard = RowGuard.of(meddling)
            other = bench.guarded(guard)
            other.folder(1).store() + other.sheet(1, "folder_id" to 1).store()
            guard.describe(other, Folder)

            bench.onOneConnection(guard) { db, _ ->
                db.execute("set foreign_key_checks = 0")
                try {
                    db.fetchSingle(Folder).delete() shouldBe 1
                } finally {
                    db.execute("set foreign_key_checks = 1")
                }
            }
        }

        test("a dry run and a listing know a new constraint") {
            used { guard, db ->
                bench.ddl("create unique index sheet_name on sheet (name)")
                guard.queue(db) { store(db.sheet(2, "name" to "a")) }.validate().byId shouldBe
                    listOf("2 name NOT_UNIQUE")
                bench.ddl("create unique index sheet_pages on sheet (pages)")
                guard.describe(db, Sheet).map { it.name } shouldContain "sheet_pages"
            }
        }

        test("a flush is ordered by a foreign key that has been added").config(enabled = alters) {
            used { guard, db ->
                bench.ddl("alter table sheet add $IN_FOLDER")
                guard.unitOfWork(db) { storeAll(listOf(db.sheet(2, "folder_id" to 3), db.folder(3))) }

                refusal { db.fetchSingle(Folder, Folder.ID.eq(3)).delete() }.byId shouldBe
                    listOf("3 id STILL_REFERENCED")
            }
        }

        test("keys that have been dropped make no cycle and hold no parent").config(enabled = alters) {
            used(IN_FOLDER, "constraint sheet_name unique (name)") { guard, db ->
                val other = db.sheet(2, "name" to "b").stored()
                bench.ddl("alter table sheet drop ${if (mysql) "index" else "constraint"} sheet_name")
                guard.unitOfWork(db) {
                    storeAll(listOf(other.with(Sheet.NAME, "a"), db.fetchSheet(1).with(Sheet.NAME, "b")))
                }
                db.folder(2).stored().delete()
                bench.ddl("alter table sheet drop ${if (mysql) "foreign key" else "constraint"} sheet_folder")

                db.fetchSingle(Folder).delete() shouldBe 1
            }
        }

        test("foreign keys that are switched off and on again are followed") {
            val (off, on) = by(
                "set referential_integrity false" to "set referential_integrity true",
                "set session_replication_role = replica" to "reset session_replication_role",
                "set foreign_key_checks = 0" to "set foreign_key_checks = 1",
                "pragma foreign_keys = off" to "pragma foreign_keys = on",
            )
            used(IN_FOLDER) { guard, _ ->
                bench.onOneConnection(guard) { db, connection ->
                    connection.createStatement().use { it.execute(off) }
                    try {
                        db.sheet(2, "folder_id" to 9).store() + db.fetchSingle(Folder).delete() shouldBe 2
                    } finally {
                        connection.createStatement().use { it.execute(on) }
                    }
                    refusal { db.sheet(3, "folder_id" to 9).store() }.byId shouldBe listOf("3 folder_id PARENT_MISSING")
                }
            }
        }

        test("a doomed transaction follows its own change of a setting").config(enabled = mysql) {
            used(IN_FOLDER) { _, db ->
                refusal {
                    db.inTransaction {
                        sheet(2, "folder_id" to 9).store()
                        execute("set session foreign_key_checks = 0")
                        sheet(3, "folder_id" to 9).store()
                        execute("set session foreign_key_checks = 1")
                    }
                }.byId shouldBe listOf("2 folder_id PARENT_MISSING")
            }
        }

        test("sql_mode is followed").config(enabled = mysql) {
            used { guard, _ ->
                bench.onOneConnection(guard) { db, _ ->
                    db.execute("set sql_mode = ''")
                    try {
                        db.sheet(2, "name" to "far too long").store() shouldBe 1
                    } finally {
                        db.execute("set sql_mode = default")
                    }
                    refusal { db.sheet(3, "name" to "far too long").store() }.byId shouldBe
                        listOf("3 name MAX_LENGTH_EXCEEDED")
                }
            }
        }

        test("a new role may refer to a parent that it cannot see, or cannot read").config(enabled = on(POSTGRES)) {
            val role = "pg_read_all_settings"
            listOf(
                "alter table folder enable row level security",
                "revoke all on folder from $role",
            ).forEach { hiding ->
                used(IN_FOLDER) { guard, db ->
                    bench.ddl(
                        "grant usage on schema ${bench.database.schema()} to $role",
                        "grant all on sheet, folder to $role",
                        hiding,
                    )
                    bench.onOneConnection(guard) { own, connection ->
                        connection.transaction {
                            own.execute("set local role $role")
                            own.sheet(2, "folder_id" to 1).store()
                        }
                    }
                    refusal {
                        db.inTransaction {
                            sheet(3, "folder_id" to 1).store()
                            fetch(
                                DSL.select(
                                    DSL.function(
                                        "set_config",
                                        String::class.java,
                                        DSL.inline("role"),
                                        DSL.inline(role),
                                        DSL.inline(true),
                                    ),
                                ),
                            )
                            listOf(1, 8, 9).forEach { sheet(it + 10, "folder_id" to it).store() }
                        }
                    }.byId shouldBe listOf("18 folder_id PARENT_MISSING", "19 folder_id PARENT_MISSING")
                    bench.count(Sheet) shouldBe 2
                }
            }
        }

        test("a look-up that a migration has broken breaks no transaction").config(enabled = on(POSTGRES, H2)) {
            used(IN_FOLDER) { _, db ->
                bench.ddl("alter table folder rename column id to number")

                db.inTransaction { sheet(2, "folder_id" to 1).store() } shouldBe 1
            }
        }

        test("a column that generated code lacks fails its row without a field") {
            bench.archive("extra int not null")

            bench.refuseInEachWay("1  NULL_NOT_ALLOWED", "2  NULL_NOT_ALLOWED") { listOf(sheet(1), sheet(2)) }
        }
    })
