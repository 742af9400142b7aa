/** Typed rules for jOOQ records. Start at {@link dev.rowguard.Rules}. */
@NullMarked
package dev.rowguard;

import org.jspecify.annotations.NullMarked;
