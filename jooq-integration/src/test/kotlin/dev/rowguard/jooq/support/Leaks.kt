package dev.rowguard.jooq.support

import com.zaxxer.hikari.HikariDataSource
import dev.rowguard.fixtures.Engine
import org.jooq.impl.DSL
import java.sql.Connection
import javax.sql.DataSource

/** Counts the locks that the pool's idle connections hold beyond their transactions, and frees them. */
fun Workbench.heldLocks(source: DataSource = database.dataSource()): Int {
    if (Engine.current() != Engine.MARIADB) return 0
    val connections = List(source.unwrap(HikariDataSource::class.java).hikariPoolMXBean.idleConnections) {
        source.connection
    }
    return connections.map { DSL.using(it).fetchSingle("select release_all_locks()").get(0, Int::class.java) }
        .sum().also { connections.forEach(Connection::close) }
}
