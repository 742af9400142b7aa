package dev.rowguard.jooq.work

import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.assertions.withClue
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.ints.shouldBeGreaterThan
import io.kotest.matchers.shouldBe
import io.kotest.matchers.types.shouldBeSameInstanceAs
import org.jooq.ConnectionProvider
import org.jooq.ExecuteListener
import org.jooq.RecordListener
import org.jooq.exception.DataAccessException
import java.lang.reflect.InvocationTargetException
import java.lang.reflect.Proxy
import java.sql.Connection
import java.sql.DriverManager
import java.sql.SQLException

/** Opens real connections, counts those not given back, and lets a test step in before each JDBC call. */
private class Wire(private val url: String) : ConnectionProvider {
    var open = 0
    var before: (String, Connection) -> Unit = { _, _ -> }

    override fun acquire(): Connection {
        val real = DriverManager.getConnection(url).also { open++ }
        return Proxy.newProxyInstance(javaClass.classLoader, arrayOf(Connection::class.java)) { _, method, args ->
            before(method.name, real)
            try {
                method.invoke(real, *args.orEmpty())
            } catch (e: InvocationTargetException) {
                throw e.targetException
            }
        } as Connection
    }

    override fun release(connection: Connection) {
        open--
        connection.close()
    }
}

class FlushFaultTest :
    FunSpec({
        val bench = workbench()
        var trouble: (String) -> Unit = {}
        val guard =
            RowGuard.of(
                rules {
                    on(CUSTOMER) {
                        rule { _, _ -> trouble("a record's rule") }
                        unique(CUSTOMER.NICKNAME)
                        batchRule { _, _, _ -> trouble("a rule that runs under a lock") }
                    }
                },
            )
        beforeEach { trouble = {} }

        class Order {
            val wire = Wire(bench.database.url())
            private val listener =
                RecordListener.onInsertStart { trouble("a Start event") }.onInsertEnd { trouble("an End event") }
            private val statements =
                ExecuteListener.onExecuteEnd { if ("booking" in it.sql().orEmpty()) trouble("a statement's listener") }
            val db = guard.install(bench.configuration().derive(wire).derive(listener).derive(statements)).dsl()
            private val rooms = List(9) { db.room(it) }
            private val customers = List(2) { db.customer { nickname = "n$it" } }
            private val booking = db.booking()
            private val records = rooms + customers + booking
            private val before = records.map { it.state }
            val work =
                guard.queue(db) {
                    storeAll(records)
                    link(booking, Keys.BOOKING_CUSTOMER, customers[1])
                }

            fun shouldBeUntouched() {
                listOf(ROOM, CUSTOMER, BOOKING).map(bench::count) shouldBe listOf(0, 0, 0)
                records.map { it.state } shouldBe before
                wire.open shouldBe 0
            }

            fun shouldBeStoredOnce() {
                listOf(ROOM, CUSTOMER, BOOKING).map(bench::count) shouldBe listOf(9, 2, 1)
                bench.plain.fetchSingle(BOOKING).fetchParent(Keys.BOOKING_CUSTOMER)?.nickname shouldBe "n1"
                wire.open shouldBe 0
            }
        }

        test("a connection that dies at any step leaves nothing behind, and the retry stores everything once") {
            val order = Order().apply { work.validate() }
            val steps = setOf("prepareStatement", "setSavepoint", "releaseSavepoint", "commit")
            var deaths = 0

            while (true) {
                var calls = 0
                order.wire.before = { method, real -> if (method in steps && calls++ == deaths) real.close() }
                val failure = runCatching { order.work.flush() }.exceptionOrNull() ?: break
                withClue("at step $deaths") {
                    failure.javaClass shouldBe DataAccessException::class.java
                    order.shouldBeUntouched()
                }
                deaths++
            }

            deaths shouldBeGreaterThan 8
            order.shouldBeStoredOnce()
        }

        listOf(
            "a record's rule",
            "a rule that runs under a lock",
            "a Start event",
            "an End event",
            "a statement's listener",
        ).forEach { place ->
            listOf(ArithmeticException(), StackOverflowError()).forEach { bug ->
                test("${bug.javaClass.simpleName} from $place leaves nothing behind, and the retry stores once") {
                    val order = Order()
                    trouble = { if (it == place) throw bug }

                    val thrown = runCatching { order.work.flush() }.exceptionOrNull()

                    generateSequence(thrown) { it.cause }.lastOrNull() shouldBeSameInstanceAs bug
                    order.shouldBeUntouched()
                    trouble = {}
                    order.work.flush()
                    order.shouldBeStoredOnce()
                }
            }
        }

        test("a commit that throws leaves nothing behind, and the retry stores everything once") {
            val order = Order()
            order.wire.before = { method, _ -> if (method == "commit") throw SQLException("no commit") }

            shouldThrow<DataAccessException> { order.work.flush() }.cause?.message shouldBe "no commit"

            order.shouldBeUntouched()
            order.wire.before = { _, _ -> }
            order.work.flush()
            order.shouldBeStoredOnce()
        }
    })
