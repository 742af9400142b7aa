package dev.rowguard.jooq.schema

import dev.rowguard.fixtures.Engine.MARIADB
import dev.rowguard.fixtures.Engine.MYSQL
import dev.rowguard.fixtures.Engine.POSTGRES
import dev.rowguard.fixtures.Engine.SQLITE
import dev.rowguard.jooq.dialect.on
import dev.rowguard.jooq.support.Workbench
import kotlin.random.Random

/** A change of the schema that a later one undoes. */
class Migration(val name: String, val up: List<String>, val down: List<String>)

/** All that this database can do to the [Archive] while it has rows. */
fun migrations(): List<Migration> {
    val mysql = on(MARIADB, MYSQL)

    fun alter(name: String, up: String, down: String) =
        Migration(name, listOf("alter table sheet $up"), listOf("alter table sheet $down"))

    fun index(name: String, on: String) = Migration(
        name,
        listOf("create unique index $name on sheet $on"),
        listOf("drop index $name" + if (mysql) " on sheet" else ""),
    )

    fun constraint(name: String, sql: String) = alter(name, "add constraint $name $sql", "drop constraint $name")

    fun retype(length: Int) = if (mysql) "modify name varchar($length)" else "alter name set data type varchar($length)"

    val anywhere = listOf(index("sheet_name", "(name)"), index("sheet_slug", "(slug)")) +
        (Trigger.entries.filter { it.exists }).map { Migration(it.name, it.create(), listOf(it.drop())) }
    val altering = listOf(
        alter("wider", retype(8), retype(5)),
        alter("default", "alter pages set default 0", "alter pages set default 3"),
        // After DROP DEFAULT, MySQL demands a value even for a nullable column.
        alter(
            "default folder",
            "alter folder_id set default 7",
            "alter folder_id " + if (on(MYSQL)) "set default null" else "drop default",
        ),
        if (mysql) {
            alter("needs slug", "modify slug varchar(10) not null", "modify slug varchar(10)")
        } else {
            alter("needs slug", "alter slug set not null", "alter slug drop not null")
        },
    ).filter { !on(SQLITE) }
    return anywhere + altering + listOfNotNull(
        constraint("sheet_pages", "check (pages > 0)").takeIf { !on(SQLITE) },
        index("one_main", "(folder_id) where main = 1").takeIf { on(POSTGRES, SQLITE) },
        index("sheet_rest", "((pages % 7))").takeIf { on(POSTGRES, SQLITE, MYSQL) },
        constraint("sheet_apart", "exclude using gist (int4range(id, id + 2) with &&) where (main = 1)").takeIf {
            on(POSTGRES)
        },
    )
}

/** Makes the [Archive] anew, in one of the layouts that this database has. */
fun Workbench.layOut(random: Random): String {
    val rule = listOf("", " on delete cascade", " on delete set null").random(random)
    val fixed =
        listOf(IN_FOLDER + rule) + if (on(SQLITE)) listOf("pages int default 0 check (pages > 0)") else listOf()
    val layout = if (on(POSTGRES)) listOf("plain", "partitioned", "inherited").random(random) else "plain"
    archive(*fixed.toTypedArray(), layout = if (layout == "partitioned") "partition by range (id)" else "")
    when (layout) {
        "partitioned" -> ddl(
            "create table sheet_low partition of sheet (check (main < 2)) for values from (0) to (10)",
            "create table sheet_high partition of sheet (unique (name)) for values from (10) to (22)",
        )

        "inherited" -> ddl(
            "create table old_sheet () inherits (sheet)",
            "insert into old_sheet (id, folder_id, slug) values (1, 1, 'a'), (2, 2, 'b')",
        )
    }
    return layout + rule
}
