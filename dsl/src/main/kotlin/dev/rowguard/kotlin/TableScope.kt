package dev.rowguard.kotlin

import dev.rowguard.BatchRule
import dev.rowguard.Comparison
import dev.rowguard.RecordRule
import dev.rowguard.RelatedRule
import dev.rowguard.RulesBuilder
import dev.rowguard.TableRules
import org.jooq.Condition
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

    // A rule's lambda can reach this scope, and would declare to no effect.
    private val builder: RulesBuilder<R>
        get() = checkNotNull(open) { "A rule cannot be declared while another runs. Use onlyIf, or add a failure." }

    /** Declares rules on this field's value. See [RulesBuilder.field]. */
    public operator fun <T : Any> TableField<R, T?>.invoke(declare: FieldScope<T>.() -> Any?) {
        FieldScope<T>(mutableListOf()) { it }.collect(declare).forEach { rule -> add { it.field(this, rule) } }
    }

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

    /** See [RulesBuilder.withParent]. */
    public fun <P : TableRecord<P>> withParent(key: ForeignKey<R, P>, rule: RelatedRule<R, P>) {
        builder.withParent(key, rule)
    }

    /** See [RulesBuilder.withChildren]. */
    public fun <C : TableRecord<C>> withChildren(key: ForeignKey<C, R>, rule: RelatedRule<R, List<C>>) {
        builder.withChildren(key, rule)
    }

    /** See [RulesBuilder.batchRule]. */
    public fun batchRule(rule: BatchRule<R>) {
        builder.batchRule(rule)
    }

    /** See [RulesBuilder.beforeCommit]. */
    public fun beforeCommit(lock: ((R) -> String?)? = null, rule: BatchRule<R>) {
        if (lock == null) builder.beforeCommit(rule) else builder.beforeCommit(lock, rule)
    }

    /** See [RulesBuilder.onlyIf]. */
    public fun onlyIf(condition: (R) -> Boolean, declare: TableScope<R>.() -> Unit) {
        builder.onlyIf(condition) { declare() }
    }

    /** See [RulesBuilder.onInsert]. */
    public fun onInsert(declare: TableScope<R>.() -> Unit) {
        builder.onInsert { declare() }
    }

    /** See [RulesBuilder.onUpdate]. */
    public fun onUpdate(declare: TableScope<R>.() -> Unit) {
        builder.onUpdate { declare() }
    }

    /** See [RulesBuilder.onDelete]. */
    public fun onDelete(declare: TableScope<R>.() -> Unit) {
        builder.onDelete { declare() }
    }

    /** See [RulesBuilder.group]. */
    public fun group(name: String, declare: TableScope<R>.() -> Unit) {
        builder.group(name) { declare() }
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

    internal fun build(): TableRules<R> = builder.build().also { open = null }

    private fun add(declare: (RulesBuilder<R>) -> Unit): DeclaredRule<R> {
        declare(builder)
        val number = ++declarations
        return DeclaredRule(builder) { open != null && number == declarations }
    }
}
