package dev.rowguard.jooq.schema

import dev.rowguard.Rules
import dev.rowguard.fixtures.Engine.H2
import dev.rowguard.fixtures.Engine.MARIADB
import dev.rowguard.fixtures.Engine.MYSQL
import dev.rowguard.fixtures.Engine.POSTGRES
import dev.rowguard.fixtures.Engine.SQLITE
import dev.rowguard.fixtures.Tables.EMPLOYEE
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.OK
import dev.rowguard.jooq.dialect.by
import dev.rowguard.jooq.dialect.on
import dev.rowguard.jooq.dialect.trial
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.transaction.onOneConnection
import dev.rowguard.jooq.work.employee
import dev.rowguard.jooq.work.queue
import dev.rowguard.jooq.work.storeAll
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.nulls.shouldNotBeNull
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.jooq.impl.DSL
import java.sql.Connection

/** Foreign keys that only the catalogue has, and those that hold for fewer rows than a query finds. */
class ForeignKeysTest :
    FunSpec({
        val bench = workbench()
        val guard = RowGuard.of(Rules.of())
        val db by lazy { bench.guarded(guard) }

        test("a flush checks and orders by a key to a unique index") {
            bench.archive()
            bench.ddl(
                "drop table sheet",
                if (on(
                        H2,
                    )
                ) {
                    "alter table folder add unique (name)"
                } else {
                    "create unique index folder_name on folder (name)"
                },
                "create table sheet (id int primary key, name varchar(5), foreign key (name) references folder (name))",
            )
            val work = guard.queue(db) {
                storeAll(listOf(db.sheet(1, "name" to "a"), db.sheet(2, "name" to "b"), db.folder(1, "a")))
            }

            work.validate().byId shouldBe listOf("2 name PARENT_MISSING")
            work.store(db.folder(2, "b"))
            work.flush()

            bench.writes.size shouldBe 4
        }

        test("a key to a table without generated code is checked ahead") {
            bench.archive("foreign key (main) references room (id)")
            bench.plain.room(1).store()

            bench.refuseInEachWay("2 main PARENT_MISSING", "3 main PARENT_MISSING") {
                (1..3).map {
                    sheet(
                        it,
                        "main" to it,
                    )
                }
            }
            guard.queue(db) { store(db.sheet(2, "main" to 2)) }.validate().byId shouldBe listOf("2 main PARENT_MISSING")
        }

        test("a key to another schema is not taken for one to a namesake").config(enabled = !on(SQLITE)) {
            val other = bench.database.schema() + "_other"
            bench.ddl(
                "create schema $other",
                "create table $other.folder (id int primary key)",
                "insert into $other.folder values (7)",
            )
            try {
                bench.archive("foreign key (folder_id) references $other.folder (id)")
                bench.plain.folder(1).store()

                bench.refuseInEachWay("1 folder_id PARENT_MISSING") {
                    listOf(7, 1).map { sheet(it, "folder_id" to it) }
                }
            } finally {
                bench.ddl("drop table if exists sheet", "drop table $other.folder", "drop schema $other")
            }
        }

        test("a key from a table without generated code holds its parent") {
            bench.archive()
            bench.ddl("create table clip (folder_id int, foreign key (folder_id) references folder (id))")
            val folders = (1..3).map { db.folder(it).stored() }
            bench.ddl("insert into clip values (1), (3)")
            val expected = listOf("1 id STILL_REFERENCED", "3 id STILL_REFERENCED")

            guard.queue(db) { folders.forEach(::delete) }.validate().byId shouldBe expected
            refusal { db.inTransaction { folders.onEach { attach(it) }.forEach { it.delete() } } }.byId shouldBe
                expected
        }

        // MariaDB and MySQL do not let such a key be made.
        test("SET NULL into a NOT NULL column holds the parent").config(enabled = !on(MARIADB, MYSQL)) {
            bench.archive("folder_id int not null", "$IN_FOLDER on delete set null")
            val folders = (1..3).map { db.folder(it).stored() }
            listOf(1, 3).forEach { db.sheet(it, "folder_id" to it).store() }
            val expected = listOf("1 id STILL_REFERENCED", "3 id STILL_REFERENCED")

            refusal { db.inTransaction { folders.onEach { attach(it) }.forEach { it.delete() } } }.byId shouldBe
                expected
            refusal { guard.unitOfWork(db) { folders.forEach(::delete) } }.byId shouldBe expected
        }

        test("ON DELETE RESTRICT is a failure, whoever finds it") {
            bench.archive("$IN_FOLDER on delete restrict")
            db.folder(1).store() + db.sheet(1, "folder_id" to 1).store()

            listOf(guard, guard.withLookAhead(false)).forEach {
                refusal { bench.guarded(it).fetchSingle(Folder).delete() }.byId shouldBe listOf("1 id STILL_REFERENCED")
            }
        }

        test("an old orphan may be updated with its key unchanged") {
            bench.archive(IN_FOLDER)
            val (off, on) = by(
                "set referential_integrity false" to "set referential_integrity true",
                "set session_replication_role = replica" to "reset session_replication_role",
                "set foreign_key_checks = 0" to "set foreign_key_checks = 1",
                "pragma foreign_keys = off" to "pragma foreign_keys = on",
            )
            bench.plain.connection { connection ->
                connection.createStatement().use {
                    listOf(off, "insert into sheet (id, folder_id) values (1, 9)", on).forEach(it::execute)
                }
            }

            bench.trial {
                listOf<DSLContext.() -> Any?>(
                    { sheet(1, "folder_id" to 9, "name" to "a").update() },
                    { update(Sheet).set(Sheet.FOLDER, 9).where(Sheet.ID.eq(1)).execute() },
                    { update(Sheet).set(Sheet.FOLDER, 9).execute() },
                    // SQLite checks whatever an update names.
                ).forEach { (verdict(it) == OK) shouldBe !on(SQLITE) }
            }
        }

        test("a deferred key fails on its field at the commit").config(enabled = on(POSTGRES, SQLITE)) {
            bench.archive("$IN_FOLDER deferrable initially deferred")

            refusal { db.inTransaction { sheet(1, "folder_id" to 9).store() shouldBe 1 } }.summary shouldBe
                listOf("sheet.folder_id PARENT_MISSING")
        }

        test("a check may read a row that the same flush writes").config(enabled = on(POSTGRES)) {
            bench.archive()
            bench.ddl(
                "create or replace function is_folder(int) returns boolean language sql as 'select exists (select from folder where id = \$1)'",
                "alter table sheet add check (is_folder(folder_id))",
            )

            guard.unitOfWork(bench.guarded(guard)) { storeAll(listOf(db.sheet(1, "folder_id" to 1), db.folder(1))) }

            bench.refuseInEachWay("2 folder_id CHECK_VIOLATED") { listOf(sheet(2, "folder_id" to 2)) }
        }

        test(
            "a cascade that is switched off frees nothing for a rule of the user's",
        ).config(enabled = on(SQLITE, MARIADB, MYSQL)) {
            bench.archive("$IN_FOLDER on delete cascade")
            val own = RowGuard.of(Rules.of(Rules.on(Sheet).unique(Sheet.NAME).build()))
            val setting = if (on(SQLITE)) "pragma foreign_keys" else "set foreign_key_checks"

            bench.onOneConnection(own) { db, _ ->
                db.folder(1).store() + db.sheet(1, "folder_id" to 1, "name" to "a").store()
                val work = own.queue(db) { delete(db.fetchSingle(Folder)).also { store(db.sheet(2, "name" to "a")) } }
                work.validate().byId.shouldBeEmpty()
                db.execute("$setting = 0")
                try {
                    refusal { work.flush() }.byId shouldBe listOf("2 name NOT_UNIQUE")
                } finally {
                    db.execute("$setting = 1")
                }
            }
        }

        test(
            "a row that a cascade sweeps away holds nothing back by a column that generated code lacks",
        ).config(enabled = on(POSTGRES, SQLITE)) {
            bench.archive("folder_id int references folder (id) on delete cascade", "origin int references folder (id)")
            bench.ddl(
                "insert into folder (id) values (1), (2)",
                "insert into sheet (id, folder_id, origin) values (1, 1, 1), (2, 2, 2)",
            )
            val folders = db.fetch(Folder)

            guard.queue(db) { folders.forEach(::delete) }.validate().byId.shouldBeEmpty()
            folders.sumOf { it.delete() } shouldBe 2
        }

        test("an update of no row is not refused") {
            bench.archive("name varchar(5) not null unique", IN_FOLDER)
            val gone = db.sheet(1, "name" to "a").stored()
            db.sheet(2, "name" to "b").store()
            bench.plain.fetchSheet(1).delete()

            db.inTransaction {
                attach(gone)
                listOf(
                    gone.with(Sheet.NAME, "b").with(Sheet.FOLDER, 9).update(),
                    update(Sheet).setNull(Sheet.NAME).where(Sheet.ID.eq(1)).execute(),
                    update(Sheet).setNull(Sheet.NAME).where(Sheet.PAGES.eq(1)).execute(),
                )
            } shouldBe listOf(0, 0, 0)
        }

        test("a reference may guess the key that its parent is about to get") {
            val last = db.employee("a").stored().id
            guard.unitOfWork(db) { storeAll(listOf(db.employee("b"), db.employee("c", boss = last + 1))) }

            bench.count(EMPLOYEE) shouldBe 3
        }

        test("a parent may be inserted by the statement's own WITH").config(enabled = on(POSTGRES)) {
            bench.archive(IN_FOLDER)
            val parent = DSL.name("parent").`as`(db.insertInto(Folder).set(Folder.ID, 1).returningResult(Folder.ID))

            db.inTransaction { with(parent).insertInto(Sheet).set(Sheet.ID, 1).set(Sheet.FOLDER, 1).execute() } shouldBe
                1
        }

        test("a key that was freed since the snapshot may be taken").config(enabled = !on(SQLITE)) {
            bench.archive("unique (name)")
            val old = bench.plain.sheet(1, "name" to "a").stored()
            val stored = bench.onOneConnection(guard) { own, connection ->
                own.sheet(3).store()
                connection.transactionIsolation = Connection.TRANSACTION_REPEATABLE_READ
                runCatching {
                    own.inTransaction {
                        fetchCount(Sheet)
                        old.delete()
                        sheet(2, "name" to "a").store()
                    }
                }
            }

            // H2 itself holds a write to its snapshot.
            if (on(H2)) stored.exceptionOrNull()?.cause.shouldNotBeNull() else stored.getOrThrow() shouldBe 1
        }

        test("a key that is not enforced refuses nothing").config(enabled = on(POSTGRES)) {
            val version = bench.plain.connectionResult { it.metaData.databaseMajorVersion }
            bench.archive(IN_FOLDER + if (version >= 18) " not enforced" else "")
            if (version < 18) bench.ddl("alter table sheet disable trigger all")

            db.sheet(1, "folder_id" to 9).store() shouldBe 1
        }

        test(
            "a child's own collation does not hold back a parent that it does not refer to",
        ).config(enabled = on(SQLITE)) {
            bench.archive("name varchar(5) collate nocase", "foreign key (name) references folder (name)")
            bench.ddl("create unique index folder_name on folder (name)")
            val folders = listOf(bench.plain.folder(1, "a"), bench.plain.folder(2, "A")).onEach { it.store() }
            bench.plain.sheet(1, "name" to "A").store()
            val own = bench.guarded()

            own.executeDelete(folders[0]) shouldBe 1
            refusal { own.executeDelete(folders[1]) }.failures.map { it.code } shouldBe listOf("STILL_REFERENCED")
        }
    })
