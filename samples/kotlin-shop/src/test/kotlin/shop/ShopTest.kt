package shop

import dev.rowguard.Codes.BLANK
import dev.rowguard.Codes.TOO_SMALL
import dev.rowguard.ValidationException
import dev.rowguard.testing.shouldFailOnly
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import org.flywaydb.core.Flyway
import org.jooq.SQLDialect
import org.jooq.impl.DSL
import shop.db.tables.records.CustomerRecord
import shop.db.tables.records.PurchaseRecord
import shop.db.tables.references.CUSTOMER
import shop.db.tables.references.PURCHASE

class ShopTest :
    FunSpec({
        test("a checkout is refused as a whole, and stored once it is corrected") {
            val flyway = Flyway.configure().dataSource("jdbc:h2:mem:shop;DB_CLOSE_DELAY=-1", "", "").load()
            flyway.migrate()
            val db = DSL.using(flyway.configuration.dataSource, SQLDialect.H2)
            val shop = Shop(db)
            val bob = CustomerRecord(name = "Bob", email = "bob@example.com", age = 17)
            val basket = listOf(PurchaseRecord(item = "Teapot"), PurchaseRecord(item = " "))

            shouldThrow<ValidationException> { shop.checkOut(bob, basket) }.validationResult shouldFailOnly
                listOf(CUSTOMER.AGE to TOO_SMALL, PURCHASE.ITEM to BLANK)
            db.fetchCount(CUSTOMER) shouldBe 0

            bob.age = 18
            basket[1].item = "Tea"
            shop.checkOut(bob, basket)

            db.fetch(PURCHASE).map { it.customerId to it.item } shouldBe listOf(bob.id to "Teapot", bob.id to "Tea")
        }
    })
