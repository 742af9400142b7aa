package dev.rowguard.jooq.dialect

import dev.rowguard.fixtures.Engine.MARIADB
import dev.rowguard.fixtures.Engine.MYSQL
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.EMPLOYEE
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.INVOICE_NOTE
import dev.rowguard.fixtures.Tables.LIMITS
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.Tables.SEAT
import dev.rowguard.fixtures.Tables.TAG
import dev.rowguard.fixtures.Tables.TICKET
import org.jooq.DSLContext
import org.jooq.Field
import org.jooq.Record
import org.jooq.Table
import org.jooq.UpdatableRecord
import kotlin.random.Random

private typealias Values = Map<Field<*>, Any?>

/** One write, which can be tried on several contexts. */
class RandomWrite(val verb: String, val table: Table<*>, private val row: Record?, private val values: Values) {
    fun runOn(db: DSLContext): Int {
        val record = (row?.into(table) ?: db.newRecord(table)) as UpdatableRecord<*>
        db.attach(record)
        values.forEach { (field, value) -> record.put(field, value) }
        return when (verb) {
            "insert" -> record.insert()
            "delete" -> record.delete()
            else -> record.update()
        }
    }

    override fun toString() = "$verb ${table.name} " +
        values.entries.joinToString { (field, value) -> "${field.name}=[${value.toString().take(40)}]" }
            .replace(Regex("[^ -~]")) { it.value.chars().toArray().joinToString("") { unit -> "\\u%04x".format(unit) } }
}

/** Makes up writes against the rows that [db] holds. Most carry one risky value among harmless ones. */
class RandomWrites(private val db: DSLContext, private val random: Random) {
    /** Parents come before their children. */
    private val keyed: List<Table<*>> =
        listOf(CUSTOMER, ROOM, BOOKING, INVOICE, INVOICE_NOTE, EMPLOYEE, SEAT, TICKET, TAG)
    private val typeEdges = HashMap<Field<*>, List<Any>>()
    private val stored = HashMap<Table<*>, List<Record>>()
    private var count = 0

    /** To be called when a write has been kept. A delete may have changed other tables too. */
    fun kept(write: RandomWrite) {
        if (write.verb == "delete") stored.clear() else stored.remove(write.table)
    }

    /** Harmless inserts that give every table some rows, after all have been emptied. */
    fun firstRows(): Sequence<RandomWrite> {
        stored.clear()
        return (keyed + LIMITS).asSequence().flatMap { table ->
            (1..3).asSequence().map { RandomWrite("insert", table, null, harmlessRow(table)) }
        }
    }

    fun next(): RandomWrite {
        val table = if (random.nextBoolean()) LIMITS else keyed.random(random)
        val dice = random.nextInt(100)
        val row = if (dice < 50) null else anyRow(table)?.takeIf { dice >= 90 || isUpdatable(table, it) }
        return when {
            row == null -> RandomWrite("insert", table, null, insertion(table))
            dice < 70 -> RandomWrite("update", table, row, changes(table, row))
            dice < 90 -> RandomWrite("partly fetched update", table, part(table, row), changes(table, row))
            else -> RandomWrite("delete", table, row, emptyMap())
        }
    }

    // On MariaDB jOOQ updates a record by an upsert, which for an identity of 0 inserts a copy of the old row instead.
    private fun isUpdatable(table: Table<*>, row: Record) =
        !on(MARIADB, MYSQL) || table.identity?.let { row[it.field] } != 0

    private fun insertion(table: Table<*>): Values {
        val values = harmlessRow(table) + risks(table, null)
        return if (random.nextInt(20) == 0 && values.isNotEmpty()) values - values.keys.random(random) else values
    }

    private fun changes(table: Table<*>, row: Record): Values {
        val field = (columns(table) - table.primaryKey!!.fields.toSet()).random(random)
        return harmlessValues(table, listOf(field)) + risks(table, row)
    }

