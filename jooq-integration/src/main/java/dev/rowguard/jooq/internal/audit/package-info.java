/** Runs the rules over rows that are already stored. */
@NullMarked
package dev.rowguard.jooq.internal.audit;

import org.jspecify.annotations.NullMarked;
