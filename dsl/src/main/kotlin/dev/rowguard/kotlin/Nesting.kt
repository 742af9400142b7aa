package dev.rowguard.kotlin

import dev.rowguard.Rules

/** Tells a `rules` block of the rule sets that its statements make, so that none is dropped unseen. */
internal object Nesting {
    private val made = ThreadLocal<MutableList<Rules>?>()

    fun <T> within(list: MutableList<Rules>?, block: () -> T): T {
        val outer = made.get()
        made.set(list)
        try {
            return block()
        } finally {
            made.set(outer)
        }
    }

    fun note(rules: Rules) {
        made.get()?.takeUnless { isInInitializer() }?.add(rules)
    }

    /** A block that reads a constant may be the first to, and so makes it, and all others of its file or class. */
    private fun isInInitializer(): Boolean = StackWalker.getInstance().walk { frames ->
        frames.takeWhile { it.methodName != "within" || it.className != javaClass.name }
            .anyMatch { it.methodName.endsWith("init>") || it.className.endsWith("LazyImpl") }
    }
}
