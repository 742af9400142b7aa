package dev.rowguard.jooq.dialect

import dev.rowguard.jooq.support.workbench
import io.kotest.assertions.assertSoftly
import io.kotest.assertions.withClue
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.doubles.shouldBeBetween
import io.kotest.matchers.doubles.shouldBeGreaterThanOrEqual
import kotlin.random.Random
import kotlin.time.Duration.Companion.hours

/** The tables start afresh after so many operations, so that keys keep meeting one another. */
private const val ROUND = 250

private class Tally {
    var accepted = 0
    var caught = 0
    val left = sortedMapOf<String, MutableList<RandomWrite>>()
    val disagreements = mutableListOf<String>()
    val refused get() = caught + left.values.sumOf { it.size }

    fun add(write: RandomWrite, verdict: String, taken: Boolean) {
        when {
            taken != (verdict == OK) -> disagreements += "$write: $verdict"
            taken -> accepted++
            verdict.startsWith(late("")) -> left.getOrPut("${write.table.name}, $verdict", ::mutableListOf) += write
            else -> caught++
        }
    }

    fun report(operations: Int) = buildString {
        append("${engine.id()}: $operations operations, $accepted accepted, $refused refused, $caught caught")
        append(" (%.2f%%), ${disagreements.size} disagreements".format(100.0 * caught / refused))
        left.forEach { (kind, writes) -> append("\n  ${writes.size} left: $kind; such as ${writes.last()}") }
        disagreements.take(20).forEach { append("\n  disagreement: $it") }
    }
}

class DifferentialTest :
    FunSpec({
        val bench = workbench()
        val operations = Integer.getInteger("rowguard.differential.operations", 2000)

        test(
            "the guard refuses nothing that the database takes, and catches 99% of the rest",
        ).config(timeout = 2.hours) {
            val tally = Tally()
            bench.trial {
                listOf(plain, guarded).forEach { it.settings().isUpdatablePrimaryKeys = true }
                val writes = RandomWrites(plain, Random(4))
                fun keep(write: RandomWrite) = directly(keep = true, write::runOn).also { if (it) writes.kept(write) }
                repeat(operations) { done ->
                    if (done % ROUND == 0) {
                        connection.rollback()
                        writes.firstRows().forEach { keep(it) }
                    }
                    val write = writes.next()
                    withClue({ write }) {
                        tally.add(write, throughGuard(write::runOn), keep(write))
                    }
                }
            }
            println(tally.report(operations))

            assertSoftly {
                tally.disagreements.shouldBeEmpty()
                tally.caught.toDouble() / tally.refused shouldBeGreaterThanOrEqual 0.99
                (tally.accepted.toDouble() / operations).shouldBeBetween(0.4, 0.9, 0.0)
            }
        }
    })
