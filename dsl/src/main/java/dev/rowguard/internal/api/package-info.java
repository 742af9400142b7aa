/** The bridge, with its types filled in. */
@NullMarked
package dev.rowguard.internal.api;

import org.jspecify.annotations.NullMarked;
