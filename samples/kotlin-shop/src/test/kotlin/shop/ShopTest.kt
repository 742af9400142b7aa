package shop

import dev.rowguard.Codes.BLANK
import dev.rowguard.Codes.TOO_SMALL
import dev.rowguard.ValidationException
import dev.rowguard.testing.shouldFailOnly
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import shop.db.tables.pojos.Customer
import shop.db.tables.records.CustomerRecord
import shop.db.tables.references.CUSTOMER
import shop.db.tables.references.PURCHASE
import java.util.Locale

class ShopTest :
    FunSpec({
        test("a checkout is refused as a whole, and stored once it is corrected") {
            val db = newDatabase()
            val shop = Shop(db)
            val bob = CustomerRecord(name = "Bob", email = Email("bob@example.com"), age = 17)
            val basket = listOf("Teapot", " ").map { PURCHASE.newRecord().apply { item = it } }

            shouldThrow<ValidationException> { shop.checkOut(bob, basket) }.validationResult shouldFailOnly
                listOf(CUSTOMER.AGE to TOO_SMALL, PURCHASE.ITEM to BLANK)
            db.fetchCount(CUSTOMER) shouldBe 0

            bob.age = 18
            basket[1].item = "Tea"
            shop.checkOut(bob, basket)

            db.fetch(PURCHASE).map { it.customerId to it.item } shouldBe listOf(bob.id to "Teapot", bob.id to "Tea")
        }

        test("data classes are stored, value class and all") {
            val db = newDatabase()

            Shop(db).register(listOf(Customer(name = "Ada", email = Email("ada@example.com"))))

            db.fetch(CUSTOMER).map { it.name to it.email } shouldBe listOf("Ada" to Email("ada@example.com"))
        }

        test("a refused request becomes a 422 that points into it") {
            val request = listOf(
                Customer(name = "Ada", email = Email("ada@example.com")),
                Customer(name = "Bob", email = Email("bob.example.com")),
                Customer(name = "Eve", email = Email("ada@example.com")),
            )

            val refused = shouldThrow<ValidationException> { Shop(newDatabase()).register(request) }

            refused.toProblem(request, Locale.ENGLISH) shouldBe Problem(
                422,
                listOf(
                    Problem.Error("/1/email", "INVALID_EMAIL", "must be an email address"),
                    Problem.Error("/2/email", "NOT_UNIQUE", "is already taken"),
                ),
            )
        }
    })
