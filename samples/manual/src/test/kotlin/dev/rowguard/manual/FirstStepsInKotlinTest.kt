package dev.rowguard.manual

import dev.rowguard.Codes
import dev.rowguard.fixtures.TestDatabase
import dev.rowguard.fixtures.notnull.tables.records.CustomerRecord
import dev.rowguard.fixtures.notnull.tables.references.CUSTOMER
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unchecked
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.shouldFailOnly
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe

/** The examples of the README and of the Kotlin page, on classes with not-null attributes. */
class FirstStepsInKotlinTest :
    FunSpec({
        test("a first rule and its test") {
            val rules = rules { on(CUSTOMER) { CUSTOMER.EMAIL { email() } } }

            val bob = CustomerRecord(name = "Bob", email = "bob")

            rules.validate(bob) shouldFailOnly (CUSTOMER.EMAIL to Codes.INVALID_EMAIL)
        }

        test("idioms") {
            val rules = rules {
                on(CUSTOMER) {
                    CUSTOMER.NAME { length(2..40) }
                    CUSTOMER.AGE { between(18..120) message "must be from {min} to {max}" }
                    CUSTOMER.COUNTRY { matches(Regex("[A-Z]{2}")) }
                    CUSTOMER.CREATED_AT { past() }
                    rule("OWN_NAME") { it.nickname != it.name }.blame(CUSTOMER.NICKNAME) message "must differ"
                }
            }

            rules.validate(CustomerRecord(name = "B", nickname = "B", age = 121, country = "gb")).failures
                .map { it.code } shouldBe listOf("LENGTH_OUT_OF_RANGE", "NOT_BETWEEN", "PATTERN_MISMATCH", "OWN_NAME")
        }

        test("unchecked") {
            TestDatabase.create().use { database ->
                val rules = rules { on(CUSTOMER) { immutable(CUSTOMER.COUNTRY) } }
                val db = RowGuard.of(rules).install(database.configuration()).dsl()
                db.executeInsert(CustomerRecord(name = "Ada", country = "UK"))

                val count = unchecked { db.update(CUSTOMER).set(CUSTOMER.COUNTRY, "GB").execute() }

                count shouldBe 1
            }
        }
    })
