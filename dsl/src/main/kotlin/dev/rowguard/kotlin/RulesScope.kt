package dev.rowguard.kotlin

import dev.rowguard.Rules
import dev.rowguard.TableRules
import org.jooq.Table
import org.jooq.TableRecord

/** Keeps a block from reaching the functions of the block around it. */
@DslMarker
@Target(AnnotationTarget.CLASS)
internal annotation class RowguardDsl

/** Declares the rules of any number of tables. */
public fun rules(declare: RulesScope.() -> Unit): Rules = Rules.of(*RulesScope().apply(declare).tables.toTypedArray())

/** The tables inside [rules]. */
@RowguardDsl
public class RulesScope internal constructor() {
    internal val tables = mutableListOf<TableRules<*>>()

    /** Declares rules on a generated table. */
    public fun <R : TableRecord<R>> on(table: Table<R>, declare: TableScope<R>.() -> Unit) {
        tables += TableScope(Rules.on(table)).apply(declare).build()
    }
}
