/** Failures as data. */
@NullMarked
package dev.rowguard.internal.failure;

import org.jspecify.annotations.NullMarked;
