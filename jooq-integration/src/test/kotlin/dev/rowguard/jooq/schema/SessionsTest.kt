package dev.rowguard.jooq.schema

import dev.rowguard.Rules
import dev.rowguard.fixtures.Engine.H2
import dev.rowguard.fixtures.Engine.MARIADB
import dev.rowguard.fixtures.Engine.MYSQL
import dev.rowguard.fixtures.Engine.SQLITE
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.Adult
import dev.rowguard.jooq.dialect.Shout
import dev.rowguard.jooq.dialect.on
import dev.rowguard.jooq.dialect.row
import dev.rowguard.jooq.model.record
import dev.rowguard.jooq.spring.add
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.warningsOf
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.transaction.TAKEN_NAME
import dev.rowguard.jooq.transaction.lockingGuard
import dev.rowguard.jooq.transaction.onOneConnection
import dev.rowguard.jooq.work.queue
import dev.rowguard.jooq.work.storeAll
import dev.rowguard.kotlin.rules
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import org.jooq.Configuration
import org.jooq.DSLContext
import org.jooq.SQLDialect
import org.jooq.conf.ParseNameCase
import org.jooq.conf.Settings
import org.jooq.impl.DSL
import java.sql.DriverManager
import java.util.UUID

/** Users, modes and settings that the guard's own SQL must get along with. */
class SessionsTest :
    FunSpec({
        val bench = workbench()
        val uniqueWords = Rules.of(Rules.on(Shout).unique(Shout.WORD).build())
        val shouts = "create table SHOUT (ID int primary key, WORD varchar(5), VOLUME int unique check (VOLUME > 0))"

        fun asUserWith(privileges: String, use: (DSLContext) -> Unit) {
            val user = "user_" + bench.database.schema().takeLast(25)
            val url = bench.database.url().replace(Regex("(user|password)=[^&]*"), "") + "&user=$user"
            bench.ddl("create user $user", "grant $privileges to $user")
            try {
                DriverManager.getConnection(url).use {
                    use(RowGuard.of(Rules.of()).install(bench.configuration().derive(it)).dsl())
                }
            } finally {
                bench.ddl("drop user $user")
            }
        }

        fun DSLContext.shout(id: Int, word: String?) = row(Shout, "ID" to id, "WORD" to word)

        fun onH2(options: String, test: (String, DSLContext) -> Unit) {
            val url = "jdbc:h2:mem:${UUID.randomUUID()}"
            DriverManager.getConnection("$url;$options").use {
                test(url, DSL.using(it, SQLDialect.H2).apply { execute(shouts) })
            }
        }

        fun DSLContext.keepsWordsApart() {
            shout(1, "a").insert()
            refusal { inTransaction { shout(2, "a").insert() + shout(1, "b").insert() } }.summary shouldBe
                listOf("SHOUT.WORD NOT_UNIQUE", "SHOUT.ID NOT_UNIQUE")
        }

        test("H2 may leave the case of names alone").config(enabled = on(H2)) {
            onH2("DATABASE_TO_UPPER=FALSE") { _, plain ->
                RowGuard.of(uniqueWords).install(plain.configuration()).dsl().keepsWordsApart()
            }
        }

        listOf(true, false).forEach { prepared ->
            test("an H2 user needs no admin rights, with the locks prepared: $prepared").config(enabled = on(H2)) {
                onH2("") { url, admin ->
                    admin.execute("create user clerk password 'x'; grant all on SHOUT to clerk")
                    if (prepared) RowGuard.of(uniqueWords).install(admin.configuration())

                    DriverManager.getConnection(url, "clerk", "x").use {
                        val db = RowGuard.of(uniqueWords).install(DSL.using(it, SQLDialect.H2).configuration()).dsl()
                        warningsOf { db.keepsWordsApart() }.count { "GRANT" in it } shouldBe if (prepared) 0 else 1
                    }
                }
            }
        }

        test("an empty text is null where the database says so").config(enabled = on(H2)) {
            onH2("MODE=Oracle") { _, plain ->
                plain.execute("alter table SHOUT add unique (WORD)")
                val db = RowGuard.of(uniqueWords).install(plain.configuration()).dsl()

                db.batchInsert(db.shout(1, ""), db.shout(2, "")).execute().sum() + db.shout(3, "").insert() shouldBe 3
            }
        }

        test(
            "a user may insert what it cannot read, and past triggers that it cannot see",
        ).config(enabled = on(MARIADB, MYSQL)) {
            bench.archive(IN_FOLDER, NEEDS_SLUG, "unique (name)", "check (pages % 2 = 0)")
            bench.create(Trigger.FILLS_SLUG)
            bench.plain.folder(1).store()
            fun DSLContext.add(id: Int, name: String, folder: Int = 1) =
                executeInsert(sheet(id, "name" to name, "folder_id" to folder, "pages" to 2))

            asUserWith("insert on sheet") { db ->
                db.add(1, "a") shouldBe 1
                // MariaDB's catalogue hides the foreign key from this user, and MySQL's error hides its name.
                refusal { db.inTransaction { add(2, "a") + add(3, "b") + add(4, "c", folder = 9) } }.byId shouldBe
                    listOf("2 name NOT_UNIQUE", "4 ${if (on(MYSQL)) "folder_id" else ""} PARENT_MISSING")
            }
        }

        test("a delete is refused for a child that the user cannot see").config(enabled = on(MARIADB, MYSQL)) {
            bench.archive(IN_FOLDER)
            bench.plain.folder(1).store()
            bench.plain.sheet(1, "folder_id" to 1).store()

            asUserWith("select, delete on folder") { db ->
                refusal { db.fetchSingle(Folder).delete() }.byId shouldBe listOf("1 id STILL_REFERENCED")
            }
        }

        test("a view may take only inserts").config(enabled = on(SQLITE)) {
            bench.ddl(
                "create view adult as select name, age from customer",
                "create trigger adults instead of insert on adult begin insert into customer (name, age) values (new.name, new.age); end",
            )

            bench.guarded().inTransaction { row(Adult, "name" to "Ada", "age" to 20).insert() }

            bench.count(CUSTOMER) shouldBe 1
        }

        test("errors are understood in any language").config(enabled = on(MARIADB, MYSQL)) {
            bench.archive(IN_FOLDER, "name varchar(5) not null unique", "pages tinyint", "main int check (main > 0)")
            bench.plain.sheet(0, "name" to "a").store()
            val unruled = Rules.on(
                Sheet,
            ).without(
                "NULL_NOT_ALLOWED",
            ).without("MAX_LENGTH_EXCEEDED").without("NUMBER_OUT_OF_RANGE").without("CHECK_VIOLATED")

            bench.onOneConnection(RowGuard.of(Rules.of(unruled.build())).withLookAhead(false)) { db, _ ->
                listOf("de_DE", "fr_FR", "es_ES", "ja_JP", "ru_RU", "zh_CN", "en_US").forEach { language ->
                    db.execute("set lc_messages = '$language'")
                    listOf(
                        "name" to "a",
                        "name" to null,
                        "name" to "'slug'",
                        "pages" to 300,
                        "main" to 0,
                        "folder_id" to 9,
                    ).flatMap {
                        refusal { db.sheet(1, "name" to "b", it).store() }.byId
                    } shouldBe listOf(
                        "name NOT_UNIQUE",
                        "name NULL_NOT_ALLOWED",
                        "name MAX_LENGTH_EXCEEDED",
                        "pages NUMBER_OUT_OF_RANGE",
                        "main CHECK_VIOLATED",
                        "folder_id PARENT_MISSING",
                    ).map { "1 $it" }
                }
            }
        }

        test("snapshot isolation does not fail a rule's locking read").config(enabled = on(MARIADB)) {
            bench.onOneConnection { db, _ ->
                db.execute("set innodb_snapshot_isolation = on")
                try {
                    db.inTransaction {
                        fetchCount(ROOM)
                        bench.plain.room(1).store()
                        room(2).store() shouldBe 1
                    }
                    refusal {
                        db.inTransaction {
                            fetchCount(ROOM)
                            bench.plain.room(3).store()
                            room(4).with(ROOM.NAME, "Room 3").store()
                        }
                    }.summary shouldBe listOf(TAKEN_NAME)
                } finally {
                    db.execute("set innodb_snapshot_isolation = default")
                }
            }
        }

        mapOf<String, Configuration.() -> Configuration>(
            "renderPlainSQLTemplatesAsRaw" to { apply { settings().isRenderPlainSQLTemplatesAsRaw = true } },
            "parseNameCase" to { apply { settings().parseNameCase = ParseNameCase.UPPER } },
            "largeMaxRows" to
                {
                    apply {
                        runCatching {
                            Settings::class.java.getMethod("setLargeMaxRows", Long::class.javaObjectType)
                        }.getOrNull()?.invoke(settings(), 1L)
                    }
                },
            "a parsing connection" to { derive(dsl().parsingDataSource()) },
        ).forEach { (setting, change) ->
            test("$setting does not reach the guard's own SQL") {
                val guard = RowGuard.of(lockingGuard.rules)
                val db = guard.install(bench.configuration().change()).dsl()
                (1..2).forEach { bench.plain.room(it).store() }
                val rows =
                    listOf(
                        db.room(1).with(ROOM.NAME, "a"),
                        db.room(2).with(ROOM.NAME, "b"),
                        db.booking(room = 1),
                        db.booking(room = 2),
                        db.booking(room = 3),
                    )

                guard.queue(db) { storeAll(rows) }.validate().summary shouldBe
                    listOf("room.id NOT_UNIQUE", "room.id NOT_UNIQUE", "booking.room_id PARENT_MISSING")
                db.inTransaction { executeInsert(room(3)) } shouldBe 1
                refusal { db.inTransaction { executeInsert(room(4).with(ROOM.NAME, "Room 3")) } }.summary shouldBe
                    listOf(TAKEN_NAME)
            }
        }
    })
