/** What the guard needs of a database once it is connected. Each has a folder here. */
@NullMarked
package dev.rowguard.jooq.internal.backend;

import org.jspecify.annotations.NullMarked;
