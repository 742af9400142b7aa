/** H2. */
@NullMarked
package dev.rowguard.jooq.internal.backend.h2;

import org.jspecify.annotations.NullMarked;
