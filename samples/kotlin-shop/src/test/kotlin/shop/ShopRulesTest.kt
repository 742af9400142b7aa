package shop

import dev.rowguard.Codes.IMMUTABLE
import dev.rowguard.Codes.INVALID_EMAIL
import dev.rowguard.Codes.INVALID_TRANSITION
import dev.rowguard.Codes.MAX_LENGTH_EXCEEDED
import dev.rowguard.Codes.NOT_UNIQUE
import dev.rowguard.Codes.NULL_NOT_ALLOWED
import dev.rowguard.Codes.TOO_SMALL
import dev.rowguard.testing.Scenario
import dev.rowguard.testing.shouldBeValid
import dev.rowguard.testing.shouldFailOnly
import io.kotest.core.spec.style.FunSpec
import shop.db.tables.records.CustomerRecord
import shop.db.tables.records.PurchaseRecord
import shop.db.tables.references.CUSTOMER
import shop.db.tables.references.PURCHASE

/** None of these tests needs a database. */
class ShopRulesTest :
    FunSpec({
        val unpaid = PurchaseRecord(id = 1, customerId = 1, item = "Teapot", status = "new")

        test("an adult with an email address is valid") {
            shopRules.validate(CustomerRecord(name = "Ada", email = Email("ada@example.com"), age = 18)).shouldBeValid()
        }

        test("every fault is reported, whether the schema or a rule finds it") {
            shopRules.validate(CustomerRecord(name = "x".repeat(21), email = Email("nowhere"), age = 17)) shouldFailOnly
                listOf(CUSTOMER.NAME to MAX_LENGTH_EXCEEDED, CUSTOMER.EMAIL to INVALID_EMAIL, CUSTOMER.AGE to TOO_SMALL)
        }

        test("a column that a rule reads is required if it is left out") {
            shopRules.validate(CUSTOMER.newRecord().apply { name = "Ada" }) shouldFailOnly
                (CUSTOMER.EMAIL to NULL_NOT_ALLOWED)
        }

        test("an email address belongs to one customer") {
            val ada = CustomerRecord(id = 1, name = "Ada", email = Email("ada@example.com"))
            val eve = CustomerRecord(name = "Eve", email = Email("ada@example.com"))

            Scenario.of(shopRules).existing(listOf(ada)).insert(eve).validate() shouldFailOnly
                (CUSTOMER.EMAIL to NOT_UNIQUE)
        }

        test("a purchase is paid before it is shipped") {
            shopRules.validateUpdate(PURCHASE.newRecord().apply { status = "paid" }, unpaid).shouldBeValid()
            shopRules.validateUpdate(PURCHASE.newRecord().apply { status = "shipped" }, unpaid) shouldFailOnly
                (PURCHASE.STATUS to INVALID_TRANSITION)
        }

        test("a purchase stays with its customer") {
            shopRules.validateUpdate(PURCHASE.newRecord().apply { customerId = 2 }, unpaid) shouldFailOnly
                (PURCHASE.CUSTOMER_ID to IMMUTABLE)
        }
    })
