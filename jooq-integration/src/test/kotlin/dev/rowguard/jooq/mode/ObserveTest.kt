package dev.rowguard.jooq.mode

import com.zaxxer.hikari.HikariDataSource
import dev.rowguard.Rules
import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.Tables.TAG
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.line
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.warningsOf
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.except
import dev.rowguard.jooq.work.queue
import dev.rowguard.jooq.work.tag
import dev.rowguard.kotlin.rules
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import java.util.concurrent.CompletableFuture
import java.util.concurrent.TimeUnit

class ObserveTest :
    FunSpec({
        val bench = workbench()
        val heard = mutableListOf<String>()

        fun observing(rules: Rules = houseRules) =
            RowGuard.of(rules).withMode(RowGuard.Mode.OBSERVE).withWarnings { heard += it.code }

        val db by lazy { bench.guarded(observing()) }
        beforeEach { heard.clear() }

        fun DSLContext.rich() = customer { balance = "5".toBigDecimal() }.stored()

        fun DSLContext.names() = insertInto(CUSTOMER, CUSTOMER.NAME)

        val ruleWrites: List<Triple<String, List<String>, DSLContext.() -> Any?>> = listOf(
            Triple("a store", listOf("BLANK")) { customer(" ").store() },
            Triple("a warning", listOf("MIN_LENGTH_NOT_REACHED")) { customer { nickname = "x" }.store() },
            Triple("a value that would be normalized", listOf()) { customer { email = "A@B.C" }.stored().email },
            Triple("a column that is not sent", listOf()) { customer { email = "1" }.store(CUSTOMER.NAME) },
            Triple("an update", listOf("IMMUTABLE")) { customer().stored().apply { username = "x" }.store() },
            Triple("a rival", listOf("NOT_UNIQUE")) { repeat(2) { customer { country = "GB" }.store() } },
            Triple("a batch of rivals", listOf("NOT_UNIQUE")) {
                batchStore(List(2) { customer { country = "GB" } }).execute().size
            },
            Triple("an insert", listOf("BLANK")) { names().values("a").values(" ").execute() },
            Triple("a batch of statements", listOf("BLANK")) {
                batch(names().values("a"), names().values(" ")).execute().size
            },
            Triple("a batch of values", listOf("BLANK")) {
                batch(names().values("")).bind("a").bind(" ").execute().size
            },
            Triple("a buffer", listOf("BLANK")) { batched { it.dsl().names().values(" ").execute() } },
            Triple("an expression", listOf("BELOW_ZERO", "BELOW_ZERO")) {
                repeat(2) { rich() }
                update(CUSTOMER).set(CUSTOMER.BALANCE, CUSTOMER.BALANCE.minus(6)).where(CUSTOMER.AGE.isNull).execute()
            },
            Triple("an insert of selected rows", listOf("BLANK")) {
                room().apply { name = " " }.store()
                names().select(select(ROOM.NAME).from(ROOM)).execute()
            },
            Triple("an upsert", listOf("BELOW_ZERO")) {
                insertInto(CUSTOMER, CUSTOMER.ID, CUSTOMER.NAME).values(rich().id, "a").onConflict(CUSTOMER.ID)
                    .doUpdate().set(CUSTOMER.BALANCE, CUSTOMER.BALANCE.minus(6)).execute()
            },
        )
        val manners: Map<String, DSLContext.(DSLContext.() -> Any?) -> Any?> =
            mapOf("alone" to { it() }, "in a transaction" to { inTransaction(it) })

        for ((manner, run) in manners) {
            for ((name, codes, write) in ruleWrites) {
                test("$name $manner is told of, and fares as without the guard") {
                    var observed: List<Any?> = listOf()

                    val logged = warningsOf { observed = bench.outcome(db) { run(write) } }

                    observed shouldBe bench.outcome(bench.plain) { run(write) }
                    heard shouldBe codes
                    logged.map { it.substringAfterLast('(').take(5) } shouldBe
                        (codes - "MIN_LENGTH_NOT_REACHED").map { it.take(5) }
                    bench.sent.filter { Regex("for update|for share|lock in|rowguard_lock") in it }.shouldBeEmpty()
                }
            }
        }

        schemaWrites.forEach { (name, write) ->
            test("$name fares as without the guard") {
                bench.outcome(db, write) shouldBe bench.outcome(bench.plain, write)
            }
        }

        test("the database's errors are told of too") {
            listOf("a taken key", "a missing parent", "a null", "a statement", "an error that ends a transaction")
                .forEach { bench.outcome(db, schemaWrites.getValue(it)) }

            heard shouldBe listOf("NOT_UNIQUE", "PARENT_MISSING", "NULL_NOT_ALLOWED", "NOT_UNIQUE", "NOT_UNIQUE")
        }

        test("a rule over children waits for the commit, and lets it pass") {
            db.inTransaction {
                val customer = customer().stored()
                line(invoice(customer.id).stored().id).store()
                invoice(customer.id).store()
                heard.shouldBeEmpty()
            }

            heard to bench.count(INVOICE) shouldBe (listOf("NO_LINES") to 2)
        }

        test("an import in the transaction does not make its commit fail") {
            db.inTransaction {
                invoice(customer().stored().id).store()
                observing().queue(this) { store(customer(" ")) }.flushValid().failureCount shouldBe 1
            }

            heard to bench.count(INVOICE) shouldBe (listOf("NO_LINES") to 1)
        }

        test("neither a rule that throws, nor its query's error, nor a callback's stops a transaction") {
            val broken = rules {
                on(CUSTOMER) { rule { _, _ -> TODO() } }
                on(ROOM) { batchRule { _, db, _ -> db.fetch("select * from nowhere") } }
                on(TAG) { TAG.NAME { digits() } }
            }
            val fragile = bench.guarded(observing(broken).withWarnings { throw ArithmeticException() })

            warningsOf {
                repeat(2) { fragile.inTransaction { customer().store() + room(it).store() + tag("a").store() } }
            }.count { "could not be observed" in it } shouldBe 3
            listOf(CUSTOMER, ROOM, TAG).map(bench::count) shouldBe listOf(2, 2, 2)
        }

        test("a rival in an open transaction makes nobody wait").config(enabled = except(Engine.SQLITE)) {
            db.inTransaction {
                customer { country = "GB" }.store()
                CompletableFuture.supplyAsync { db.customer { country = "GB" }.store() }.get(30, TimeUnit.SECONDS)
            }

            bench.count(CUSTOMER) shouldBe 2
        }

        test("a pool of one connection is enough") {
            HikariDataSource().apply {
                jdbcUrl = bench.database.url()
                maximumPoolSize = 1
                connectionTimeout = 2000
            }.use { pool ->
                val narrow = observing().install(bench.configuration().derive(pool)).dsl()
                ruleWrites.forEach { bench.outcome(narrow, it.third) }
                bench.outcome(narrow, schemaWrites.getValue("a taken key"))
            }

            heard shouldBe ruleWrites.flatMap { it.second } + "NOT_UNIQUE"
        }

        test("a flush writes all, and the lone listener refuses nothing") {
            observing().unitOfWork(db) { store(db.customer(" ")) }
            bench.configuration().deriveAppending(observing().recordListener()).dsl().customer(" ").store()

            heard to bench.count(CUSTOMER) shouldBe (listOf("BLANK", "BLANK") to 2)
        }

        test("even a strict guard refuses nothing") {
            bench.guarded(observing().withStrict(true)).execute("insert into customer (name) values (' ')")

            heard to bench.count(CUSTOMER) shouldBe (listOf("BLANK") to 1)
        }
    })
