/** Picks the backend. */
@NullMarked
package dev.rowguard.jooq.internal.backend.known;

import org.jspecify.annotations.NullMarked;
