package shop

import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import org.jooq.DSLContext
import shop.db.keys.PURCHASE_CUSTOMER
import shop.db.tables.pojos.Customer
import shop.db.tables.records.CustomerRecord
import shop.db.tables.records.PurchaseRecord

/** Each function stores everything, or throws one ValidationException with every failure and stores nothing. */
class Shop(unguarded: DSLContext) {
    private val guard = RowGuard.of(shopRules)
    private val db = guard.install(unguarded.configuration()).dsl()

    suspend fun register(customers: List<Customer>) = db.inTransaction { tx ->
        for (customer in customers) {
            CustomerRecord(customer).apply { attach(tx) }.store()
        }
    }

    suspend fun checkOut(customer: CustomerRecord, purchases: List<PurchaseRecord>) = db.inTransaction { tx ->
        guard.unitOfWork(tx.dsl()) {
            store(customer)
            for (purchase in purchases) {
                store(purchase)
                link(purchase, PURCHASE_CUSTOMER, customer)
            }
        }
    }
}
