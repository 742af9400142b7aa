/** Judges a set of changes against the stored rows: the state that they would leave together. */
@NullMarked
package dev.rowguard.internal.rows;

import org.jspecify.annotations.NullMarked;
