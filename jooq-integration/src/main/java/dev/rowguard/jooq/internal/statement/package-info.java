/** Reads what a statement's own text tells of the rows that it writes. */
@NullMarked
package dev.rowguard.jooq.internal.statement;

import org.jspecify.annotations.NullMarked;
