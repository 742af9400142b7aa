/** What each database accepts, and what it keeps of a value. */
@NullMarked
package dev.rowguard.internal.dialect;

import org.jspecify.annotations.NullMarked;
