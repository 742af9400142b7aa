/** SQLite. */
@NullMarked
package dev.rowguard.jooq.internal.backend.sqlite;

import org.jspecify.annotations.NullMarked;
