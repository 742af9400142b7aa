package dev.rowguard.jooq.kotlin

import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.UnitOfWork
import org.jooq.DSLContext

/** Queues writes in the block and flushes them when it ends. If the block throws, nothing is written. */
public fun <T> RowGuard.unitOfWork(db: DSLContext, queue: UnitOfWork.() -> T): T {
    val work = unitOfWork(db)
    return work.queue().also { work.flush() }
}
