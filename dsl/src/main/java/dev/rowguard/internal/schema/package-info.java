/** What a table's columns accept, and how each database stores it. */
@NullMarked
package dev.rowguard.internal.schema;

import org.jspecify.annotations.NullMarked;
