/** Reads a user's input into records, and finds the way back from their failures. */
@NullMarked
package dev.rowguard.internal.input;

import org.jspecify.annotations.NullMarked;
