package shop

import dev.rowguard.kotlin.rules
import shop.db.tables.references.CUSTOMER

val customerRules = rules {
    on(CUSTOMER) {
        CUSTOMER.EMAIL { by(Email::text) { email() } }
        CUSTOMER.AGE { atLeast(18) message "must be {min} or older, not {value}" }
        uniqueIgnoringCase(CUSTOMER.NAME)
        rule("NAME_IS_EMAIL") { it.name != it.email.text }.blame(CUSTOMER.NAME) message "must not be the address"
    }
}
