/** Turns failures into text for a locale. */
@NullMarked
package dev.rowguard.internal.message;

import org.jspecify.annotations.NullMarked;
