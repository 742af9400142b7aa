/** Asks a database about its stored rows, a chunk of keys at a time. */
@NullMarked
package dev.rowguard.jooq.internal.query;

import org.jspecify.annotations.NullMarked;
