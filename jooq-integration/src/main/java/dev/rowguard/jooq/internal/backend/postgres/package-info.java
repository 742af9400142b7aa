/** PostgreSQL. */
@NullMarked
package dev.rowguard.jooq.internal.backend.postgres;

import org.jspecify.annotations.NullMarked;
