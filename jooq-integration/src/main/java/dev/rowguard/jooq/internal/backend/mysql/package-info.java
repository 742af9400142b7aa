/** MySQL and MariaDB. */
@NullMarked
package dev.rowguard.jooq.internal.backend.mysql;

import org.jspecify.annotations.NullMarked;
