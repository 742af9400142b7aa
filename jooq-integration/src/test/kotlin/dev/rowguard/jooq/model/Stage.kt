package dev.rowguard.jooq.model

import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.spring.add
import dev.rowguard.jooq.spring.bean
import dev.rowguard.jooq.spring.boot
import dev.rowguard.jooq.spring.db
import dev.rowguard.jooq.spring.methods
import dev.rowguard.jooq.support.SpringProvider
import dev.rowguard.jooq.support.ThreadBoundConnections
import dev.rowguard.jooq.support.Workbench
import dev.rowguard.jooq.support.control
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.transaction
import dev.rowguard.kotlin.rules
import org.jooq.Configuration
import org.jooq.ContextTransactionalRunnable
import org.jooq.DSLContext
import org.jooq.ExecuteListener
import org.jooq.RecordListener
import org.jooq.TransactionListener
import org.jooq.impl.DefaultTransactionProvider
import org.jooq.impl.ThreadLocalTransactionProvider
import org.springframework.beans.factory.config.BeanPostProcessor
import org.springframework.jdbc.datasource.DataSourceTransactionManager
import org.springframework.jdbc.datasource.TransactionAwareDataSourceProxy
import org.springframework.transaction.PlatformTransactionManager
import org.springframework.transaction.support.TransactionTemplate
import javax.sql.DataSource

private val values = rules {
    on(CUSTOMER) { CUSTOMER.NAME { notBlank() } }
    on(ROOM) { ROOM.NAME { notBlank() } }
}

private val acrossRows = rules {
    on(ROOM) {
        unique(ROOM.NAME)
        withChildren(Keys.BOOKING_ROOM) { room, bookings, failures ->
            if (room.name.startsWith("suite") && bookings.isEmpty()) failures.add("IDLE", "needs a booking")
        }
    }
    on(BOOKING) { noOverlap(BOOKING.STARTS, BOOKING.ENDS, per = BOOKING.ROOM_ID) }
}

/** An application in which programs run. Without a [guard] it is plain jOOQ. */
class Stage(
    private val bench: Workbench,
    private val saboteur: Saboteur,
    private val pool: DataSource,
    private val owner: Owner,
    val guard: RowGuard?,
) : AutoCloseable {
    private val threadBound = ThreadBoundConnections(pool)
    private val boot = if (owner == Owner.BOOT) boot() else null
    private val manager: PlatformTransactionManager = boot?.bean() ?: DataSourceTransactionManager(pool)
    private val db: DSLContext = boot?.db ?: configuration().let { guard?.install(it) ?: it }.dsl()

    private fun boot() = bench.boot("rowguard.enabled=${guard != null}", rules = null, source = pool) {
        if (guard != null) add("guard") { guard }
        add("listeners") {
            object : BeanPostProcessor {
                override fun postProcessBeforeInitialization(bean: Any, name: String) =
                    bean.also { if (it is Configuration) addListeners(it) }
            }
        }
    }

    // After a throw from these events, jOOQ itself has committed already, or does not roll back what it should.
    private fun addListeners(configuration: Configuration) = configuration
        .setAppending(saboteur.listener(RecordListener::class.java))
        .setAppending(saboteur.listener(ExecuteListener::class.java))
        .setAppending(saboteur.listener(TransactionListener::class.java, "beginStart", "commitEnd", "rollbackStart"))

    private fun configuration(): Configuration {
        val base = addListeners(bench.database.configuration().set(pool))
        val connections = base.connectionProvider()
        return when (owner) {
            Owner.DEFAULT_FLAT -> base.set(DefaultTransactionProvider(connections, false))
            Owner.THREAD_LOCAL -> base.set(ThreadLocalTransactionProvider(connections))
            Owner.THREAD_LOCAL_FLAT -> base.set(ThreadLocalTransactionProvider(connections, false))
            Owner.THREAD_BOUND -> base.set(threadBound)
            Owner.SPRING -> base.set(TransactionAwareDataSourceProxy(pool)).set(SpringProvider(manager))
            else -> base
        }
    }

    fun <T> open(use: (DSLContext) -> T): T = if (owner == Owner.STATEMENTS || owner == Owner.JDBC) {
        saboteur.paused { pool.connection }.use { use(db.configuration().derive(it).dsl()) }
    } else {
        use(db)
    }

    /** Runs a block's body on the context that it is to write through. */
    fun run(block: Block, outer: DSLContext, body: (DSLContext) -> Unit) {
        when {
            block.begin != Begin.OWN -> inSpring(block) { body(outer) }

            block.scope == Scope.NONE -> body(outer)

            owner == Owner.STATEMENTS -> byStatements(block, outer) { body(outer) }

            owner == Owner.THREAD_BOUND -> byHand(threadBound::transaction) { body(outer) }

            owner == Owner.JDBC -> byHand({ outer.connection { jdbc -> jdbc.transaction(it) } }) { body(outer) }

            owner == Owner.THREAD_LOCAL || owner == Owner.THREAD_LOCAL_FLAT ->
                outer.transaction(ContextTransactionalRunnable { body(outer) })

            else -> outer.inTransaction(body)
        }
    }

    private fun byHand(transaction: (() -> Unit) -> Unit, body: () -> Unit) = saboteur.paused {
        transaction { saboteur.resumed(body) }
    }

    private fun byStatements(block: Block, db: DSLContext, body: () -> Unit) {
        val savepoint = "s${block.hashCode().toUInt()}"
        val outermost = block.scope == Scope.NEW
        byHand({
            if (outermost) db.control("startTransaction") else db.execute("savepoint $savepoint")
            try {
                it()
                if (outermost) db.control("commit") else db.execute("release savepoint $savepoint")
            } catch (e: RuntimeException) {
                if (outermost) db.control("rollback") else db.execute("rollback to savepoint $savepoint")
                throw e
            }
        }, body)
    }

    private fun inSpring(block: Block, body: () -> Unit) {
        val methods = boot?.methods?.takeIf { block.annotated }
        when {
            methods != null && block.begin == Begin.REQUIRED -> methods.required(body)

            methods != null && block.begin == Begin.REQUIRES_NEW -> methods.requiresNew(body)

            methods != null && block.begin == Begin.NESTED -> methods.nested(body)

            else -> TransactionTemplate(manager)
                .apply { setPropagationBehaviorName("PROPAGATION_${block.begin}") }
                .executeWithoutResult { body() }
        }
    }

    override fun close() {
        boot?.close()
    }

    companion object {
        fun guard(locking: Boolean, lookAhead: Boolean): RowGuard =
            RowGuard.of(if (locking) values.and(acrossRows) else values).withLookAhead(lookAhead)
    }
}
