/** Turns a database's constraint errors into the failures that a rule would have reported. */
@NullMarked
package dev.rowguard.jooq.internal.error;

import org.jspecify.annotations.NullMarked;
