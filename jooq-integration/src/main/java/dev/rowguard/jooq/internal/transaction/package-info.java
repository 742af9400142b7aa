/** The one state of each physical connection, and the transactions on it. */
@NullMarked
package dev.rowguard.jooq.internal.transaction;

import org.jspecify.annotations.NullMarked;
