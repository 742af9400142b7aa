/** Reads data transfer objects as columns. */
@NullMarked
package dev.rowguard.internal.dto;

import org.jspecify.annotations.NullMarked;
