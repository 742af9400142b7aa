package dev.rowguard.jooq.dialect

import dev.rowguard.Rules
import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Engine
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.support.Workbench
import dev.rowguard.testing.ValidationAssertions.failure
import io.kotest.assertions.withClue
import io.kotest.core.annotation.Condition
import io.kotest.core.spec.Spec
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.jooq.Field
import org.jooq.Record
import org.jooq.Table
import org.jooq.TableRecord
import org.jooq.exception.DataAccessException
import java.sql.Connection
import kotlin.reflect.KClass

const val OK = "ok"

val engine: Engine = Engine.current()

/** Whether jOOQ leaves out a null that is set on a new record. */
val omitsNulls = System.getProperty("rowguard.dirtyTracking") == "MODIFIED"

class OnMySql : Condition {
    override fun evaluate(kclass: KClass<out Spec>) = on(Engine.MYSQL)
}

fun on(vararg engines: Engine) = engine in engines

fun <T> by(h2: T, postgres: T, mariadb: T, sqlite: T, mysql: T = mariadb): T = when (engine) {
    Engine.H2 -> h2
    Engine.POSTGRES -> postgres
    Engine.MARIADB -> mariadb
    Engine.MYSQL -> mysql
    Engine.SQLITE -> sqlite
}

/** The verdict on a write that was sent, and that the database refused. */
fun late(failures: String) = "by the database: $failures"

@Suppress("UNCHECKED_CAST")
fun Record.put(field: Field<*>, value: Any?) = set(field as Field<Any?>, value)

/** A new record. Columns go by name, since they and their types differ by database. */
fun DSLContext.row(table: Table<*>, vararg values: Pair<String, Any?>): TableRecord<*> =
    (newRecord(table) as TableRecord<*>).apply {
        values.forEach { (name, value) -> table.field(name)!!.let { put(it, it.dataType.convert(value)) } }
    }

/** Tries writes both through a guard and straight on the database, in one transaction that is never committed. */
class Trial(private val bench: Workbench, guard: RowGuard = RowGuard.of(Rules.of())) : AutoCloseable {
    val connection: Connection = bench.database.dataSource().connection.apply { autoCommit = false }
    val plain: DSLContext = bench.database.configuration().derive(connection).dsl()
    val guarded: DSLContext = guard.install(bench.configuration().derive(connection)).dsl()

    /** [OK], or the failures as in `age CHECK_VIOLATED`. The write is undone. */
    fun throughGuard(write: DSLContext.() -> Any?): String {
        bench.sent.clear()
        val error = attempt(keep = false) { guarded.write() } ?: return OK
        val failures = (error as? ValidationException)?.validationResult?.failures?.joinToString { failure ->
            "${failure.fields.joinToString("+") { it.name }} ${failure.code}".trim()
        }
        return when {
            bench.writes.isNotEmpty() -> late(failures ?: "error ${error.sqlState()}")
            else -> failures ?: throw AssertionError("The guard failed before the write", error)
        }
    }

    /** Whether the database takes the write. */
    fun directly(keep: Boolean, write: DSLContext.() -> Any?): Boolean = attempt(keep) { plain.write() } == null

    /** The database's error, if it refuses the write. Otherwise the write is kept. */
    fun errorOf(write: DSLContext.() -> Any?): DataAccessException? = attempt(keep = true) { plain.write() }

    /** The guard's verdict, which the database must share. */
    fun verdict(write: DSLContext.() -> Any?): String = throughGuard(write).also {
        withClue("whether the database takes the write, given the verdict '$it'") {
            directly(keep = false, write) shouldBe (it == OK)
        }
    }

    fun insert(table: Table<*>, vararg values: Pair<String, Any?>) = verdict { row(table, *values).insert() }

    /** Stores a row for the writes that follow. */
    fun given(table: Table<*>, vararg values: Pair<String, Any?>) {
        plain.row(table, *values).insert()
    }

    override fun close() {
        connection.use { it.rollback() }
    }

    private fun attempt(keep: Boolean, write: () -> Any?): DataAccessException? {
        val savepoint = connection.setSavepoint()
        val error = try {
            write()
            null
        } catch (e: DataAccessException) {
            e
        }
        if (error != null || !keep) connection.rollback(savepoint)
        connection.releaseSavepoint(savepoint)
        return error
    }
}

fun Workbench.trial(guard: RowGuard = RowGuard.of(Rules.of()), block: Trial.() -> Unit) = Trial(this, guard).use(block)
