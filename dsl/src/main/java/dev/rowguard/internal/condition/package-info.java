/** Evaluates SQL conditions in memory, as far as the answer is certain. */
@NullMarked
package dev.rowguard.internal.condition;

import org.jspecify.annotations.NullMarked;
