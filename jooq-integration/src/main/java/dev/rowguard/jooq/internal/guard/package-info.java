/** A guard's options, and one check on one configuration. */
@NullMarked
package dev.rowguard.jooq.internal.guard;

import org.jspecify.annotations.NullMarked;
