package shop

import dev.rowguard.kotlin.rules
import shop.db.tables.references.PURCHASE

val purchaseRules = rules {
    on(PURCHASE) {
        PURCHASE.ITEM { notBlank() }
        immutable(PURCHASE.CUSTOMER_ID)
        transitions(PURCHASE.STATUS, "new" to listOf("paid"), "paid" to listOf("shipped"))
    }
}
