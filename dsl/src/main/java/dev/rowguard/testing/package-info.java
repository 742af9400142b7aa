/** Tests rules without a database. */
@NullMarked
package dev.rowguard.testing;

import org.jspecify.annotations.NullMarked;
