/** Reads the rows that a DSL statement writes. */
@NullMarked
package dev.rowguard.jooq.internal.statement;

import org.jspecify.annotations.NullMarked;
