package dev.rowguard.jooq.model

import com.zaxxer.hikari.HikariDataSource
import dev.rowguard.fixtures.Engine
import dev.rowguard.jooq.support.heldLocks
import dev.rowguard.jooq.support.workbench
import io.kotest.assertions.withClue
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import java.util.concurrent.ExecutionException
import java.util.concurrent.Executors
import java.util.concurrent.TimeUnit
import kotlin.random.Random

/** Random programs of transactions, writes and faults. `-Drowguard.model.programs` and `.seed` choose them. */
class TransactionModelTest :
    FunSpec({
        val bench = workbench()
        val count = Integer.getInteger("rowguard.model.programs", 400)
        val seed = Integer.getInteger("rowguard.model.seed", 0)
        val saboteur = Saboteur()
        val pools = mutableMapOf<Boolean, HikariDataSource>()
        val stages = mutableMapOf<List<Any>, Stage>()

        // Taken in turn, so that what one program leaves locked in the JVM stops the next.
        val threads = List(2) { Executors.newSingleThreadExecutor() }

        afterTest {
            threads.forEach { it.shutdownNow() }
            (stages.values + pools.values).forEach(AutoCloseable::close)
        }

        fun poolOf(owner: Owner) = (owner < Owner.MANUAL_POOL).let {
            pools.getOrPut(it) { saboteur.pool(bench.database.url(), autoCommit = it) }
        }

        fun perform(program: Program, guarded: Boolean): Pair<Run, Rows> = with(program) {
            val stage = stages.getOrPut(if (guarded) listOf(owner, locking, lookAhead) else listOf(owner)) {
                Stage(bench, saboteur, poolOf(owner), owner, if (guarded) Stage.guard(locking, lookAhead) else null)
            }
            bench.plain.arrange(program)
            Run(program, stage, saboteur, bench.plain).perform() to Rows(bench.plain)
        }

        val tally = sortedMapOf<String, Int>()

        fun check(program: Program) {
            val (run, rows) = perform(program, guarded = true)
            withClue("struck at ${saboteur.struck}\n${run.trace}") {
                run.faults(rows).shouldBeEmpty()
                (poolOf(program.owner).hikariPoolMXBean?.activeConnections ?: 0) shouldBe 0
                heldLocks(poolOf(program.owner)) shouldBe 0
            }
            listOfNotNull(
                "struck by ${program.fault?.trouble}".takeIf { saboteur.struck != null },
                "refused".takeIf { run.trace.any { it.endsWith("ValidationException") } },
                "compared".takeIf { program.isHarmless },
            ).forEach { tally.merge(it, 1, Int::plus) }
            if (program.isHarmless) {
                val (plain, plainRows) = perform(program, guarded = false)
                run.trace shouldBe plain.trace
                rows.content shouldBe plainRows.content
            }
        }

        test("no program loses a write, commits half a transaction, breaks a rule or keeps a lock") {
            for (number in seed until seed + count) {
                val program = Author(Random(number)).program()
                val done = threads[number % 2].submit { withClue("seed $number: $program") { check(program) } }
                try {
                    done.get(2, TimeUnit.MINUTES)
                } catch (e: ExecutionException) {
                    throw AssertionError("seed $number", e.cause)
                }
            }
            println("${Engine.current().id()}: $count programs, $tally")
        }
    })
