/** Finds the rows that a statement writes, by reading them before and after it. */
@NullMarked
package dev.rowguard.jooq.internal.watch;

import org.jspecify.annotations.NullMarked;
