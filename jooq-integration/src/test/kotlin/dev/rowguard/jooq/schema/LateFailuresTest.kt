package dev.rowguard.jooq.schema

import dev.rowguard.Rules
import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Engine.H2
import dev.rowguard.fixtures.Engine.MARIADB
import dev.rowguard.fixtures.Engine.MYSQL
import dev.rowguard.fixtures.Engine.POSTGRES
import dev.rowguard.fixtures.Engine.SQLITE
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.Probe
import dev.rowguard.jooq.dialect.by
import dev.rowguard.jooq.dialect.omitsNulls
import dev.rowguard.jooq.dialect.on
import dev.rowguard.jooq.dialect.probe
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.listener.state
import dev.rowguard.jooq.listener.withSettings
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import io.kotest.matchers.types.shouldBeInstanceOf
import org.jooq.conf.ThrowExceptions
import org.jooq.exception.DataException
import java.sql.DriverManager
import java.sql.SQLException
import kotlin.random.Random

/** Faults that only the write shows, in values, defaults and upserts. */
class LateFailuresTest :
    FunSpec({
        val bench = workbench()
        val guard = RowGuard.of(Rules.of())
        val db by lazy { bench.guarded(guard) }
        val mysql = on(MARIADB, MYSQL)
        val badJson = "doc INVALID_VALUE"

        test("malformed JSON fails on its field") {
            bench.archive()

            bench.refuseInEachWay("0 $badJson", "2 $badJson") {
                listOf("{", "{}", "[1,").mapIndexed { id, doc ->
                    sheet(
                        id,
                        "doc" to doc,
                    )
                }
            }
            refusal { bench.guarded(guard.withLookAhead(false)).sheet(1, "doc" to "{").store() }.byId shouldBe
                listOf("1 $badJson")
        }

        test("a value outside a SET fails on its field").config(enabled = mysql) {
            bench.archive("name set('a', 'b')")

            bench.refuseInEachWay("0 name INVALID_VALUE", "2 name INVALID_VALUE") {
                listOf("c", "a,b", "slug").mapIndexed { id, name -> sheet(id, "name" to name) }
            }
        }

        test("each value that its type does not take fails on its field").config(enabled = on(POSTGRES)) {
            bench.archive("name inet", "slug tsvector")
            val untyped = DriverManager.getConnection(bench.database.url() + "&stringtype=unspecified")

            untyped.use {
                refusal {
                    guard.install(bench.configuration().derive(it)).dsl().inTransaction {
                        sheet(1, "name" to "x", "slug" to "'", "doc" to "{}").store()
                        sheet(2, "name" to "::1", "slug" to "'").store()
                        sheet(3, "name" to "::1", "doc" to "\"\\u0000\"").store()
                    }
                }.byId shouldBe listOf("1 name", "1 slug", "2 slug", "3 doc").map { "$it INVALID_VALUE" }
            }
        }

        test("faults of defaults are gathered") {
            bench.archive("name varchar(5) default 'a' unique", "folder_id int default 9", IN_FOLDER)
            bench.plain.sheet(0, "folder_id" to null).also {
                if (omitsNulls) bench.plain.folder(8).store().also { _ -> it.set(Sheet.FOLDER, 8) }
            }.store()
            bench.plain.folder(1).store()

            bench.refuseInEachWay("1 name NOT_UNIQUE", "3 folder_id PARENT_MISSING") {
                listOf(sheet(1, "folder_id" to 1), sheet(2, "name" to "b", "folder_id" to 1), sheet(3, "name" to "c"))
            }
        }

        test("defaults that break a check are gathered, be they literals or not") {
            bench.archive("pages int default 0 check (pages > 0)", "main int default (abs(-1) - 1) check (main > 0)")

            bench.refuseInEachWay("1 pages CHECK_VIOLATED", "2 main CHECK_VIOLATED") {
                listOf(
                    sheet(1, "main" to 1),
                    sheet(
                        2,
                        "pages" to 1,
                    ),
                )
            }
        }

        test("the faults of upserts are gathered") {
            bench.archive("name varchar(5) not null", IN_FOLDER)

            refusal {
                db.inTransaction {
                    sheet(1, "name" to "a", "folder_id" to 9).merge() shouldBe 0
                    sheet(2).merge()
                    sheet(3, "name" to "c").merge() shouldBe 1
                    insertInto(
                        Sheet,
                    ).set(
                        sheet(4, "name" to "d", "folder_id" to 9),
                    ).onConflict(Sheet.ID).doUpdate().set(Sheet.PAGES, 1).execute()
                }
            }.failures.map { it.fields.single().name to it.code } shouldBe
                listOf("folder_id" to "PARENT_MISSING", "name" to "NULL_NOT_ALLOWED", "folder_id" to "PARENT_MISSING")
        }

        test("the faults of expressions and of INSERT ... SELECT are gathered") {
            bench.archive(IN_FOLDER)
            bench.plain.sheet(1).store()

            refusal {
                db.inTransaction {
                    update(Sheet).set(Sheet.FOLDER, Sheet.ID.plus(1)).execute() shouldBe 0
                    insertInto(Sheet, Sheet.ID).select(select(Sheet.ID).from(Sheet)).execute() shouldBe 0
                    sheet(2, "folder_id" to 9).store()
                }
            }.summary shouldBe
                listOf("sheet.folder_id PARENT_MISSING", "sheet.id NOT_UNIQUE", "sheet.folder_id PARENT_MISSING")
        }

        context("a write that the database refuses") {
            fun arrange() {
                bench.archive("main int default (abs(-1)) unique")
                bench.plain.sheet(0).store()
            }

            test("counts as withheld, and can be corrected") {
                arrange()
                val locking = bench.withSettings(guard) { isExecuteWithOptimisticLocking = true }
                val sheet = locking.sheet(1)
                val before = sheet.state()

                shouldThrow<ValidationException> {
                    locking.inTransaction {
                        attach(sheet)
                        sheet.store() shouldBe 0
                        sheet.state() shouldBe before
                    }
                }.cause?.cause.shouldBeInstanceOf<SQLException>()

                sheet.with(Sheet.MAIN, 2).also(locking::attach).store() shouldBe 1
            }

            test("throws at once if asked to, or under THROW_NONE") {
                arrange()
                bench.guarded(guard.withThrowAtOnce(true)).let { db ->
                    refusal { db.inTransaction { sheet(1).store() } }
                }
                    .byId shouldBe listOf("1 main NOT_UNIQUE")
                val quiet = bench.withSettings(guard) { throwExceptions = ThrowExceptions.THROW_NONE }

                refusal { quiet.insertInto(Sheet).set(Sheet.ID, 1).execute() }.byId shouldBe listOf("1 main NOT_UNIQUE")
                refusal { guard.unitOfWork(quiet) { store(quiet.sheet(1)) } }.byId shouldBe listOf("1 main NOT_UNIQUE")
            }

            test("is gathered inside db.batched") {
                arrange()

                refusal {
                    db.inTransaction {
                        batched { c ->
                            listOf(c.dsl().sheet(1), c.dsl().sheet(2, "main" to 2), c.dsl().sheet(3)).forEach {
                                c.dsl().executeInsert(it)
                            }
                        }
                    }
                }.byId shouldBe listOf("1 main NOT_UNIQUE", "3 main NOT_UNIQUE")
            }

            test("is gathered from a batch and from the loader, and later writes are still judged") {
                arrange()

                refusal {
                    db.inTransaction {
                        batchInsert(
                            sheet(1, "main" to 5),
                            sheet(2),
                            sheet(3, "main" to 6),
                            sheet(4),
                        ).execute().sum() shouldBe
                            2
                        loadInto(Sheet).loadArrays(arrayOf<Any>(5), arrayOf<Any>(6)).fields(Sheet.ID).execute()
                        sheet(0, "main" to 7).store()
                    }
                }.byId shouldBe listOf(2, 4, 5, 6).map { "$it main NOT_UNIQUE" } + "0 id NOT_UNIQUE"
            }
        }

        test("a refused insert that returns its key leaves no row") {
            bench.archive(IN_FOLDER)
            val blind = bench.guarded(guard.withLookAhead(false).withThrowAtOnce(true))

            refusal { blind.sheet(1, "folder_id" to 9).store() }
            if (!on(POSTGRES)) blind.inTransaction { refusal { sheet(2, "folder_id" to 9).store() } }

            bench.count(Sheet) shouldBe 0
        }

        test("a counter of keys that has run out fails on its field").config(enabled = on(MARIADB)) {
            bench.archive("id tinyint not null auto_increment primary key", layout = "auto_increment = 128")

            refusal { db.newRecord(Sheet).with(Sheet.NAME, "a").insert() }.summary shouldBe
                listOf("sheet.id NUMBER_OUT_OF_RANGE")
        }

        test("a batch is not sent again where nothing can be undone").config(enabled = on(MYSQL)) {
            bench.archive("name set('a')", layout = "engine = MyISAM")

            refusal {
                db.batchInsert(db.sheet(1, "name" to "a"), db.sheet(2, "name" to "b")).execute()
            }.summary shouldBe
                listOf("sheet.name INVALID_VALUE")

            bench.writes.size shouldBe 1
        }

        test("an overflow in a WHERE clause is no row's fault").config(enabled = on(POSTGRES, H2)) {
            bench.archive()
            bench.plain.sheet(2).store()
            val overflows = Sheet.ID.times(Int.MAX_VALUE).gt(0)

            listOf(
                db.deleteFrom(Sheet).where(overflows),
                db.update(Sheet).set(Sheet.PAGES, 1).where(overflows),
            ).forEach {
                shouldThrow<DataException> { it.execute() }
            }
        }

        test("updates of old rows that break a newer check are all gathered").config(enabled = on(POSTGRES)) {
            bench.archive()
            repeat(2) { bench.plain.sheet(it, "pages" to 0).store() }
            bench.ddl("alter table sheet add check (pages > 0) not valid")

            bench.refuseInEachWay("0 pages CHECK_VIOLATED", "1 pages CHECK_VIOLATED") {
                List(2) { fetchSheet(it).with(Sheet.NAME, "a") }
            }
        }

        test("arithmetic that breaks a check does not end the gathering") {
            bench.archive("check (pages > 0)")
            bench.plain.sheet(1, "pages" to 5).store()

            refusal {
                db.inTransaction {
                    update(Sheet).set(Sheet.PAGES, Sheet.PAGES.minus(9)).where(Sheet.ID.eq(1)).execute()
                    sheet(2, "pages" to 0).store()
                }
            }.byId shouldBe listOf("1 pages CHECK_VIOLATED", "2 pages CHECK_VIOLATED")
        }

        test("a text that is too large for its index fails on its field").config(enabled = on(POSTGRES)) {
            bench.archive("name text unique")
            val random = Random(1)

            listOf(4_000, 12_000).forEach { length ->
                val noise = String(CharArray(length) { 'a' + random.nextInt(26) })
                refusal { db.sheet(1, "name" to noise).store() }.byId shouldBe listOf("1 name MAX_LENGTH_EXCEEDED")
            }
        }

        test("a check sees a value as its column converts it").config(enabled = on(SQLITE, MARIADB, MYSQL)) {
            bench.archive("name int check (name < 10)")

            db.sheet(1, "name" to "5").store() shouldBe 1
            bench.refuseInEachWay("2 name CHECK_VIOLATED") { listOf(sheet(2, "name" to "11")) }
        }

        test("a row that a conflict skips is held to no later constraint").config(enabled = on(SQLITE)) {
            bench.archive("name varchar(5) not null on conflict ignore", "pages int check (pages > 0)")
            db.executeInsert(db.sheet(1, "pages" to 0)) shouldBe 0

            bench.archive("name varchar(5) unique on conflict ignore", IN_FOLDER)
            db.sheet(1, "name" to "a").store()
            db.executeInsert(db.sheet(2, "name" to "a", "folder_id" to 9)) shouldBe 0
        }

        test("a child of a row that the database refuses is not blamed") {
            bench.archive(IN_FOLDER)
            bench.ddl(
                "alter table folder add column code int default ${if (on(SQLITE)) "1" else "(abs(-1))"}",
                "create unique index folder_code on folder (code)",
            )
            bench.plain.folder(0).store()

            bench.refuseInEachWay("1  NOT_UNIQUE") { listOf(folder(1), sheet(1, "folder_id" to 1)) }
        }

        test("an audit does not miss a zero date").config(enabled = on(MARIADB)) {
            bench.probe("moment datetime not null")
            bench.ddl("insert into probe (id, moment) values (1, '0000-00-00')")

            guard.audit(db, Probe).run().failures.shouldBeEmpty()
        }
    })
