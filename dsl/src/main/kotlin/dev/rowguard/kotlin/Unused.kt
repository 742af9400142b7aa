package dev.rowguard.kotlin

import dev.rowguard.BatchRule
import dev.rowguard.RecordRule
import dev.rowguard.RelatedRule
import dev.rowguard.Rules
import dev.rowguard.RulesBuilder
import dev.rowguard.TableRules
import dev.rowguard.ValueRule
import org.jooq.Condition
import java.util.function.Consumer
import java.util.function.Predicate
import java.util.regex.Pattern

// Kotlin lets a lambda drop any value, so what looks like a rule may declare none.

/** Refuses a block whose last expression was meant as a rule. */
internal fun requireUsed(last: Any?, declaredAny: Boolean) {
    val advice = adviceOn(last) ?: "It declares no rule at all.".takeUnless { declaredAny || isNothing(last) } ?: return
    val kind = when (last) {
        is Condition -> "Condition"
        is ClosedRange<*>, is OpenEndRange<*> -> "range"
        is ValueRule<*>, is Rules, is TableRules<*>, is RulesBuilder<*>, is Regex -> last.javaClass.simpleName
        else -> "value"
    }
    val escape = if (last is ValueRule<*>) "" else " If the value means nothing, end the block with Unit."
    throw IllegalArgumentException("This block makes a $kind but does not add it. $advice$escape")
}

/** Refuses a lambda that answers yes or no. Its empty `vararg` is all that shows its type without running it. */
internal fun requireNoAnswer(resultType: Array<*>) {
    require(!resultType.isArrayOf<Array<Boolean>>()) {
        "This lambda gives a Boolean, which would be ignored. Call failures.add(), " +
            "or write rule(code) { predicate }. If the Boolean means nothing, end the lambda with Unit."
    }
}

private fun isNothing(value: Any?): Boolean = when (value) {
    is Collection<*> -> value.all(::isNothing)
    is Map<*, *> -> isNothing(value.values)
    else -> value == null || value == Unit
}

private fun adviceOn(value: Any?): String? = when (value) {
    is ValueRule<*>, is RecordRule<*>, is Predicate<*> -> "Pass it to rule()."
    is Function<*> -> "Call it, or pass it to rule()."
    is Rules, is TableRules<*>, is Consumer<*> -> "Pass it to include()."
    is RulesBuilder<*> -> "Build it, and pass that to include()."
    is RelatedRule<*, *> -> "Pass it to withParent() or withChildren()."
    is BatchRule<*> -> "Pass it to batchRule()."
    is ClosedRange<*>, is OpenEndRange<*> -> "Pass it to between() or length()."
    is Regex, is Pattern -> "Pass it to matches()."
    is Condition -> "Pass it to check()."
    else -> null
}
