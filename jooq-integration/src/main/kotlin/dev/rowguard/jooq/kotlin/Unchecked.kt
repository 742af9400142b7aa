package dev.rowguard.jooq.kotlin

import dev.rowguard.jooq.RowGuard

/**
 * Runs writes that no guard checks, and gives what the block returns. It holds for this thread, so the block
 * cannot suspend.
 */
public fun <T> unchecked(writes: () -> T): T = RowGuard.uncheckedResult(writes)
