package dev.rowguard.kotlin

import dev.rowguard.Rules
import dev.rowguard.TableRules
import dev.rowguard.internal.plan.Planner
import org.jooq.Table
import org.jooq.TableRecord

/** Keeps a block from reaching the functions of the block around it. */
@DslMarker
@Target(AnnotationTarget.CLASS)
internal annotation class RowguardDsl

/** Declares the rules of any number of tables. */
@JvmName("declareRules")
public fun <V> rules(declare: RulesScope.() -> V): Rules {
    val scope = RulesScope()
    val last = Nesting.within(scope.made) { scope.declare() }
    if (last is Rules) scope.made += last else requireUsed(last, scope.declaredAny)
    val book = Planner.offline(scope.all).plans().book
    require(scope.made.all { book.includes(Planner.offline(it).plans().book) }) {
        "This block makes a Rules but does not add it. Pass it to include(), or make it outside the block."
    }
    return scope.all.also(Nesting::note)
}

/** For code compiled against 0.1.0, whose blocks may drop values. */
@PublishedApi
@JvmName("rules")
internal fun lenientRules(declare: RulesScope.() -> Unit): Rules = rules { Nesting.within(null) { declare() } }

/** The tables inside [rules]. */
@RowguardDsl
public class RulesScope internal constructor() {
    internal var all: Rules = Rules.of()
    internal var declaredAny = false
    internal val made = mutableListOf<Rules>()

    /** Declares rules on a generated table. */
    public fun <R : TableRecord<R>, V> on(table: Table<R>, declare: TableScope<R>.() -> V) {
        include(Nesting.within(null) { TableScope(Rules.on(table)).build(declare) })
    }

    /** Adds rules that were made elsewhere, with their groups, messages and options. See [Rules.and]. */
    public fun include(rules: Rules) {
        all = all.and(rules)
        declaredAny = true
    }

    /** Adds the rules of a table that were made with Java's builder. */
    public fun include(rules: TableRules<*>): Unit = include(Rules.of(rules))
}
