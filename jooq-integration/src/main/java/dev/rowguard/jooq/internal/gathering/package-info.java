/** What a transaction has found wrong so far, and what it has withheld. */
@NullMarked
package dev.rowguard.jooq.internal.gathering;

import org.jspecify.annotations.NullMarked;
