/** A pending write, and what is known of the row that it would leave. */
@NullMarked
package dev.rowguard.internal.change;

import org.jspecify.annotations.NullMarked;
