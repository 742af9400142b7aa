package dev.rowguard.jooq.schema

import dev.rowguard.Rules
import dev.rowguard.ValidationResult
import dev.rowguard.fixtures.Engine.H2
import dev.rowguard.fixtures.Engine.POSTGRES
import dev.rowguard.fixtures.Engine.SQLITE
import dev.rowguard.fixtures.TestDatabase
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.Handmade
import dev.rowguard.jooq.dialect.by
import dev.rowguard.jooq.dialect.on
import dev.rowguard.jooq.dialect.row
import dev.rowguard.jooq.listener.openConnections
import dev.rowguard.jooq.model.record
import dev.rowguard.jooq.support.Workbench
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.work.Way
import dev.rowguard.jooq.work.blamed
import io.kotest.assertions.withClue
import io.kotest.matchers.collections.shouldContainExactlyInAnyOrder
import io.kotest.matchers.collections.shouldNotContain
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.jooq.Table
import org.jooq.UniqueKey
import org.jooq.UpdatableRecord
import org.jooq.impl.DSL
import org.jooq.impl.Internal
import org.jooq.impl.SQLDataType
import org.jooq.impl.SchemaImpl
import org.jooq.impl.UpdatableRecordImpl

/** Stands in for generated code that shows no key but the primary ones. Each test makes the tables as it needs them. */
object Archive : SchemaImpl(if (on(SQLITE)) "" else TestDatabase.GENERATED_SCHEMA) {
    override fun getTables(): List<Table<*>> = listOf(Folder, Sheet)
}

class FolderRecord : UpdatableRecordImpl<FolderRecord>(Folder)

object Folder : Handmade<FolderRecord>("folder", FolderRecord::class.java) {
    val ID = column("id", SQLDataType.INTEGER.nullable(false))
    val NAME = column("name", SQLDataType.VARCHAR(5))
    private val key = Internal.createUniqueKey(this, DSL.name("folder_pk"), arrayOf(ID), true)

    override fun getSchema() = Archive

    override fun getPrimaryKey(): UniqueKey<FolderRecord> = key
}

class SheetRecord : UpdatableRecordImpl<SheetRecord>(Sheet)

object Sheet : Handmade<SheetRecord>("sheet", SheetRecord::class.java) {
    val ID = column("id", SQLDataType.INTEGER.nullable(false))
    val FOLDER = column("folder_id", SQLDataType.INTEGER)
    val NAME = column("name", SQLDataType.VARCHAR(5))
    val SLUG = column("slug", SQLDataType.VARCHAR(10))
    val MAIN = column("main", SQLDataType.INTEGER)
    val PAGES = column("pages", SQLDataType.INTEGER)
    val DOC = column("doc", if (on(POSTGRES)) SQLDataType.JSONB else SQLDataType.JSON)
    private val key = Internal.createUniqueKey(this, DSL.name("sheet_pk"), arrayOf(ID), true)

    override fun getSchema() = Archive

    override fun getPrimaryKey(): UniqueKey<SheetRecord> = key
}

const val IN_FOLDER = "constraint sheet_folder foreign key (folder_id) references folder (id)"

/** A slug that an insert must give, or a trigger. H2 checks NOT NULL before its triggers. */
val NEEDS_SLUG = if (on(H2)) "constraint sheet_slug check (slug is not null)" else "slug varchar(10) not null"

/** Makes both tables anew. A definition is a constraint of `sheet`, or takes the place of the column that it names. */
fun Workbench.archive(vararg definitions: String, layout: String = "") {
    val usual = listOf(
        "id int not null primary key",
        "folder_id int",
        "name varchar(5)",
        "slug varchar(10)",
        "main int",
        "pages int",
        "doc " + by("json", "jsonb", "json", "text"),
    )
    val columns = usual.map { column ->
        definitions.find { it.substringBefore(" ") == column.substringBefore(" ") } ?: column
    }
    listOf("sheet", "clip", "folder").forEach { ddl("drop table if exists $it" + by(" cascade", " cascade", "", "")) }
    ddl(
        "create table folder (id int not null primary key, name varchar(5))",
        "create table sheet (${(columns + definitions).distinct().joinToString()}) $layout",
    )
}

/** Runs statements on a connection that no guard sees, as a migration does. */
fun Workbench.ddl(vararg statements: String) = statements.forEach(database::execute)

fun DSLContext.folder(id: Int, name: String? = null): FolderRecord =
    newRecord(Folder).with(Folder.ID, id).also { if (name != null) it.set(Folder.NAME, name) }

fun DSLContext.sheet(id: Int, vararg values: Pair<String, Any?>) = row(Sheet, "id" to id, *values) as SheetRecord

fun DSLContext.fetchSheet(id: Int): SheetRecord = fetchSingle(Sheet, Sheet.ID.eq(id))

/** Each failure in order, as in `2 name NOT_UNIQUE`, by its record's id. */
val ValidationResult.byId: List<String>
    get() = failures.map { "${it.record[0]} ${it.fields.joinToString("+") { field -> field.name }} ${it.code}" }

/** Stores the records in each way, all of which must give these failures and store nothing. */
fun Workbench.refuseInEachWay(
    vararg expected: String,
    guard: RowGuard = RowGuard.of(Rules.of()),
    records: DSLContext.() -> List<UpdatableRecord<*>>,
) {
    val db = guarded(guard)
    val before = plain.fetch(Sheet)
    for (way in Way.entries) {
        withClue(way) {
            val given = db.records()
            val result = refusal { way.store(guard, db, given) }

            result.byId shouldBe expected.toList()
            result.blamed(given) shouldNotContain -1
            plain.fetch(Sheet) shouldContainExactlyInAnyOrder before
            openConnections shouldBe 0
        }
    }
}
