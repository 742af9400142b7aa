/** The listeners that stand between jOOQ and the database. */
@NullMarked
package dev.rowguard.jooq.internal.listener;

import org.jspecify.annotations.NullMarked;
