/** The few things that are done below jOOQ, on the connection. */
@NullMarked
package dev.rowguard.jooq.internal.jdbc;

import org.jspecify.annotations.NullMarked;
