package shop

import dev.rowguard.kotlin.rules
import shop.db.tables.references.CUSTOMER
import shop.db.tables.references.PURCHASE

/** Only what the schema does not say. NOT NULL, lengths and keys need no declaration. */
val shopRules = rules {
    on(CUSTOMER) {
        CUSTOMER.EMAIL { email() }
        CUSTOMER.AGE { atLeast(18) message "must be {min} or older, not {value}" }
    }
    on(PURCHASE) {
        PURCHASE.ITEM { notBlank() }
        immutable(PURCHASE.CUSTOMER_ID)
        transitions(PURCHASE.STATUS, "new" to listOf("paid"), "paid" to listOf("shipped"))
    }
}
