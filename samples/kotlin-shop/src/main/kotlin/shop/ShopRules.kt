package shop

import dev.rowguard.kotlin.rules

/** Only what the schema does not say. NOT NULL, lengths and keys need no declaration. */
val shopRules = rules {
    include(customerRules)
    include(purchaseRules)
}
