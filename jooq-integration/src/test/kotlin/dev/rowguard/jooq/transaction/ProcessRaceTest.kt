package dev.rowguard.jooq.transaction

import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.INVOICE_LINE
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.except
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import org.h2.tools.Server
import java.nio.file.Path
import java.util.concurrent.CompletableFuture
import java.util.concurrent.TimeUnit
import java.util.concurrent.TimeoutException

private const val ROUNDS = 30

/** Two JVMs, which share nothing but the database. */
class ProcessRaceTest :
    FunSpec({
        val bench = workbench()

        class Rival(url: String) : AutoCloseable {
            private val process = ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-Drowguard.database=${Engine.current().id()}",
                "-Dorg.jooq.no-logo=true",
                "-Dorg.jooq.no-tips=true",
                Racer::class.java.name,
                url,
            ).apply { environment()["CLASSPATH"] = System.getProperty("java.class.path") }
                .redirectError(ProcessBuilder.Redirect.INHERIT).start()
            private val answers = process.inputReader()

            fun order(line: String) = process.outputWriter().apply { write("$line\n") }.flush()

            fun answer(): CompletableFuture<String> = CompletableFuture.supplyAsync {
                generateSequence(answers::readLine).first { it.startsWith(Racer.ANSWER) }.removePrefix(Racer.ANSWER)
            }

            fun awaitAnswer(): String = answer().get(2, TimeUnit.MINUTES)

            override fun close() {
                process.destroyForcibly().waitFor()
            }
        }

        /** H2's database lives in this JVM, and is served to the others on the loopback address. */
        fun <T> withUrl(use: (String) -> T): T {
            if (except(Engine.H2)) return use(bench.database.url())
            val server = Server.createTcpServer("-tcpPort", "0").start()
            try {
                return use(bench.database.url().replace("h2:mem:", "h2:tcp://127.0.0.1:${server.port}/mem:"))
            } finally {
                server.stop()
            }
        }

        test("of two processes one wins each race, and when one is killed in a transaction the other goes on") {
            val owner = bench.plain.customer().stored().id
            (1..ROUNDS + 2).forEach {
                bench.plain.room(it).store()
                bench.plain.invoice(owner).with(INVOICE.ID, it).store()
            }

            withUrl { url ->
                Rival(url).use { survivor ->
                    Rival(url).use { victim ->
                        for (round in 1..ROUNDS) {
                            val answers = listOf(survivor, victim).onEach {
                                it.order("$round")
                            }.map { it.awaitAnswer().split(" ") }

                            answers[0].zip(answers[1]) { a, b -> setOf(a, b) } shouldBe List(3) { setOf("won", "lost") }
                        }
                        victim.order("${ROUNDS + 1} hold")
                        victim.awaitAnswer() shouldBe "holding"
                        survivor.order("${ROUNDS + 1}")
                        val waiting = survivor.answer()
                        shouldThrow<TimeoutException> { waiting.get(500, TimeUnit.MILLISECONDS) }

                        victim.close()

                        waiting.get(2, TimeUnit.MINUTES) shouldBe "won won won"
                    }
                    survivor.order("${ROUNDS + 2}")
                    survivor.awaitAnswer() shouldBe "won won won"
                }
            }

            val everyRound = (1..ROUNDS + 2).toList()
            bench.plain.fetchValues(CUSTOMER.NICKNAME).mapNotNull { it?.drop(1)?.toInt() }.sorted() shouldBe everyRound
            bench.plain.fetchValues(BOOKING.ROOM_ID).sorted() shouldBe everyRound
            bench.plain.fetchValues(INVOICE_LINE.INVOICE_ID).sorted() shouldBe everyRound
        }
    })
