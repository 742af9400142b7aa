package dev.rowguard.jooq.schema

import dev.rowguard.Rules
import dev.rowguard.fixtures.Engine.MARIADB
import dev.rowguard.fixtures.Engine.MYSQL
import dev.rowguard.fixtures.Engine.POSTGRES
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.by
import dev.rowguard.jooq.dialect.on
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.queue
import dev.rowguard.jooq.work.storeAll
import dev.rowguard.testing.ValidationAssertions.failure
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe

class PartitionsTest :
    FunSpec({
        val bench = workbench()
        val guard = RowGuard.of(Rules.of())
        val db by lazy { bench.guarded(guard) }
        val postgres = on(POSTGRES)

        fun partitioned(vararg definitions: String) {
            bench.archive(*definitions, layout = "partition by range (id)")
            listOf(0, 10).forEach {
                bench.ddl("create table sheet_$it partition of sheet for values from ($it) to (${it + 10})")
            }
        }

        test("a key to a partitioned table is one key").config(enabled = postgres) {
            bench.archive()
            bench.ddl(
                "drop table folder",
                "create table folder (id int primary key, name varchar(5)) partition by list (id)",
                "create table folder_1 partition of folder for values in (1)",
                "create table folder_2 partition of folder for values in (2)",
                "alter table sheet add $IN_FOLDER",
            )
            guard.unitOfWork(db) { storeAll(listOf(db.sheet(1, "folder_id" to 2), db.folder(1), db.folder(2))) }
            db.sheet(2, "folder_id" to 1).store() shouldBe 1

            bench.refuseInEachWay("3 folder_id PARENT_MISSING") { listOf(sheet(3, "folder_id" to 3)) }
            listOf(guard, guard.withLookAhead(false)).forEach {
                val failure = refusal { bench.guarded(it).fetch(Folder).last().delete() }.failures.single()
                (failure.code to failure.arguments["constraint"]) shouldBe ("STILL_REFERENCED" to "sheet_folder")
            }
        }

        test("errors of partitions are gathered, with records and fields").config(enabled = postgres) {
            partitioned("unique (id, name)")
            bench.ddl(
                "alter table sheet_0 add check (pages > 0), alter slug set not null",
                "alter table sheet_10 add unique (main), add foreign key (folder_id) references folder",
                "insert into sheet (id, main) values (10, 1)",
            )

            bench.refuseInEachWay(
                "1 pages CHECK_VIOLATED",
                "2 slug NULL_NOT_ALLOWED",
                "10 id NOT_UNIQUE",
                "11 main NOT_UNIQUE",
                "12 folder_id PARENT_MISSING",
                "20 id CHECK_VIOLATED",
            ) {
                listOf(
                    sheet(1, "pages" to 0, "slug" to "a"),
                    sheet(2),
                    sheet(3, "slug" to "a", "main" to 1, "folder_id" to 9),
                    sheet(10),
                    sheet(11, "main" to 1),
                    sheet(12, "folder_id" to 9),
                    sheet(20),
                )
            }
        }

        test("a key that each partition has is checked and ordered by").config(enabled = postgres) {
            partitioned()
            listOf(0, 10).forEach { bench.ddl("alter table sheet_$it add foreign key (folder_id) references folder") }
            val work = guard.queue(db) {
                storeAll(listOf(1, 11).map { db.sheet(it, "folder_id" to it) } + db.folder(1))
            }

            work.validate().byId shouldBe listOf("11 folder_id PARENT_MISSING")
            work.store(db.folder(11))
            work.flush()

            bench.writes.size shouldBe 4
        }

        test("a partition's trigger may fill a column").config(enabled = postgres) {
            partitioned(NEEDS_SLUG)
            Trigger.FILLS_SLUG.create().forEach { bench.ddl(it.replace(" on sheet ", " on sheet_0 ")) }

            db.sheet(1).store() shouldBe 1
            bench.refuseInEachWay("11 slug NULL_NOT_ALLOWED") { listOf(sheet(2), sheet(11)) }
        }

        test("a row that fits no partition fails on the partitions' key").config(enabled = on(MARIADB, MYSQL)) {
            bench.archive(layout = "partition by range (id) (partition low values less than (10))")

            bench.refuseInEachWay("10 id CHECK_VIOLATED", "11 id CHECK_VIOLATED") { (9..11).map { sheet(it) } }
        }

        test("the rows of an heir are not held to its parent's keys").config(enabled = postgres) {
            bench.archive(IN_FOLDER, "check (pages > 0) no inherit")
            bench.ddl(
                "create table old_sheet () inherits (sheet)",
                "insert into folder values (1)",
                "insert into old_sheet (id, folder_id) values (1, 1)",
            )

            db.inTransaction {
                fetchSingle(Folder).delete() + fetchSheet(1).with(Sheet.FOLDER, 8).with(Sheet.PAGES, 0).store()
            } shouldBe 2
            bench.refuseInEachWay("2 folder_id PARENT_MISSING", "3 folder_id PARENT_MISSING") {
                (1..3).map { sheet(it, "folder_id" to 9.takeIf { _ -> it > 1 }) }
            }
        }
    })