    private fun part(table: Table<*>, row: Record): Record {
        val fetched = table.fields().filter { it in table.primaryKey!!.fields || random.nextInt(3) == 0 }
        return row.into(*fetched.toTypedArray())
    }

    private fun harmlessRow(table: Table<*>): Values {
        val share = if (table == LIMITS) 0.05 else 0.7
        val chosen = columns(table).filter {
            val required = !it.dataType.nullable() && !it.dataType.defaulted()
            !it.dataType.identity() && (required || random.nextDouble() < share)
        }
        return harmlessValues(table, chosen)
    }

    private fun harmlessValues(table: Table<*>, fields: List<Field<*>>): Values {
        val values = fields.associateWith<Field<*>, Any?> { harmless(it, ++count % 9973) }.toMutableMap()
        for (key in table.references.filter { key -> key.fields.any { it in fields } }) {
            val parent = anyRow(key.key.table)
            key.fields.zip(key.keyFields) { child, target -> values[child] = parent?.get(target) }
        }
        return values
    }

    private fun risks(table: Table<*>, row: Record?): Values {
        val dice = random.nextInt(100)
        val number = if (dice < 10) 0 else 1 + dice / 95
        return (1..number).fold(emptyMap()) { values, _ -> values + risk(table, row) }
    }

    private fun risk(table: Table<*>, row: Record?): Values {
        val keys = table.keys.map { it.fields to it } + table.references.map { it.fields to it.key }
        val indexed = table.indexes.filter { it.unique }.map { index -> index.fields.map { table.field(it.name)!! } }
        val dice = random.nextInt(100)
        if (table != LIMITS && dice < 50) {
            val place = random.nextInt(keys.size + indexed.size)
            return keys.getOrNull(place)?.let { (fields, key) -> borrowed(fields, key.table, key.fields, row) }
                ?: indexed[place - keys.size].let { borrowed(it, table, it, row) }
        }
        val field = columns(table).random(random)
        val options = when {
            dice % 10 == 0 -> listOf(null)
            field.dataType.identity() -> madeUpKeys()
            dice % 4 != 0 && checkEdges(field).isNotEmpty() -> checkEdges(field)
            else -> typeEdges.getOrPut(field) { typeEdges(field) }
        }
        return mapOf(field to options.random(random))
    }

    /** The key of a stored row, perhaps the row's own: whole or in part, as it is or slightly changed. */
    private fun borrowed(fields: List<Field<*>>, source: Table<*>, from: List<Field<*>>, row: Record?): Values {
        val other = row?.takeIf { it.field(from[0]) === from[0] && random.nextInt(4) == 0 } ?: anyRow(source)
        return fields.zip(from).filter { fields.size == 1 || random.nextInt(4) > 0 }.associate { (field, origin) ->
            val options = other?.get(origin)?.let(::lookalikes).orEmpty()
            val strange = if (field.type == String::class.java) listOf("none") else madeUpKeys()
            field to
                field.dataType.convert(if (random.nextInt(5) == 0) strange.last() else options.randomOrNull(random))
        }
    }

    // A positive key could meet a generated one, and the two attempts at a write generate different ones.
    private fun madeUpKeys() = listOf(0, -1 - random.nextInt(1000))

    private fun columns(table: Table<*>) = table.fields().filter { it != table.recordVersion }

    private fun anyRow(table: Table<*>): Record? {
        val key = table.primaryKey!!.fields
        if (table == LIMITS) {
            // Too wide, and written too often, to be read whole each time.
            val id = db.select(LIMITS.ID).from(LIMITS).orderBy(key).fetch(LIMITS.ID).randomOrNull(random)
            return id?.let { db.fetchSingle(LIMITS, LIMITS.ID.eq(it)) }
        }
        return stored.getOrPut(table) { db.selectFrom(table).orderBy(key).fetch() }.randomOrNull(random)
    }
}
