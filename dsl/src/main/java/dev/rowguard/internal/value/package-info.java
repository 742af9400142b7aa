/** Comparing and recognising plain values. */
@NullMarked
package dev.rowguard.internal.value;

import org.jspecify.annotations.NullMarked;
