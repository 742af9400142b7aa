package dev.rowguard.jooq.statement

import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.engine
import dev.rowguard.jooq.listener.openConnections
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.warningsOf
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import io.kotest.assertions.withClue
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.collections.shouldContainAnyOf
import io.kotest.matchers.ints.shouldBeGreaterThan
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import java.sql.SQLException
import kotlin.random.Random
import kotlin.time.Duration.Companion.hours

private class Undo : RuntimeException()

/**
 * Random statements under random rules. Each is first tried without the guard, where brute force judges the rows that
 * it leaves. `-Drowguard.model.statements` and `.seed` choose them.
 */
class StatementModelTest :
    FunSpec({
        val bench = workbench()
        val count = Integer.getInteger("rowguard.model.statements", 600)
        val random = Random(Integer.getInteger("rowguard.model.seed", 0))
        val tally = sortedMapOf<String, Int>()

        /** Null if the database itself refuses. */
        fun <T : Any> tried(block: DSLContext.() -> T): T? {
            var result: T? = null
            runCatching {
                bench.plain.inTransaction<Unit> {
                    result = block()
                    throw Undo()
                }
            }
                .onFailure { if (it !is Undo && it.cause !is SQLException) throw it }
            return result
        }

        fun brokenBy(move: Move, chosen: List<Law>) = tried {
            var stock = Stock(this)
            val broken = move.steps.flatMap { step ->
                val old = stock
                execute(step)
                stock = Stock(this)
                chosen.filter { it.afterEach(old, stock) }
            }
            (broken + chosen.filter { it.atEnd(stock) }).map { it.code }.toSet()
        }

        fun compare(move: Move, chosen: List<Law>, db: DSLContext, inTransaction: Boolean) {
            val before = Stock(bench.plain)
            val broken = brokenBy(move, chosen) ?: return
            val (answer, after) = tried { move.run(this) to Stock(this) } ?: return
            val write = { if (inTransaction) db.inTransaction { move.run(this) } else move.run(db) }

            withClue(
                "$move\nunder ${chosen.map {
                    it.code
                }}, breaking $broken, in a transaction: $inTransaction\n${before.crates}",
            ) {
                if (broken.isEmpty()) {
                    write() shouldBe answer
                } else {
                    // A failure that is certain before the write hides those that only the stored rows show.
                    refusal(write).failures.map { it.code } shouldContainAnyOf broken
                }
                Stock(bench.plain).content shouldBe (if (broken.isEmpty()) after else before).content
                bench.openConnections shouldBe 0
            }
            tally.merge("${move.kind} ${if (broken.isEmpty()) "taken" else "refused"}", 1, Int::plus)
        }

        test("in observe mode a statement has its own outcome, and is told of exactly when it breaks a rule") {
            bench.warehouse()
            val own = Random(Integer.getInteger("rowguard.model.seed", 0))
            val statements = RandomStatements(own)
            val wrong = mutableListOf<String>()
            var told = 0
            warningsOf {
                repeat(count / 3) {
                    bench.restock()
                    val chosen = laws.shuffled(own).take(own.nextInt(1, 6))
                    val heard = mutableSetOf<String>()
                    val guard = RowGuard.of(rules { chosen.forEach { it.declare(this) } })
                    val db = bench.guarded(guard.withMode(RowGuard.Mode.OBSERVE).withFailures { heard += it.code })
                    val move = statements.next()
                    val broken = brokenBy(move, chosen) ?: return@repeat
                    val (answer, after) = tried { move.run(this) to Stock(this) } ?: return@repeat

                    val result = if (own.nextBoolean()) db.inTransaction { move.run(this) } else move.run(db)

                    withClue(move) { result to Stock(bench.plain).content shouldBe (answer to after.content) }
                    // A buffer hides what only the stored rows would show.
                    val hidden = move.kind == "batched" && heard.isEmpty()
                    if (heard.isEmpty() != broken.isEmpty() && !hidden) wrong += "$move breaks $broken, told $heard"
                    told += heard.size
                }
            }.filter { "could not be observed" in it }.shouldBeEmpty()

            told shouldBeGreaterThan count / 60
            wrong.shouldBeEmpty()
        }

        test(
            "a statement is refused exactly when the rows that it would leave break a rule",
        ).config(timeout = 2.hours) {
            bench.warehouse()
            val statements = RandomStatements(random)
            val logged = warningsOf {
                repeat(count / 6) {
                    bench.restock()
                    val chosen = laws.shuffled(random).take(random.nextInt(1, 6))
                    val db = bench.guarded(rules { chosen.forEach { it.declare(this) } })
                    repeat(6) {
                        compare(statements.next(), chosen, db, random.nextBoolean())
                        // So that a generated key means the same in a trial and in the write that follows it.
                        if (bench.plain.fetchExists(Crate, Crate.ID.gt(70))) bench.restock()
                    }
                }
            }

            println("${engine.id()}: $count statements, $tally")
            logged.shouldBeEmpty()
            tally.keys.map { it.substringBeforeLast(" ") }.toSet().size shouldBeGreaterThan 12
            listOf("taken", "refused").forEach { end ->
                tally.filterKeys { it.endsWith(end) }.values.sum() shouldBeGreaterThan
                    count / 12
            }
        }
    })
