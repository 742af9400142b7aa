package dev.rowguard.manual

import dev.rowguard.Codes
import dev.rowguard.Messages
import dev.rowguard.Rules
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.tables.records.BookingRecord
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.fixtures.tables.records.RoomRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.spring.RowGuardAutoConfiguration
import dev.rowguard.kotlin.TableScope
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.Scenario
import dev.rowguard.testing.ValidationAssertions.failure
import dev.rowguard.testing.failOnly
import dev.rowguard.testing.shouldBeValid
import dev.rowguard.testing.shouldFailOnly
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.should
import io.kotest.matchers.shouldBe
import org.jooq.TableField
import org.jooq.TableRecord
import org.springframework.context.annotation.AnnotationConfigApplicationContext
import org.springframework.context.annotation.Bean
import java.time.LocalDateTime
import java.util.Locale

// example: shared
fun <R : TableRecord<R>> TableScope<R>.named(name: TableField<R, String?>) = name {
    notBlank()
    maxLength(20)
}
// end

internal class ShopRules {
    // example: spring
    @Bean
    fun shop() = rules { on(CUSTOMER) { CUSTOMER.EMAIL { email() } } }
    // end
}

/** The examples that need no database. */
class RulesInKotlinTest :
    FunSpec({
        val noon = LocalDateTime.of(2030, 1, 1, 12, 0)

        fun customer(name: String) = CustomerRecord().with(CUSTOMER.NAME, name)

        test("value rules") {
            // example: values
            val rules =
                rules {
                    on(CUSTOMER) {
                        CUSTOMER.USERNAME {
                            required()
                            rule("NOT_LOWER_CASE") { it == it.lowercase() } message "must be in lower case"
                        }
                        CUSTOMER.AGE { atMost(120).warning() message "is {value}, which is rare" }
                    }
                }
            // end

            val result = rules.validate(customer("Ada").with(CUSTOMER.USERNAME, "Ada").with(CUSTOMER.AGE, 121))
            result shouldFailOnly (CUSTOMER.USERNAME to "NOT_LOWER_CASE")
            result.warnings.single().description shouldBe "is 121, which is rare"
        }

        test("record rules") {
            // example: records
            val rules =
                rules {
                    on(CUSTOMER) {
                        normalize(CUSTOMER.NAME) { it.trim() }
                        immutable(CUSTOMER.COUNTRY) message "is fixed once the account exists"
                        transitions(CUSTOMER.STATUS, "new" to setOf("paid"), "paid" to setOf("closed"))
                        onlyIf({ it.status == "paid" }) { CUSTOMER.EMAIL { required() } }
                        onDelete { CUSTOMER.STATUS { oneOf("closed") } }
                        rule { customer, failures ->
                            if (customer.name == "root") failures.add(CUSTOMER.NAME, "RESERVED", "is reserved")
                        }
                    }
                }
            // end

            rules.validate(customer(" root ").with(CUSTOMER.STATUS, "paid")) shouldFailOnly
                listOf(CUSTOMER.NAME to "RESERVED", CUSTOMER.EMAIL to Codes.NULL_NOT_ALLOWED)
        }

        test("sharing, removing and grouping") {
            // example: sharing
            val rules =
                rules {
                    on(ROOM) { named(ROOM.NAME) }
                    on(CUSTOMER) {
                        named(CUSTOMER.NAME)
                        without(CUSTOMER.NAME, Codes.NULL_NOT_ALLOWED) // unit tests see no trigger
                        group("import") { CUSTOMER.COUNTRY { required() } }
                    }
                }

            val forImports = rules.withGroups("import").withFailFast(true)
            // end

            rules.validate(CustomerRecord()).shouldBeValid()
            rules.validate(RoomRecord(1, " ")) shouldFailOnly (ROOM.NAME to Codes.BLANK)
            forImports.validate(customer("Ada")) shouldFailOnly (CUSTOMER.COUNTRY to Codes.NULL_NOT_ALLOWED)
        }

        test("one record") {
            // example: testing
            val rules = rules { on(CUSTOMER) { immutable(CUSTOMER.COUNTRY) } }
            val old = CustomerRecord().with(CUSTOMER.NAME, "Ada").with(CUSTOMER.COUNTRY, "GB")
            val moved = CustomerRecord().with(CUSTOMER.COUNTRY, "FR")

            rules.validateInsert(old).shouldBeValid()
            rules.validateUpdate(moved, old) shouldFailOnly (CUSTOMER.COUNTRY to Codes.IMMUTABLE)
            // end
        }

        test("a scenario") {
            // example: scenario
            val rules = rules { on(BOOKING) { noOverlap(BOOKING.STARTS, BOOKING.ENDS, per = BOOKING.ROOM_ID) } }
            val lunch = BookingRecord(1, 7, null, "lunch", noon, noon.plusHours(1))
            val call = BookingRecord(2, 7, null, "call", noon.plusMinutes(15), null)

            val scenario = Scenario.of(rules).existing(listOf(RoomRecord(7, "Library"), lunch))

            scenario.insert(call).validate() should
                failOnly(failure(Codes.OVERLAP, BOOKING.STARTS, BOOKING.ENDS).of(call))
            // end
        }

        test("a DTO") {
            val rules = rules { on(CUSTOMER) { CUSTOMER.EMAIL { email() } } }
            val customer = customer("Ada")

            // example: dto
            data class Contact(val email: String?, val country: String?)

            val ofEmail = rules.validate(CUSTOMER, Contact("ada@", "GB")).failuresByProperty["email"]

            rules.apply(Contact("ada@example.com", "GB"), customer).throwIfFailed { IllegalArgumentException("$it") }
            // end

            ofEmail?.single()?.code shouldBe Codes.INVALID_EMAIL
            customer.country shouldBe "GB"
        }

        test("messages") {
            // example: messages
            val rules = Rules.of().withMessages(Messages.bundle("shop"))
            val failed = rules.validate(CustomerRecord()).failures.single()

            failed.getLabel(Locale.GERMAN) shouldBe "Vollständiger Name"
            failed.getDescription(Locale.GERMAN) shouldBe "ist erforderlich"
            // end
        }

        test("a rule bean") {
            AnnotationConfigApplicationContext(ShopRules::class.java, RowGuardAutoConfiguration::class.java).use {
                val guard = it.getBean(RowGuard::class.java)
                guard.rules.validate(customer("Ada").with(CUSTOMER.EMAIL, "ada@")) shouldFailOnly
                    (CUSTOMER.EMAIL to Codes.INVALID_EMAIL)
            }
        }
    })
