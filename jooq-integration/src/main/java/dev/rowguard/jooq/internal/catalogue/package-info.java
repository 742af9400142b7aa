/** Reads from each database what generated code does not say about a table. */
@NullMarked
package dev.rowguard.jooq.internal.catalogue;

import org.jspecify.annotations.NullMarked;
