package dev.rowguard.kotlin

import dev.rowguard.RulesBuilder
import org.jooq.TableField
import org.jooq.TableRecord

/** A rule on a record that has just been declared, and can still be altered. */
public class DeclaredRule<R : TableRecord<R>> internal constructor(
    private val builder: RulesBuilder<R>,
    private val isLast: () -> Boolean,
) {
    /** Replaces the description. See [RulesBuilder.message]. */
    public infix fun message(template: String): DeclaredRule<R> = alter { message(template) }

    /** Replaces the code. */
    public infix fun code(code: String): DeclaredRule<R> = alter { code(code) }

    /** Attaches an object of yours to each failure. */
    public infix fun payload(payload: Any): DeclaredRule<R> = alter { payload(payload) }

    /** Replaces the fields to blame. */
    public fun blame(vararg fields: TableField<R, *>): DeclaredRule<R> = alter { blame(*fields) }

    /** Makes each failure a warning. */
    public fun warning(): DeclaredRule<R> = alter { warning() }

    private fun alter(change: RulesBuilder<R>.() -> Unit): DeclaredRule<R> {
        check(isLast()) { "A rule can be altered only before the next one is declared" }
        builder.change()
        return this
    }
}
