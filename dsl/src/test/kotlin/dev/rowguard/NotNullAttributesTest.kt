package dev.rowguard

import dev.rowguard.fixtures.notnull.tables.records.CustomerRecord
import dev.rowguard.fixtures.notnull.tables.references.BOOKING
import dev.rowguard.fixtures.notnull.tables.references.CUSTOMER
import dev.rowguard.kotlin.TableScope
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.Scenario
import dev.rowguard.testing.shouldBeValid
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldContain
import java.time.LocalDateTime

/** Under `kotlinNotNullRecordAttributes`, the getter of a required column throws if that has no value. */
class NotNullAttributesTest :
    FunSpec({
        fun onCustomer(declare: TableScope<CustomerRecord>.() -> Unit) = rules { on(CUSTOMER, declare) }

        fun nameless() = CUSTOMER.newRecord().apply { email = "nowhere" }

        mapOf<String, TableScope<CustomerRecord>.() -> Unit>(
            "a rule" to { rule { c, failures -> if (c.name.isBlank()) failures.add("A", "a") } },
            "a predicate" to { rule("A") { it.name.isNotBlank() } },
            "a condition" to { onlyIf({ it.name == "root" }) { CUSTOMER.AGE { required() } } },
            "a batch rule" to { batchRule { all, _, failures -> failures.of(all[0]).add("A", all[0].name) } },
            "a prepare step" to { prepare { it.username = it.name.lowercase() } },
        ).forEach { (reader, declare) ->
            val rules = onCustomer {
                declare()
                CUSTOMER.EMAIL { email() }
            }
            val both = listOf("customer[0].name NULL_NOT_ALLOWED", "customer[0].email INVALID_EMAIL")

            test("a column that $reader reads in vain is required, beside the other failures") {
                rules.validate(nameless()).summary shouldBe both
                rules.validate(nameless().with(CUSTOMER.NAME, null)).summary shouldBe both
                Scenario.of(rules).insert(nameless()).validate().summary shouldBe both
            }

            test("a DTO that does not carry the column that $reader reads is judged on the others") {
                data class Contact(val email: String)

                rules.validate(CUSTOMER, Contact("ada@example.com")).shouldBeValid()
            }
        }

        test("a column that a prepare step needs is required even where the schema's rule is removed") {
            val rules = rules {
                on(BOOKING) {
                    without(Codes.NULL_NOT_ALLOWED)
                    prepare { it.ends = it.starts.plusHours(1) }
                }
            }

            rules.validate(BOOKING.newRecord()).summary shouldBe listOf("booking[0].starts NULL_NOT_ALLOWED")
        }

        test("a row without a value does not hide what a rule on all rows finds in the others") {
            val reserved = BatchRule<CustomerRecord> { all, _, failures ->
                all.filter { it.name == "root" }.forEach { failures.of(it).add("RESERVED", "is reserved") }
            }

            for (rules in listOf(onCustomer { batchRule(reserved) }, onCustomer { beforeCommit(rule = reserved) })) {
                Scenario.of(rules).insert(nameless()).insert(CustomerRecord(name = "root")).validate().summary shouldBe
                    listOf("customer[0].name NULL_NOT_ALLOWED", "customer[1]. RESERVED")
            }
        }

        test("a row on which a rule could not run is not called valid") {
            val rules = onCustomer {
                without(Codes.NULL_NOT_ALLOWED)
                rule("A") { it.name != "root" }
            }

            refusal<IllegalStateException> { rules.validate(nameless()) } shouldContain "The rule A on table customer"
            refusal<IllegalStateException> { Scenario.of(rules).insert(nameless()).validate() } shouldContain
                "The rule A on table customer"
        }

        test("an update that has not fetched a column which is read is neither valid nor blamed") {
            for (rules in listOf(onCustomer { rule("A") { it.name != "a" } }, onCustomer { prepare { it.name } })) {
                val partial = CUSTOMER.newRecord().with(CUSTOMER.ID, 1).apply { changed(false) }

                refusal<IllegalStateException> { rules.apply(mapOf("age" to 30), partial) } shouldContain
                    "not fetched"
                partial.age shouldBe null
            }
        }

        test("a broken prepare step does not pass for the column that it was to fill") {
            val rules = rules { on(BOOKING) { prepare { it.starts = it.original().roomId.let { LocalDateTime.MIN } } } }

            refusal<IllegalStateException> {
                rules.validate(BOOKING.newRecord().with(BOOKING.ROOM_ID, 1))
            } shouldContain
                "attribute 'roomId'"
        }

        test("a prepare step that reads a column before the next one sets it is the one at fault") {
            val rules = onCustomer {
                prepare { it.nickname = it.name }
                prepare { it.name = "Ada" }
            }

            refusal<IllegalStateException> { rules.validate(nameless()) } shouldContain "has no value"
        }

        test("a value that could not be converted is not also missing") {
            val rules = rules { on(BOOKING) { prepare { it.ends = it.starts.plusHours(1) } } }

            rules.validate(BOOKING, mapOf("roomId" to 1, "starts" to "soon")).summary shouldBe
                listOf("booking[0].starts INVALID_VALUE")
        }

        test("the user's own words for a missing column stand alone") {
            val rules = onCustomer {
                prepare { it.username = it.name }
                CUSTOMER.NAME { required() message "tell us" }
            }

            rules.validate(nameless()).only.description shouldBe "tell us"
        }

        test("any other null pointer is still a bug in the rule") {
            val ownNull = onCustomer { rule("A") { it.age!! > 0 } }
            val oldOfNew = onCustomer { rule("A") { it.original().name.isBlank() } }

            refusal<IllegalStateException> { ownNull.validate(nameless()) } shouldContain "NullPointerException"
            refusal<IllegalStateException> { oldOfNew.validate(CustomerRecord(name = "Ada")) } shouldContain
                "attribute 'name', which has no value"
        }
    })
