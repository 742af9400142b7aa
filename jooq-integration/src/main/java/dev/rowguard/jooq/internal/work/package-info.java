/** The unit of work: checks everything, then writes in an order that the constraints accept. */
@NullMarked
package dev.rowguard.jooq.internal.work;

import org.jspecify.annotations.NullMarked;
