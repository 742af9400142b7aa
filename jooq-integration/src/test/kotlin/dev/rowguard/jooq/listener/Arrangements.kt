package dev.rowguard.jooq.listener

import com.zaxxer.hikari.HikariDataSource
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.support.Workbench
import dev.rowguard.kotlin.rules
import org.jooq.Configuration
import org.jooq.ConnectionProvider
import org.jooq.DSLContext
import org.jooq.TableRecord
import org.jooq.conf.Settings
import org.jooq.impl.ThreadLocalTransactionProvider
import org.jooq.tools.jdbc.DefaultConnection
import java.lang.ref.WeakReference
import java.sql.Connection

const val BLANK_NAME = "customer.name BLANK"

/** Refuses blank names of customers and rooms. */
val namesGuard: RowGuard = RowGuard.of(
    rules {
        on(CUSTOMER) { CUSTOMER.NAME { notBlank() } }
        on(ROOM) { ROOM.NAME { notBlank() } }
    },
)

fun Workbench.names(): List<String> = plain.fetch(CUSTOMER).map { it.name }.sorted()

fun Workbench.rooms(): Map<Int, String> = plain.fetch(ROOM).associate { it.id to it.name }

val Workbench.openConnections: Int
    get() = (database.dataSource() as HikariDataSource).hikariPoolMXBean.activeConnections

/** Each column's value, original and changed flag. */
fun TableRecord<*>.state(): List<String> = fields().map { "${it.name}=${get(it)}/${original(it)}/${changed(it)}" }

fun Workbench.withSettings(guard: RowGuard = namesGuard, change: Settings.() -> Unit): DSLContext =
    guard.install(configuration().apply { settings().change() }).dsl()

fun Workbench.threadBound(guard: RowGuard = namesGuard): DSLContext =
    guard.install(configuration().let { it.derive(ThreadLocalTransactionProvider(it.connectionProvider())) }).dsl()

/** A configuration whose connections run the step before each commit. */
fun Workbench.committing(step: () -> Unit): Configuration = configuration().derive(
    object : ConnectionProvider {
        override fun acquire(): Connection = object : DefaultConnection(database.dataSource().connection) {
            override fun commit() {
                step()
                super.commit()
            }
        }

        override fun release(connection: Connection) = connection.close()
    },
)

fun WeakReference<*>.isCollected(): Boolean = (1..10).any {
    System.gc()
    get() == null
}
