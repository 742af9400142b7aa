package dev.rowguard.kotlin

import dev.rowguard.BatchFailures
import dev.rowguard.BatchRule
import dev.rowguard.Comparison
import dev.rowguard.Failures
import dev.rowguard.RecordRule
import dev.rowguard.RelatedRule
import dev.rowguard.RulesBuilder
import dev.rowguard.TableRules
import dev.rowguard.ValueRule
import org.jooq.Condition
import org.jooq.DSLContext
import org.jooq.ForeignKey
import org.jooq.Key
import org.jooq.TableField
import org.jooq.TableRecord
import java.util.function.Consumer

/** The rules of one table. Each function does what its namesake in [RulesBuilder] does. */
@RowguardDsl
public class TableScope<R : TableRecord<R>> internal constructor(builder: RulesBuilder<R>) {
    private var open: RulesBuilder<R>? = builder
    private var declarations = 0
    private var uses = 0

    // A rule's lambda can reach this scope, and would declare to no effect.
    private val builder: RulesBuilder<R>
        get() = checkNotNull(open) { "A rule cannot be declared while another runs. Use onlyIf, or add a failure." }
            .also { uses++ }

    /** Declares rules on this field's value. See [RulesBuilder.field]. */
    @JvmName("declareField")
    public operator fun <T : Any> TableField<R, T?>.invoke(declare: FieldScope<T>.() -> Any?) {
        FieldScope<T>(mutableListOf()) { it }.collect(declare).forEach { rule -> add { it.field(this, rule) } }
    }

    /** For code compiled against 0.1.0, whose blocks may drop values. */
    @PublishedApi
    @JvmName("invoke")
    internal fun <T : Any> TableField<R, T?>.lenientInvoke(declare: FieldScope<T>.() -> Any?): Unit =
        this { declare() as? ValueRule<*> }

    /** See [RulesBuilder.compare]. */
    public fun <T : Comparable<T>> compare(
        field: TableField<R, T?>,
        comparison: Comparison,
        other: TableField<R, T?>,
    ): DeclaredRule<R> = add { it.compare(field, comparison, other) }

    /** See [RulesBuilder.immutable]. */
    public fun immutable(field: TableField<R, *>): DeclaredRule<R> = add { it.immutable(field) }

    /** See [RulesBuilder.transitions]. */
    public fun <T : Any> transitions(
        field: TableField<R, T?>,
        vararg allowed: Pair<T, Collection<T>>,
    ): DeclaredRule<R> {
        val steps = allowed.groupBy({ it.first }, { it.second }).mapValues { it.value.flatten() }
        return add { it.transitions(field, steps) }
    }

    /** See [RulesBuilder.check]. */
    public fun check(name: String, condition: Condition): DeclaredRule<R> = add { it.check(name, condition) }

    /** See [RulesBuilder.rule]. */
    public fun rule(rule: RecordRule<in R>) {
        builder.rule(rule)
    }

    /** See [RulesBuilder.rule]. A lambda that gives a `Boolean` is refused, so leave [resultType] out. */
    public fun <V> rule(vararg resultType: Array<V>, rule: (R, Failures<R>) -> V) {
        requireNoAnswer(resultType)
        builder.rule { record, failures -> rule(record, failures) }
    }

    /** Adds a rule that fails with [code] where [passes] is false. See [RulesBuilder.rule]. */
    public fun rule(code: String, passes: (R) -> Boolean): DeclaredRule<R> = add { it.rule(code, passes) }

    /** See [RulesBuilder.normalize]. */
    public fun <T : Any> normalize(field: TableField<R, T?>, step: (T) -> T?) {
        builder.normalize(field) { step(it) }
    }

    /** See [RulesBuilder.prepare]. */
    public fun prepare(step: Consumer<R>) {
        builder.prepare(step)
    }

    /** See [RulesBuilder.unique]. */
    public fun unique(vararg fields: TableField<R, *>): DeclaredRule<R> = add { it.unique(*fields) }

    /** See [RulesBuilder.uniqueIgnoringCase]. */
    public fun uniqueIgnoringCase(vararg fields: TableField<R, *>): DeclaredRule<R> =
        add { it.uniqueIgnoringCase(*fields) }

    /** See [RulesBuilder.noOverlap]. */
    public fun <T : Comparable<T>> noOverlap(
        start: TableField<R, T?>,
        end: TableField<R, T?>,
        per: TableField<R, *>? = null,
        vararg andPer: TableField<R, *>,
    ): DeclaredRule<R> = add { it.noOverlap(start, end, *listOfNotNull(per, *andPer).toTypedArray()) }

    /** See [RulesBuilder.noOverlapInclusive]. */
    public fun <T : Comparable<T>> noOverlapInclusive(
        start: TableField<R, T?>,
        end: TableField<R, T?>,
        per: TableField<R, *>? = null,
        vararg andPer: TableField<R, *>,
    ): DeclaredRule<R> = add { it.noOverlapInclusive(start, end, *listOfNotNull(per, *andPer).toTypedArray()) }

    /** See [RulesBuilder.noCycles]. */
    public fun noCycles(key: ForeignKey<R, R>): DeclaredRule<R> = add { it.noCycles(key) }

