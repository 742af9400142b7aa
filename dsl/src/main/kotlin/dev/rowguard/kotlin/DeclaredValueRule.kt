package dev.rowguard.kotlin

import dev.rowguard.ValueRule

/** A rule on a value that has just been declared, and can still be altered. */
public class DeclaredValueRule internal constructor(internal var rule: ValueRule<*>) {
    /** Replaces the description. See [ValueRule.message]. */
    public infix fun message(template: String): DeclaredValueRule = apply { rule = rule.message(template) }

    /** Replaces the code. */
    public infix fun code(code: String): DeclaredValueRule = apply { rule = rule.code(code) }

    /** Attaches an object of yours to each failure. */
    public infix fun payload(payload: Any): DeclaredValueRule = apply { rule = rule.payload(payload) }

    /** Adds a named argument, which a message set after it may show. */
    public fun argument(name: String, value: Any): DeclaredValueRule = apply { rule = rule.argument(name, value) }

    /** Makes each failure a warning. */
    public fun warning(): DeclaredValueRule = apply { rule = rule.warning() }
}
