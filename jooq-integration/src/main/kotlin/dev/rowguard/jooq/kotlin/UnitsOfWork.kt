package dev.rowguard.jooq.kotlin

import dev.rowguard.ValidationResult
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.UnitOfWork
import org.jooq.DSLContext

/**
 * Queues writes in the block and flushes them when it ends. If the block throws, nothing is written.
 *
 * @return the warnings
 */
public fun RowGuard.unitOfWork(db: DSLContext, queue: UnitOfWork.() -> Unit): ValidationResult =
    unitOfWork(db).apply(queue).flush()
