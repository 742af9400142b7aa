package dev.rowguard

import dev.rowguard.fixtures.Tables.LIMITS
import dev.rowguard.fixtures.tables.records.LimitsRecord
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import org.jooq.TableField

/** Simple rules are merged into bounds, to skip them for most values. Inside a block they always run. */
class ScreenTest :
    FunSpec({
        fun <T : Any> agrees(field: TableField<LimitsRecord, T?>, values: List<T>, rules: List<ValueRule<in T>>) {
            test("any two rules on ${field.name} give the same failures merged as one by one") {
                rules.flatMap { first -> rules.map { first to it } }.flatMap { (first, second) ->
                    val merged = Rules.of(Rules.on(LIMITS).field(field, first, second).build())
                    val apart = Rules.of(Rules.on(LIMITS).onInsert { it.field(field, first, second) }.build())
                    values.map { limits().with(field, it) }
                        .map { Triple(it[field], merged.validate(it).codes, apart.validate(it).codes) }
                        .filter { it.second != it.third }
                }.shouldBeEmpty()
            }
        }

        val signs = listOf<ValueRule<in Number>>(
            ValueRules.required(),
            ValueRules.positive(),
            ValueRules.negative(),
            ValueRules.positiveOrZero(),
            ValueRules.negativeOrZero(),
        )
        fun <T> numeric(low: T, high: T): List<ValueRule<in T>> where T : Number, T : Comparable<T> = signs +
            listOf<ValueRule<in T>>(ValueRules.atLeast(low), ValueRules.atMost(high), ValueRules.between(low, high))

        agrees(LIMITS.PLAIN_INT, (-3..3).toList(), numeric(-2, 2))
        agrees(LIMITS.BIG_INT, (-3L..3L) + Long.MIN_VALUE + Long.MAX_VALUE, numeric(-2L, 2L))
        agrees(LIMITS.PLAIN_DOUBLE, listOf(-2.5, -0.5, 0.0, 0.5, 2.5, Double.NaN), numeric(-2.0, 2.0))
        agrees(
            LIMITS.DECIMAL52,
            listOf("-2.5", "-0.5", "0", "0.5", "2.5", "999.99", "1000").map { it.dec() },
            numeric("-2".dec(), "2".dec()),
        )
        agrees(
            LIMITS.VARCHAR5,
            listOf("", " ", "  ", "a", "ab", "abc", "abcd", "abcdef", "😀", "😀😀😀"),
            listOf<ValueRule<in String>>(
                ValueRules.required(),
                ValueRules.notBlank(),
                ValueRules.notEmpty(),
                ValueRules.minLength(2),
                ValueRules.maxLength(3),
                ValueRules.length(2, 3),
                ValueRules.digits(),
            ),
        )
    })
