package dev.rowguard.jooq.schema

import dev.rowguard.ValidationException
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.Trial
import dev.rowguard.jooq.dialect.by
import dev.rowguard.jooq.dialect.engine
import dev.rowguard.jooq.dialect.on
import dev.rowguard.jooq.dialect.trial
import dev.rowguard.jooq.listener.withSettings
import dev.rowguard.jooq.model.record
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.Way
import dev.rowguard.jooq.work.blamed
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.ValidationAssertions.failure
import io.kotest.assertions.withClue
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.collections.shouldContainAnyOf
import io.kotest.matchers.ints.shouldBeGreaterThan
import io.kotest.matchers.maps.shouldBeEmpty
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.jooq.conf.StatementType
import org.jooq.exception.DataAccessException
import java.sql.SQLException
import kotlin.random.Random
import kotlin.time.Duration.Companion.hours

/** The schema starts afresh after so many transactions. */
private const val ROUND = 25

/** The codes that can stand for an error, told from its text and not as the guard tells them. */
private fun codesOf(error: DataAccessException): Set<String> {
    val text = error.getCause(
        SQLException::class.java,
    )?.message.orEmpty().substringBefore("; SQL statement:").lowercase()
    return listOf(
        "unlucky" to setOf("UNLUCKY"),
        "exclusion" to setOf("OVERLAP"),
        "unique|duplicate" to setOf("NOT_UNIQUE"),
        "foreign key|referential" to setOf("PARENT_MISSING", "STILL_REFERENCED"),
        "too long" to setOf("MAX_LENGTH_EXCEEDED"),
        "check constraint|constraint .* failed|no partition" to setOf("CHECK_VIOLATED"),
        "null|default value" to setOf("NULL_NOT_ALLOWED"),
        "json|conversion" to setOf("INVALID_VALUE"),
    ).find { (words, _) -> Regex(words) in text }?.second ?: throw error
}

/**
 * Random transactions, through one guard, on a schema that changes between them. The measure is what the database
 * says when each write is tried alone. `-Drowguard.differential.transactions` and `.seed` choose them.
 */
class WholeTransactionsTest :
    FunSpec({
        val bench = workbench()
        val count = Integer.getInteger("rowguard.differential.transactions", 250)
        val random = Random(Integer.getInteger("rowguard.differential.seed", 1))
        val guard = RowGuard.of(rules { on(Sheet) { raised("unlucky").code("UNLUCKY").blame(Sheet.PAGES) } })
        val db by lazy { bench.guarded(guard) }
        val tally = sortedMapOf<String, Int>()

        fun note(what: String, times: Int = 1) = tally.merge(what, times, Int::plus)

        fun DSLContext.rows() = listOf(Folder, Sheet).flatMap { fetch(it) }.map { it.intoList().toString() }.sorted()

        /** Draws deeds and tries each alone. The guard does not blame one that rests on a refused one, so none does. */
        fun rehearse(verbs: List<Deed.Verb>): Pair<Map<Deed, Set<String>>, List<String>> = Trial(bench).use { trial ->
            val outcomes = linkedMapOf<Deed, Set<String>>()
            val spoilt = mutableSetOf<String>()
            repeat(random.nextInt(1, 9)) {
                val deed = Deed.draw(random, verbs)
                val marks = deed.marks(trial.plain)
                if (marks.none { it in spoilt } && outcomes.keys.none { it.table == deed.table && it.id == deed.id }) {
                    val error = trial.errorOf(deed::runOn)
                    outcomes[deed] = error?.let(::codesOf).orEmpty()
                    if (error != null) spoilt += marks
                }
            }
            outcomes to trial.plain.rows()
        }

        fun compare(way: Way) {
            val (outcomes, rows) = rehearse(if (way == Way.TRANSACTION) Deed.Verb.entries else listOf(Deed.Verb.STORE))
            val refused = outcomes.filterValues { it.isNotEmpty() }
            val before = bench.plain.rows()
            val failures = try {
                if (way == Way.TRANSACTION) {
                    db.inTransaction { outcomes.keys.forEach { it.runOn(this) } }
                } else {
                    bench.withSettings(guard) { statementType = StatementType.STATIC_STATEMENT }.takeIf {
                        way ==
                            Way.BATCH
                    }.let { inOrder ->
                        way.store(guard, inOrder ?: db, outcomes.keys.map { it.record(db) })
                    }
                }
                listOf()
            } catch (e: ValidationException) {
                e.suppressed.toList().shouldBeEmpty()
                e.validationResult.failures
            }
            val blamed = failures.groupBy { failure ->
                outcomes.keys.find {
                    it.table == failure.record.table &&
                        it.id == failure.record[0]
                }
            }

            withClue("$way: $outcomes\ngave $failures\non $before") {
                failures.filter { it.fields.isEmpty() }.shouldBeEmpty()
                if (way == Way.TRANSACTION) {
                    blamed.keys.toList() shouldBe refused.keys.toList()
                    refused.forEach { (deed, codes) -> blamed.getValue(deed).map { it.code } shouldContainAnyOf codes }
                } else {
                    // A failure that is certain keeps all from being sent, and a flush may find a better order.
                    // A duplicate of an earlier row counts even if that row fails too.
                    blamed.filter { (deed, own) ->
                        deed !in refused.keys && own.any { "other" !in it.arguments }
                    }.shouldBeEmpty()
                    if (way == Way.BATCH ||
                        refused.values.any { "PARENT_MISSING" !in it }
                    ) {
                        blamed.isEmpty() shouldBe refused.isEmpty()
                    }
                }
                if (failures.isNotEmpty() ||
                    refused.isEmpty()
                ) {
                    bench.plain.rows() shouldBe if (failures.isEmpty()) rows else before
                }
            }
            note("writes", outcomes.size)
            note(if (failures.isEmpty()) "committed" else "failed")
            note("refused writes", refused.size)
            note("blamed writes", blamed.size)
            if (blamed.size > 1) note("with several")
        }

        test("the failures gathered are those that the database gives for each write alone").config(timeout = 2.hours) {
            val applied = mutableListOf<Migration>()
            var layout = ""

            fun migrate(migration: Migration) {
                val undo = migration in applied
                // The stored rows, or the layout, may not allow it.
                runCatching { bench.ddl(*(if (undo) migration.down else migration.up).toTypedArray()) }.onSuccess {
                    if (undo) applied -= migration else applied += migration
                    note("migrations")
                }
            }

            val all = migrations()
            repeat(count) { number ->
                if (number % ROUND == 0) {
                    layout = bench.layOut(random)
                    applied.clear()
                    all.filter { random.nextBoolean() }.forEach(::migrate)
                    (1..6).forEach { bench.plain.folder(it).store() }
                } else if (random.nextInt(3) == 0) {
                    migrate(all.random(random))
                }
                withClue("transaction $number on $layout with ${applied.map { it.name }}") {
                    compare(if (random.nextInt(3) > 0) Way.TRANSACTION else Way.entries.random(random))
                }
            }

            println("${engine.id()}: $count transactions, $tally")
            listOf("committed", "with several", "migrations").forEach {
                tally.getValue(it) shouldBeGreaterThan
                    count / 20
            }
        }
    })
