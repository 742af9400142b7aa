package dev.rowguard.jooq.dialect

import dev.rowguard.fixtures.Engine.POSTGRES
import dev.rowguard.jooq.support.Workbench
import org.jooq.DataType
import org.jooq.ForeignKey
import org.jooq.Record
import org.jooq.TableField
import org.jooq.UniqueKey
import org.jooq.impl.DSL
import org.jooq.impl.Internal
import org.jooq.impl.SQLDataType
import org.jooq.impl.TableImpl
import org.jooq.impl.TableRecordImpl
import org.jooq.impl.UpdatableRecordImpl

/** Stands in for a generated table. It names no schema, and so is found in the connection's own. */
abstract class Handmade<R : Record>(name: String, private val type: Class<R>) : TableImpl<R>(DSL.name(name)) {
    override fun getRecordType() = type

    protected fun <T> column(name: String, type: DataType<T>): TableField<R, T?> =
        createField(DSL.name(name), type, this)
}

class ProbeRecord : UpdatableRecordImpl<ProbeRecord>(Probe)

/** A table whose types and constraints each test chooses, through [probe]. */
object Probe : Handmade<ProbeRecord>("probe", ProbeRecord::class.java) {
    val ID = column("id", SQLDataType.INTEGER.nullable(false))
    val A = column("a", SQLDataType.INTEGER)
    val B = column("b", SQLDataType.INTEGER)
    val NEEDED = column("needed", SQLDataType.INTEGER.nullable(false).defaultValue(7))
    val WORD = column("word", SQLDataType.VARCHAR(10))
    val AMOUNT = column("amount", SQLDataType.DECIMAL(5, 2))
    val RATIO = column("ratio", SQLDataType.DOUBLE)
    val WEIGHT = column("weight", SQLDataType.REAL)
    val BYTES = column("bytes", SQLDataType.VARBINARY)
    val MOMENT = column("moment", SQLDataType.LOCALDATETIME)
    val DOC = column("doc", if (on(POSTGRES)) SQLDataType.JSONB else SQLDataType.JSON)
    val PARENT = column("parent", SQLDataType.INTEGER)
    private val key = Internal.createUniqueKey(this, DSL.name("probe_pk"), arrayOf(ID), true)
    private val reference =
        Internal.createForeignKey(this, DSL.name("probe_parent"), arrayOf(PARENT), key, arrayOf(ID), true)

    override fun getPrimaryKey(): UniqueKey<ProbeRecord> = key

    override fun getReferences(): List<ForeignKey<ProbeRecord, *>> = listOf(reference)
}

/** Makes [Probe] anew. A definition is a table constraint, or takes the place of the column that it names. */
fun Workbench.probe(vararg definitions: String) {
    val usual = listOf(
        "id int not null primary key",
        "a int",
        "b int",
        "needed int default 7 not null",
        "word varchar(10)",
        "amount decimal(5, 2)",
        "ratio double precision",
        "weight " + by("real", "real", "float", "real"),
        "bytes " + by("varbinary(4)", "bytea", "varbinary(4)", "blob"),
        "moment " + by("timestamp", "timestamp", "datetime", "timestamp"),
        "doc " + by("json", "jsonb", "json", "text"),
        "parent int",
    )
    val columns = usual.map { column ->
        definitions.find { it.substringBefore(" ") == column.substringBefore(" ") } ?: column
    }
    database.execute("drop table if exists probe" + by(" cascade", " cascade", "", ""))
    database.execute("create table probe (${(columns + definitions).distinct().joinToString()})")
}

class AdultRecord : TableRecordImpl<AdultRecord>(Adult)

/** A view of the customers. */
object Adult : Handmade<AdultRecord>("adult", AdultRecord::class.java) {
    val NAME = column("name", SQLDataType.VARCHAR(40))
    val AGE = column("age", SQLDataType.INTEGER)
}

class ShoutRecord : UpdatableRecordImpl<ShoutRecord>(Shout)

/** A table as it is generated from H2 with its default settings. */
object Shout : Handmade<ShoutRecord>("SHOUT", ShoutRecord::class.java) {
    val ID = column("ID", SQLDataType.INTEGER.nullable(false))
    val WORD = column("WORD", SQLDataType.VARCHAR(5))
    val VOLUME = column("VOLUME", SQLDataType.INTEGER)
    private val key = Internal.createUniqueKey(this, DSL.name("SHOUT_PK"), arrayOf(ID), true)

    override fun getPrimaryKey(): UniqueKey<ShoutRecord> = key
}
