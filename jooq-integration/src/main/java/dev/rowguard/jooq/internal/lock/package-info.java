/** The database's own locks, which keep rules across rows true under concurrency. */
@NullMarked
package dev.rowguard.jooq.internal.lock;

import org.jspecify.annotations.NullMarked;
