package dev.rowguard.jooq.schema

import dev.rowguard.fixtures.Engine.POSTGRES
import dev.rowguard.jooq.dialect.by
import dev.rowguard.jooq.dialect.on
import dev.rowguard.jooq.dialect.row
import dev.rowguard.jooq.support.Workbench
import org.jooq.SQLDialect
import org.jooq.impl.DSL
import java.sql.Connection
import java.sql.SQLException
import kotlin.math.absoluteValue

/** Triggers that do the same on each database that can have them. A null is a database that cannot. */
enum class Trigger(
    private val moment: String,
    private val postgres: String,
    private val mysql: String?,
    private val sqlite: String?,
    val h2: ((Connection, Array<Any?>) -> Unit)?,
) {
    FILLS_SLUG(
        "before insert on sheet",
        "new.slug := coalesce(lower(new.name), 'none');",
        "set new.slug = coalesce(lower(new.name), 'none')",
        null,
        { _, row -> row[3] = (row[2] as String?)?.lowercase() ?: "none" },
    ),
    MENDS_PAGES(
        "before insert on sheet",
        "new.pages := abs(new.pages);",
        "set new.pages = abs(new.pages)",
        null,
        { _, row -> row[5] = (row[5] as Int?)?.absoluteValue },
    ),
    DROPS_KNOWN(
        "before insert on sheet",
        "if exists (select from sheet where id = new.id) then return null; end if;",
        null,
        "select raise(ignore) from sheet where id = new.id",
        null,
    ),
    CLEARS_FOLDER(
        "before delete on folder",
        "delete from sheet where folder_id = old.id;",
        "delete from sheet where folder_id = old.id",
        "delete from sheet where folder_id = old.id",
        { db, row -> DSL.using(db, SQLDialect.H2).execute("delete from fixture.sheet where folder_id = ?", row[0]) },
    ),
    OPENS_FOLDER(
        "after insert on sheet",
        "insert into folder (id) select new.id + 10 where not exists (select from folder where id = new.id + 10);",
        "insert ignore into folder (id) values (new.id + 10)",
        "insert into folder (id) select new.id + 10 where not exists (select 1 from folder where id = new.id + 10)",
        { db, row -> DSL.using(db, SQLDialect.H2).execute("merge into fixture.folder (id) values (${row[0]} + 10)") },
    ),
    REFUSES_13(
        "before insert on sheet",
        "if new.pages = 13 then raise exception 'unlucky number' using errcode = 'check_violation'; end if;",
        "if new.pages = 13 then signal sqlstate '45000' set message_text = 'unlucky number'; end if",
        "select raise(abort, 'unlucky number') where new.pages = 13",
        { _, row -> if (row[5] == 13) throw SQLException("unlucky number", "45000") },
    ),
    ;

    val exists: Boolean get() = by(h2, postgres, mysql, sqlite) != null

    fun create(): List<String> {
        val head = "create trigger $name $moment for each row"
        val result = if ("delete" in moment) "old" else "new"
        return by(
            listOf("$head call '${H2Trigger::class.java.name}'"),
            listOf(
                "create or replace function $name() returns trigger language plpgsql as " +
                    "'begin ${postgres.replace("'", "''")} return $result; end'",
                "$head execute function $name()",
            ),
            listOf("$head $mysql"),
            listOf("$head begin $sqlite; end"),
        )
    }

    fun drop() = "drop trigger $name" + if (on(POSTGRES)) moment.substring(moment.indexOf(" on ")) else ""
}

class H2Trigger : org.h2.api.Trigger {
    private lateinit var trigger: Trigger

    override fun init(db: Connection, schema: String, name: String, table: String, before: Boolean, type: Int) {
        trigger = Trigger.valueOf(name.uppercase())
    }

    override fun fire(db: Connection, old: Array<Any?>?, new: Array<Any?>?) = trigger.h2!!(db, new ?: old!!)
}

fun Workbench.create(vararg triggers: Trigger) = triggers.flatMap { it.create() }.forEach(database::execute)
