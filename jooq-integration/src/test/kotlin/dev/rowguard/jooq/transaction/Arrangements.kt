package dev.rowguard.jooq.transaction

import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.listener.namesGuard
import dev.rowguard.jooq.support.Workbench
import dev.rowguard.kotlin.rules
import org.jooq.DSLContext
import java.sql.Connection
import java.util.concurrent.Callable
import java.util.concurrent.CyclicBarrier
import java.util.concurrent.Executors
import java.util.concurrent.TimeUnit

const val TAKEN_NAME = "room.name NOT_UNIQUE"

/** Refuses blank names, and locks to keep rooms' names apart. */
val lockingGuard: RowGuard = RowGuard.of(namesGuard.rules.and(rules { on(ROOM) { unique(ROOM.NAME) } }))

fun <T> Workbench.onOneConnection(guard: RowGuard = lockingGuard, use: (DSLContext, Connection) -> T): T =
    database.dataSource().connection.use { use(guard.install(configuration().derive(it)).dsl(), it) }

/** Starts the tasks at one moment, each on a thread of its own. */
fun <T> together(vararg tasks: () -> T): List<T> {
    val start = CyclicBarrier(tasks.size)
    val threads = Executors.newFixedThreadPool(tasks.size)
    try {
        return tasks.map { task -> threads.submit(Callable { start.await().let { task() } }) }
            .map { it.get(2, TimeUnit.MINUTES) }
    } finally {
        threads.shutdownNow()
    }
}
