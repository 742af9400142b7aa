package dev.rowguard.kotlin

import dev.rowguard.ValueRule
import dev.rowguard.ValueRules
import java.time.Clock
import java.time.temporal.Temporal

/** The rules on one field, whose values are of type [T]. Only those that fit the type can be called. */
@RowguardDsl
public class FieldScope<T : Any> internal constructor(
    private val declared: MutableList<DeclaredValueRule>,
    private val enclose: (ValueRule<*>) -> ValueRule<*>,
) {
    /** Adds a rule that was made elsewhere. */
    public fun rule(rule: ValueRule<in T>): DeclaredValueRule = add(rule)

    /** Adds a rule that fails with [code] where [passes] is false. Null passes unasked. */
    public fun rule(code: String, passes: (T) -> Boolean): DeclaredValueRule = add(ValueRule.of<T>(code, passes))

    /** See [ValueRules.required]. */
    public fun required(): DeclaredValueRule = add(ValueRules.required())

    /** See [ValueRules.notBlank]. */
    public fun FieldScope<String>.notBlank(): DeclaredValueRule = add(ValueRules.notBlank())

    /** See [ValueRules.notEmpty]. */
    public fun FieldScope<String>.notEmpty(): DeclaredValueRule = add(ValueRules.notEmpty())

    /** See [ValueRules.minLength]. */
    public fun FieldScope<String>.minLength(min: Int): DeclaredValueRule = add(ValueRules.minLength(min))

    /** See [ValueRules.maxLength]. */
    public fun FieldScope<String>.maxLength(max: Int): DeclaredValueRule = add(ValueRules.maxLength(max))

    /** See [ValueRules.length]. */
    public fun FieldScope<String>.length(min: Int, max: Int): DeclaredValueRule = add(ValueRules.length(min, max))

    /** See [ValueRules.length]. */
    public fun FieldScope<String>.length(range: IntRange): DeclaredValueRule = length(range.first, range.last)

    /** See [ValueRules.matches]. */
    public fun FieldScope<String>.matches(regex: String): DeclaredValueRule = add(ValueRules.matches(regex))

    /** See [ValueRules.matches]. Its options count. */
    public fun FieldScope<String>.matches(regex: Regex): DeclaredValueRule = add(ValueRules.matches(regex.toPattern()))

    /** See [ValueRules.email]. */
    public fun FieldScope<String>.email(): DeclaredValueRule = add(ValueRules.email())

    /** See [ValueRules.url]. */
    public fun FieldScope<String>.url(): DeclaredValueRule = add(ValueRules.url())

    /** See [ValueRules.uuidText]. */
    public fun FieldScope<String>.uuidText(): DeclaredValueRule = add(ValueRules.uuidText())

    /** See [ValueRules.digits]. */
    public fun FieldScope<String>.digits(): DeclaredValueRule = add(ValueRules.digits())

    /** See [ValueRules.alphanumeric]. */
    public fun FieldScope<String>.alphanumeric(): DeclaredValueRule = add(ValueRules.alphanumeric())

    /** See [ValueRules.oneOf]. */
    public fun oneOf(vararg values: T): DeclaredValueRule = add(ValueRules.oneOf<T>(values.asList()))

    /** See [ValueRules.oneOf]. */
    public fun oneOf(values: Collection<T>): DeclaredValueRule = add(ValueRules.oneOf<T>(values))

    /** See [ValueRules.noneOf]. */
    public fun noneOf(vararg values: T): DeclaredValueRule = add(ValueRules.noneOf<T>(values.asList()))

    /** See [ValueRules.noneOf]. */
    public fun noneOf(values: Collection<T>): DeclaredValueRule = add(ValueRules.noneOf<T>(values))

    /** See [ValueRules.atLeast]. */
    public fun <C : Comparable<C>> FieldScope<C>.atLeast(min: C): DeclaredValueRule = add(ValueRules.atLeast(min))

    /** See [ValueRules.atMost]. */
    public fun <C : Comparable<C>> FieldScope<C>.atMost(max: C): DeclaredValueRule = add(ValueRules.atMost(max))

    /** See [ValueRules.greaterThan]. */
    public fun <C : Comparable<C>> FieldScope<C>.greaterThan(bound: C): DeclaredValueRule =
        add(ValueRules.greaterThan(bound))

    /** See [ValueRules.lessThan]. */
    public fun <C : Comparable<C>> FieldScope<C>.lessThan(bound: C): DeclaredValueRule = add(ValueRules.lessThan(bound))

    /** See [ValueRules.between]. */
    public fun <C : Comparable<C>> FieldScope<C>.between(min: C, max: C): DeclaredValueRule =
        add(ValueRules.between(min, max))

    /** See [ValueRules.between]. */
    public fun <C : Comparable<C>> FieldScope<C>.between(range: ClosedRange<C>): DeclaredValueRule =
        between(range.start, range.endInclusive)

    /** See [ValueRules.positive]. */
    public fun FieldScope<out Number>.positive(): DeclaredValueRule = add(ValueRules.positive())

    /** See [ValueRules.negative]. */
    public fun FieldScope<out Number>.negative(): DeclaredValueRule = add(ValueRules.negative())

    /** See [ValueRules.positiveOrZero]. */
    public fun FieldScope<out Number>.positiveOrZero(): DeclaredValueRule = add(ValueRules.positiveOrZero())

    /** See [ValueRules.negativeOrZero]. */
    public fun FieldScope<out Number>.negativeOrZero(): DeclaredValueRule = add(ValueRules.negativeOrZero())

    /** See [ValueRules.decimalDigits]. */
    public fun FieldScope<out Number>.decimalDigits(integer: Int, fraction: Int): DeclaredValueRule =
        add(ValueRules.decimalDigits(integer, fraction))

    /** See [ValueRules.multipleOf]. */
    public fun FieldScope<out Number>.multipleOf(step: Number): DeclaredValueRule = add(ValueRules.multipleOf(step))

    /** See [ValueRules.past]. */
    public fun FieldScope<out Temporal>.past(clock: Clock = Clock.systemDefaultZone()): DeclaredValueRule =
        add(ValueRules.past(clock))

    /** See [ValueRules.future]. */
    public fun FieldScope<out Temporal>.future(clock: Clock = Clock.systemDefaultZone()): DeclaredValueRule =
        add(ValueRules.future(clock))

    /** See [ValueRules.pastOrPresent]. */
    public fun FieldScope<out Temporal>.pastOrPresent(clock: Clock = Clock.systemDefaultZone()): DeclaredValueRule =
        add(ValueRules.pastOrPresent(clock))

    /** See [ValueRules.futureOrPresent]. */
    public fun FieldScope<out Temporal>.futureOrPresent(clock: Clock = Clock.systemDefaultZone()): DeclaredValueRule =
        add(ValueRules.futureOrPresent(clock))

    /** See [ValueRules.minSize]. */
    public fun <E : Any> FieldScope<Array<E?>>.minSize(min: Int): DeclaredValueRule = add(ValueRules.minSize(min))

    /** See [ValueRules.maxSize]. */
    public fun <E : Any> FieldScope<Array<E?>>.maxSize(max: Int): DeclaredValueRule = add(ValueRules.maxSize(max))

    /** Declares rules on each element. See [ValueRules.each]. */
    @JvmName("declareEach")
    public fun <E : Any> FieldScope<Array<E?>>.each(declare: FieldScope<E>.() -> Any?) {
        // Each rule is enclosed as it is declared, so that its message may show the index.
        @Suppress("UNCHECKED_CAST")
        FieldScope<E>(declared) { enclose(ValueRules.each<E>(it as ValueRule<in E>)) }.collect(declare)
    }

    /** For code compiled against 0.1.0, whose blocks may drop values. */
    @PublishedApi
    @JvmName("each")
    internal fun <E : Any> FieldScope<Array<E?>>.lenientEach(declare: FieldScope<E>.() -> Any?): Unit =
        each { declare() as? ValueRule<*> }

    /** Declares rules on a part of the value, such as the text in a value class. See [ValueRules.by]. */
    public fun <P : Any, V> by(part: (T) -> P?, declare: FieldScope<P>.() -> V) {
        @Suppress("UNCHECKED_CAST")
        FieldScope<P>(declared) { enclose(ValueRules.by<T, P>(part, it as ValueRule<in P>)) }.collect(declare)
    }

    @Suppress("UNCHECKED_CAST")
    internal fun collect(declare: FieldScope<T>.() -> Any?): List<ValueRule<in T>> {
        val before = declared.size
        requireUsed(declare(), declaredAny = declared.size > before)
        return declared.map { it.rule as ValueRule<in T> }
    }

    private fun add(rule: ValueRule<*>): DeclaredValueRule = DeclaredValueRule(enclose(rule)).also { declared += it }
}
