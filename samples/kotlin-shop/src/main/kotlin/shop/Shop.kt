package shop

import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import org.jooq.DSLContext
import shop.db.keys.PURCHASE_CUSTOMER
import shop.db.tables.records.CustomerRecord
import shop.db.tables.records.PurchaseRecord

class Shop(private val db: DSLContext) {
    private val guard = RowGuard.of(shopRules)

    /** Stores everything, or throws one ValidationException with every failure and stores nothing. */
    fun checkOut(customer: CustomerRecord, purchases: List<PurchaseRecord>) {
        guard.unitOfWork(db) {
            store(customer)
            for (purchase in purchases) {
                store(purchase)
                link(purchase, PURCHASE_CUSTOMER, customer)
            }
        }
    }
}
