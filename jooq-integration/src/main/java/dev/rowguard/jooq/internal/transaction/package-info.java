/** What is kept for the length of a transaction. */
@NullMarked
package dev.rowguard.jooq.internal.transaction;

import org.jspecify.annotations.NullMarked;
