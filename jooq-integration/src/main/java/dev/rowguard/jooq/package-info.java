/** Checks jOOQ's writes against rules. Start at {@link dev.rowguard.jooq.RowGuard}. */
@NullMarked
package dev.rowguard.jooq;

import org.jspecify.annotations.NullMarked;
