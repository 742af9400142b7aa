/** What a user has declared, before it meets a database. */
@NullMarked
package dev.rowguard.internal.rule;

import org.jspecify.annotations.NullMarked;
