/** Lets Rowguard's other packages reach behind the public types, which show no internals. */
@NullMarked
package dev.rowguard.internal.bridge;

import org.jspecify.annotations.NullMarked;
