package dev.rowguard.jooq.model

import com.zaxxer.hikari.HikariDataSource
import org.springframework.jdbc.datasource.DriverManagerDataSource
import java.lang.reflect.InvocationTargetException
import java.lang.reflect.Proxy
import java.sql.Connection
import java.sql.DatabaseMetaData
import java.sql.SQLException
import java.sql.Statement

class Injected : RuntimeException()

/** Lets one fault strike the thread that has armed it. */
class Saboteur {
    @Volatile private var thread: Thread? = null
    private var fault: Fault? = null
    private var left = 0

    /** Where the fault has struck, if it has. */
    var struck: String? = null
        private set

    fun <T> armed(next: Fault?, block: () -> T): T {
        fault = next
        left = next?.at ?: 0
        struck = null
        return resumed(block)
    }

    fun <T> paused(block: () -> T): T = armedFor(null, block)

    fun <T> resumed(block: () -> T): T = armedFor(Thread.currentThread(), block)

    private fun <T> armedFor(target: Thread?, block: () -> T): T {
        val before = thread
        thread = target
        try {
            return block()
        } finally {
            thread = before
        }
    }

    fun strikes(trouble: Trouble, where: String, eligible: () -> Boolean = { true }): Boolean =
        (thread == Thread.currentThread() && fault?.trouble == trouble && struck == null && left-- <= 0 && eligible())
            .also { if (it) struck = where }

    /** A listener of any type that throws from one of its events, other than those that it is to [spare]. */
    fun <T> listener(type: Class<T>, vararg spare: String): T = proxy(type) { _, method, _ ->
        if (method.name !in spare && strikes(Trouble.LISTENER, method.name)) throw Injected()
        null
    }

    /** A pool above connections whose calls can fail, the guard's own on the driver's connection too. */
    fun pool(url: String, autoCommit: Boolean) = HikariDataSource().also {
        it.dataSource = object : DriverManagerDataSource(url) {
            override fun getConnection() = wired(super.getConnection(), Connection::class.java, null) as Connection
        }
        it.isAutoCommit = autoCommit
        it.minimumIdle = 0
        it.maximumPoolSize = 8
    }

    private fun wired(target: Any, type: Class<*>, connection: Any?): Any = proxy(type) { self, method, arguments ->
        when {
            method.name == "unwrap" && (arguments[0] as Class<*>).isInstance(self) -> self

            method.name == "getConnection" -> connection

            strikes(Trouble.JDBC, method.name) { mayFail(method.name) } -> throw SQLException("injected", "HY000")

            else -> try {
                method.invoke(target, *arguments)?.let {
                    val follow = it is Statement || it is DatabaseMetaData
                    if (follow && method.returnType.isInterface) wired(it, method.returnType, self) else it
                }
            } catch (e: InvocationTargetException) {
                throw e.targetException
            }
        }
    }

    /**
     * Spares closing, and the calls by which a pool or a transaction's owner does anything but commit. If one of those
     * fails, jOOQ and Spring commit or leak by themselves.
     */
    private fun mayFail(method: String): Boolean {
        val callers = Throwable().stackTrace.asSequence().map { "${it.className}.${it.methodName}" }
            .dropWhile { "Saboteur" in it || "WireKt" in it }
            .takeWhile { !it.startsWith("dev.rowguard") }
        return method == "commit" || (method !in SPARED && callers.none(OWNERS::containsMatchIn))
    }

    private companion object {
        val SPARED = setOf("close", "toString", "hashCode", "equals")
        val OWNERS = Regex("TransactionProvider|TransactionManager|TransactionObject|PoolBase|ProxyConnection\\.close")
    }
}

private fun <T> proxy(type: Class<T>, call: (Any, java.lang.reflect.Method, Array<Any?>) -> Any?): T = type.cast(
    Proxy.newProxyInstance(Saboteur::class.java.classLoader, arrayOf(type)) { self, method, arguments ->
        when (method.name) {
            "equals" -> self === arguments[0]
            "hashCode" -> System.identityHashCode(self)
            else -> call(self, method, arguments ?: emptyArray())
        }
    },
)
