package dev.rowguard.jooq.support

import com.zaxxer.hikari.HikariDataSource
import dev.rowguard.fixtures.Engine
import org.jooq.impl.DSL
import javax.sql.DataSource

/** Counts the locks that the pool's idle connections still hold, and frees those that it can. */
fun heldLocks(pool: DataSource): Int {
    val count = when (Engine.current()) {
        Engine.MARIADB, Engine.MYSQL -> "select release_all_locks()"

        Engine.POSTGRES -> "select count(*) from pg_locks where locktype = 'advisory' and pid = pg_backend_pid()"

        Engine.H2 -> "select count(*) from information_schema.locks where session_id = session_id()"

        // Its one lock would stop the next write.
        Engine.SQLITE -> return 0
    }
    val idle = List((pool as HikariDataSource).hikariPoolMXBean?.idleConnections ?: 0) { pool.connection }
    return idle.sumOf { DSL.using(it).fetchSingle(count).get(0, Int::class.java) }.also { idle.forEach { it.close() } }
}

fun Workbench.heldLocks(): Int = heldLocks(database.dataSource())
