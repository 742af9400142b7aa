package dev.rowguard.jooq.support

import dev.rowguard.Rules
import dev.rowguard.fixtures.TestDatabase
import dev.rowguard.jooq.RowGuard
import io.kotest.core.spec.Spec
import org.jooq.Configuration
import org.jooq.DSLContext
import org.jooq.ExecuteListener
import org.jooq.Table
import java.util.concurrent.CopyOnWriteArrayList

/** A schema for one spec, emptied before each test, and the statements that reach it. */
class Workbench(create: () -> TestDatabase) {
    val database: TestDatabase by lazy(create)

    /** The SQL that went to a real connection through [configuration], in lower case. */
    val sent: MutableList<String> = CopyOnWriteArrayList()

    val selects: List<String> get() = sent.filter { it.startsWith("select") && !it.isWrite() }
    val writes: List<String> get() = sent.filter { it.isWrite() }

    /** Neither guarded nor recorded, for arranging and inspecting rows. */
    val plain: DSLContext get() = database.configuration().dsl()

    /** Recorded in [sent], but not guarded. */
    fun configuration(): Configuration = database.configuration().deriveAppending(
        // A withheld statement runs on a connection that leads nowhere.
        ExecuteListener.onExecuteStart {
            if (it.connection().metaData.url != null) {
                sent += it.sql().orEmpty().lowercase()
            }
        },
    )

    fun guarded(guard: RowGuard): DSLContext = guard.install(configuration()).dsl()

    fun guarded(rules: Rules = Rules.of()): DSLContext = guarded(RowGuard.of(rules))

    fun count(table: Table<*>): Int = plain.fetchCount(table)

    // H2 returns keys by selecting from the insert.
    private fun String.isWrite() = Regex("^(insert|update|delete|merge)|final table").containsMatchIn(this)
}

fun Spec.workbench(create: () -> TestDatabase = TestDatabase::create): Workbench = Workbench(create).also { bench ->
    beforeEach {
        bench.database.clear()
        bench.sent.clear()
    }
    afterSpec { bench.database.close() }
}
