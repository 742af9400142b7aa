/** Reading, copying and restoring the state of jOOQ's records. */
@NullMarked
package dev.rowguard.internal.record;

import org.jspecify.annotations.NullMarked;
