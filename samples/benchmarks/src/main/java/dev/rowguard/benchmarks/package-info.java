/** Measures Rowguard against other validators and against unchecked jOOQ. */
@NullMarked
package dev.rowguard.benchmarks;

import org.jspecify.annotations.NullMarked;
