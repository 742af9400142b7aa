package dev.rowguard.jooq.schema

import dev.rowguard.jooq.dialect.put
import dev.rowguard.jooq.dialect.row
import dev.rowguard.jooq.model.record
import dev.rowguard.jooq.support.stored
import org.jooq.Condition
import org.jooq.DSLContext
import org.jooq.Table
import org.jooq.TableField
import org.jooq.UpdatableRecord
import kotlin.random.Random

/** One write of a row of the [Archive], which can be done on several contexts. */
class Deed(val verb: Verb, val table: Table<*>, val id: Int, private val values: Map<String, Any?>) {
    enum class Verb { STORE, INSERT, MERGE, DO_NOTHING, UPDATE, UPDATE_STATEMENT, DELETE }

    fun record(db: DSLContext) = db.row(table, "id" to id, *values.toList().toTypedArray()) as UpdatableRecord<*>

    private val key get() = (if (table == Folder) Folder.ID else Sheet.ID).eq(id)

    private fun stored(db: DSLContext) = db.fetchAny(table, key) as UpdatableRecord<*>?

    fun runOn(db: DSLContext) {
        val record = record(db)
        when (verb) {
            Verb.STORE -> record.store()

            Verb.INSERT -> db.executeInsert(record)

            Verb.MERGE -> record.merge()

            Verb.DO_NOTHING -> db.insertInto(table).set(record).onConflictDoNothing().execute()

            Verb.UPDATE -> stored(db)?.apply { values.keys.forEach { put(field(it)!!, record[it]) } }?.update()

            Verb.UPDATE_STATEMENT -> db.update(table).set(
                values.keys.associate {
                    table.field(it) to record[it]
                },
            ).where(key).execute()

            Verb.DELETE -> stored(db)?.delete()
        }
    }

    /** The keys that it touches. Two deeds that share none cannot be the cause of each other's failure. */
    fun marks(db: DSLContext): Set<String> = listOfNotNull(record(db), stored(db)).flatMap { row ->
        if (table == Folder) {
            listOf("folder $id") + db.fetchValues(Sheet.ID, Sheet.FOLDER.eq(id)).map { "sheet $it" }
        } else {
            listOf("sheet $id", "folder ${id + 10}", "folder ${row["folder_id"] ?: 7}") +
                listOfNotNull(row["name"], row["slug"]).map { "$it".lowercase() }
        }
    }.toSet()

    override fun toString() = "$verb ${table.name} $id $values"

    companion object {
        fun draw(random: Random, verbs: List<Verb>): Deed {
            val verb = verbs.random(random)
            if (verbs.size > 1 && random.nextInt(4) == 0) {
                return Deed(
                    if (random.nextInt(3) ==
                        0
                    ) {
                        Verb.DELETE
                    } else {
                        Verb.STORE
                    },
                    Folder,
                    random.nextInt(1, 14),
                    mapOf(),
                )
            }

            fun word() = "${"abcAB".random(random)}${random.nextInt(8)}"

            fun <T> mostly(usual: T, vararg odd: T) = if (random.nextInt(8) == 0) odd.random(random) else usual
            val all = listOf(
                "folder_id" to mostly(random.nextInt(1, 7), null, 12, 13),
                "name" to mostly(word(), null, "longer", "far too long"),
                "slug" to mostly(word(), null),
                "main" to mostly(random.nextInt(2), 2),
                "pages" to mostly(random.nextInt(1, 13), 0, -2, 13),
                "doc" to mostly("{}", "{", null),
            ).shuffled(random)
            val count = if (verb == Verb.UPDATE ||
                verb == Verb.UPDATE_STATEMENT
            ) {
                random.nextInt(1, 3)
            } else {
                random.nextInt(3, 7)
            }
            return Deed(verb, Sheet, random.nextInt(1, 24), all.take(count).toMap())
        }
    }
}

private fun DSLContext.fetchValues(field: TableField<*, Int?>, where: Condition) =
    select(field).from(field.table).where(where).fetch(field)
