package shop

import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.NonCancellable
import kotlinx.coroutines.withContext
import org.jooq.Configuration
import org.jooq.DSLContext
import org.jooq.kotlin.coroutines.transactionCoroutine

/** Over JDBC jOOQ blocks the caller's thread until the transaction ends, and any thread that cancels it meanwhile. */
suspend fun <T> DSLContext.inTransaction(block: suspend (Configuration) -> T): T =
    withContext(Dispatchers.IO + NonCancellable) { transactionCoroutine(Dispatchers.IO, block) }
