package dev.rowguard.jooq.spring

import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.workbench
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.ints.shouldBeGreaterThan
import io.kotest.matchers.shouldBe
import org.jooq.Configuration
import org.jooq.DSLContext
import org.jooq.ExecuteListener
import org.jooq.RecordListener
import org.jooq.TransactionListener
import org.jooq.impl.DataSourceConnectionProvider
import org.springframework.beans.factory.InitializingBean
import java.time.Clock
import java.time.Instant
import java.time.ZoneOffset

/** `set` on the bean replaces all listeners of a kind, and the guard's come back beside the new one. */
class ReplacedListenersTest :
    FunSpec({
        val bench = workbench()

        val kinds = mapOf<String, Configuration.(() -> Unit) -> Unit>(
            "an ExecuteListener" to { heard -> set(ExecuteListener.onExecuteEnd { heard() }) },
            "a RecordListener" to { heard -> set(RecordListener.onInsertEnd { heard() }) },
            "a TransactionListener" to { heard -> set(TransactionListener.onCommitEnd { heard() }) },
        )
        val firstWrites = mapOf<String, DSLContext.() -> Any?>(
            "a statement" to { insertInto(CUSTOMER).set(CUSTOMER.NAME, " ").execute() },
            "a record" to { blank().store() },
            "a transaction" to { inTransaction { insertInto(CUSTOMER).set(CUSTOMER.NAME, " ").execute() shouldBe 0 } },
        )

        for ((kind, replace) in kinds) {
            test("$kind that is set at start-up or later works beside the guard") {
                var heard = 0

                bench.boot {
                    add("setter") { InitializingBean { bean<Configuration>().replace { heard++ } } }
                }.use { app ->
                    firstWrites.values.forEach { write ->
                        failuresOf { app.db.write() } shouldBe listOf(BLANK_NAME)
                        app.bean<Configuration>().replace { heard++ }
                    }
                    heard = 0
                    app.db.inTransaction { customer().store() } shouldBe 1
                }

                heard shouldBeGreaterThan 0
                bench.names shouldBe listOf("Ada")
            }
        }

        test("the bean keeps its data source and its time") {
            val noon = Clock.fixed(Instant.EPOCH, ZoneOffset.UTC)

            bench.boot { add("own") { bench.database.configuration().set(noon) } }.use { app ->
                val configuration = app.bean<Configuration>()

                (configuration.connectionProvider() as DataSourceConnectionProvider).dataSource() shouldBe
                    bench.database.dataSource()
                configuration.clock().run { instant() to zone } shouldBe (Instant.EPOCH to ZoneOffset.UTC)
            }
        }
    })
