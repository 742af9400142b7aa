package shop

import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.withContext
import org.jooq.DSLContext
import org.jooq.kotlin.coroutines.transactionCoroutine
import shop.db.keys.PURCHASE_CUSTOMER
import shop.db.tables.pojos.Customer
import shop.db.tables.records.CustomerRecord
import shop.db.tables.records.PurchaseRecord

/** Each function stores everything, or throws one ValidationException with every failure and stores nothing. */
class Shop(unguarded: DSLContext) {
    private val guard = RowGuard.of(shopRules)
    private val db = guard.install(unguarded.configuration()).dsl()

    suspend fun register(customers: List<Customer>) = withContext(Dispatchers.IO) {
        db.transactionCoroutine(Dispatchers.IO) { tx ->
            for (customer in customers) {
                CustomerRecord(customer).apply { attach(tx) }.store()
            }
        }
    }

    suspend fun checkOut(customer: CustomerRecord, purchases: List<PurchaseRecord>) = withContext(Dispatchers.IO) {
        db.transactionCoroutine(Dispatchers.IO) { tx ->
            guard.unitOfWork(tx.dsl()) {
                store(customer)
                for (purchase in purchases) {
                    store(purchase)
                    link(purchase, PURCHASE_CUSTOMER, customer)
                }
            }
        }
    }
}
