package dev.rowguard.jooq.support

import org.jooq.ConnectionProvider
import org.jooq.DSLContext
import org.jooq.Query
import org.jooq.TransactionContext
import org.jooq.TransactionProvider
import org.springframework.transaction.PlatformTransactionManager
import org.springframework.transaction.TransactionDefinition
import org.springframework.transaction.TransactionStatus
import org.springframework.transaction.support.DefaultTransactionDefinition
import java.sql.Connection
import javax.sql.DataSource

/** Lends the connection of the thread's transaction, as a framework does, and otherwise one of the pool. */
class ThreadBoundConnections(private val pool: DataSource) : ConnectionProvider {
    private val bound = ThreadLocal<Connection?>()

    override fun acquire(): Connection = bound.get() ?: pool.connection

    override fun release(connection: Connection) {
        if (connection !== bound.get()) connection.close()
    }

    fun <T> transaction(body: () -> T): T = pool.connection.use {
        bound.set(it)
        try {
            it.transaction(body)
        } finally {
            bound.remove()
        }
    }
}

/** A transaction in bare JDBC. */
fun <T> Connection.transaction(body: () -> T): T {
    autoCommit = false
    try {
        return body().also { commit() }
    } catch (e: Throwable) {
        rollback()
        throw e
    } finally {
        autoCommit = true
    }
}

/** Runs jOOQ's transactions in Spring's, as an application without Boot does. */
class SpringProvider(
    private val manager: PlatformTransactionManager,
    private val propagation: Int = TransactionDefinition.PROPAGATION_NESTED,
) : TransactionProvider {
    private class Begun(val status: TransactionStatus) : org.jooq.Transaction

    override fun begin(context: TransactionContext) {
        context.transaction(Begun(manager.getTransaction(DefaultTransactionDefinition(propagation))))
    }

    override fun commit(context: TransactionContext) = manager.commit((context.transaction() as Begun).status)

    override fun rollback(context: TransactionContext) = manager.rollback((context.transaction() as Begun).status)
}

/** Runs `startTransaction()`, `commit()` or `rollback()`, whose return types differ between jOOQ's versions. */
fun DSLContext.control(statement: String) =
    (DSLContext::class.java.getMethod(statement).invoke(this) as Query).execute()
