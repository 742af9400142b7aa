/** The rules of a table as they apply on one database: the schema's, and the user's. */
@NullMarked
package dev.rowguard.internal.plan;

import org.jspecify.annotations.NullMarked;