    /** See [RulesBuilder.withParentAlways]. */
    public fun <P : TableRecord<P>> withParentAlways(key: ForeignKey<R, P>, rule: RelatedRule<R, P>) {
        builder.withParentAlways(key, rule)
    }

    /** The same for a lambda, which must give no `Boolean`. */
    public fun <P : TableRecord<P>, V> withParentAlways(
        key: ForeignKey<R, P>,
        vararg resultType: Array<V>,
        rule: (R, P, Failures<R>) -> V,
    ) {
        requireNoAnswer(resultType)
        builder.withParentAlways(key) { record, related, failures -> rule(record, related, failures) }
    }

    /** See [RulesBuilder.withParent]. */
    public fun <P : TableRecord<P>> withParent(key: ForeignKey<R, P>, rule: RelatedRule<R, P>) {
        builder.withParent(key, rule)
    }

    /** The same for a lambda, which must give no `Boolean`. */
    public fun <P : TableRecord<P>, V> withParent(
        key: ForeignKey<R, P>,
        vararg resultType: Array<V>,
        rule: (R, P, Failures<R>) -> V,
    ) {
        requireNoAnswer(resultType)
        builder.withParent(key) { record, related, failures -> rule(record, related, failures) }
    }

    /** See [RulesBuilder.withChildren]. */
    public fun <C : TableRecord<C>> withChildren(key: ForeignKey<C, R>, rule: RelatedRule<R, List<C>>) {
        builder.withChildren(key, rule)
    }

    /** The same for a lambda, which must give no `Boolean`. */
    public fun <C : TableRecord<C>, V> withChildren(
        key: ForeignKey<C, R>,
        vararg resultType: Array<V>,
        rule: (R, List<C>, Failures<R>) -> V,
    ) {
        requireNoAnswer(resultType)
        builder.withChildren(key) { record, related, failures -> rule(record, related, failures) }
    }

    /** See [RulesBuilder.batchRule]. */
    public fun batchRule(rule: BatchRule<R>) {
        builder.batchRule(rule)
    }

    /** The same for a lambda, which must give no `Boolean`. */
    public fun <V> batchRule(vararg resultType: Array<V>, rule: (List<R>, DSLContext, BatchFailures<R>) -> V) {
        requireNoAnswer(resultType)
        builder.batchRule { records, db, failures -> rule(records, db, failures) }
    }

    /** See [RulesBuilder.beforeCommit]. */
    public fun beforeCommit(lock: ((R) -> String?)? = null, rule: BatchRule<R>) {
        if (lock == null) builder.beforeCommit(rule) else builder.beforeCommit(lock, rule)
    }

    /** The same for a lambda, which must give no `Boolean`. */
    public fun <V> beforeCommit(
        lock: ((R) -> String?)? = null,
        vararg resultType: Array<V>,
        rule: (List<R>, DSLContext, BatchFailures<R>) -> V,
    ) {
        requireNoAnswer(resultType)
        beforeCommit(lock, BatchRule { records, db, failures -> rule(records, db, failures) })
    }

    /** See [RulesBuilder.onlyIf]. */
    public fun <V> onlyIf(condition: (R) -> Boolean, declare: TableScope<R>.() -> V) {
        builder.onlyIf(condition) { runBlock(declare) }
    }

    /** See [RulesBuilder.onInsert]. */
    public fun <V> onInsert(declare: TableScope<R>.() -> V) {
        builder.onInsert { runBlock(declare) }
    }

    /** See [RulesBuilder.onUpdate]. */
    public fun <V> onUpdate(declare: TableScope<R>.() -> V) {
        builder.onUpdate { runBlock(declare) }
    }

    /** See [RulesBuilder.onDelete]. */
    public fun <V> onDelete(declare: TableScope<R>.() -> V) {
        builder.onDelete { runBlock(declare) }
    }

    /** See [RulesBuilder.group]. */
    public fun <V> group(name: String, declare: TableScope<R>.() -> V) {
        builder.group(name) { runBlock(declare) }
    }

    /** Declares rules that are written for Java's builder. In Kotlin, write an extension function instead. */
    public fun include(rules: Consumer<RulesBuilder<R>>) {
        builder.include(rules)
    }

    /** See [RulesBuilder.without]. */
    public fun without(field: TableField<R, *>, vararg codes: String) {
        builder.without(field, *codes)
    }

    /** See [RulesBuilder.without]. */
    public fun without(code: String) {
        builder.without(code)
    }

    /** See [RulesBuilder.constraint]. */
    public fun constraint(key: Key<*>): DeclaredRule<R> = add { it.constraint(key) }

    /** See [RulesBuilder.constraint]. */
    public fun constraint(name: String): DeclaredRule<R> = add { it.constraint(name) }

    /** See [RulesBuilder.raised]. */
    public fun raised(text: String): DeclaredRule<R> = add { it.raised(text) }

    internal fun build(declare: TableScope<R>.() -> Any?): TableRules<R> {
        runBlock(declare)
        return builder.build().also { open = null }
    }

    private fun runBlock(declare: TableScope<R>.() -> Any?) {
        val before = uses
        requireUsed(declare(), declaredAny = uses > before)
    }

    private fun add(declare: (RulesBuilder<R>) -> Unit): DeclaredRule<R> {
        declare(builder)
        val number = ++declarations
        return DeclaredRule(builder) { open != null && number == declarations }
    }
}
