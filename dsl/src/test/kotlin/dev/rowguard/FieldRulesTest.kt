package dev.rowguard

import dev.rowguard.Codes.CHECK_VIOLATED
import dev.rowguard.Codes.FORBIDDEN_VALUE
import dev.rowguard.Codes.INVALID_UUID
import dev.rowguard.Codes.MAX_LENGTH_EXCEEDED
import dev.rowguard.Codes.NOT_DIGITS
import dev.rowguard.Codes.NULL_NOT_ALLOWED
import dev.rowguard.fixtures.State
import dev.rowguard.fixtures.Tables.ARTICLE
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.SHELF
import dev.rowguard.fixtures.tables.records.ArticleRecord
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.fixtures.tables.records.ShelfRecord
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.shouldBeValid
import dev.rowguard.testing.shouldFailOnly
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import io.kotest.matchers.types.shouldBeSameInstanceAs

class FieldRulesTest :
    FunSpec({
        val needsEmail = customerRules { CUSTOMER.EMAIL { required() } }

        test("required refuses a null, whether it is set or left out") {
            needsEmail.validate(customer()) shouldFailOnly (CUSTOMER.EMAIL to NULL_NOT_ALLOWED)
            needsEmail.validate(customer { email = null }).only.description shouldBe "is required"
            needsEmail.validate(customer { email = "" }).shouldBeValid()
        }
        test("required passes a column that an insert leaves to its default") {
            customerRules { CUSTOMER.STATUS { required() } }.validate(customer()).shouldBeValid()
        }
        test("an update is judged only on the fields that it writes") {
            needsEmail.validate(storedCustomer().apply { age = 30 }).shouldBeValid()
            needsEmail.validate(storedCustomer().apply { email = null }).codes shouldBe listOf(NULL_NOT_ALLOWED)
        }
        test("inside a block an update is judged on the whole row") {
            val rules = customerRules { onlyIf({ it.status == "paid" }) { CUSTOMER.EMAIL { required() } } }
            rules.validate(storedCustomer().apply { status = "paid" }) shouldFailOnly
                (CUSTOMER.EMAIL to NULL_NOT_ALLOWED)
            rules.validate(storedCustomer().apply { age = 30 }).shouldBeValid()
        }
        test("a column that was not fetched is not missing") {
            val rules = customerRules { onUpdate { CUSTOMER.EMAIL { required() } } }
            rules.validate(CustomerRecord().apply { id = 1 }.fetched { age = 30 }).shouldBeValid()
        }
        test("each reports every bad element with its index, and passes nulls") {
            val java = Rules.of(Rules.on(SHELF).field(SHELF.CODES, ValueRules.each(ValueRules.digits())).build())
            val kotlin = rules { on(SHELF) { SHELF.CODES { each { digits() } } } }
            listOf(java, kotlin).forEach { rules ->
                rules.validate(ShelfRecord(null, arrayOf("a", "1", null, "a"), null))
                    .failures.map { it.arguments } shouldBe
                    listOf(mapOf("value" to "a", "elementIndex" to 0), mapOf("value" to "a", "elementIndex" to 3))
                rules.validate(ShelfRecord()).shouldBeValid()
            }
        }
        test("each with required refuses a null element but not a null array") {
            val rules =
                rules { on(SHELF) { SHELF.CODES { each { required() message "lacks number {elementIndex}" } } } }
            rules.validate(ShelfRecord(null, arrayOf("a", null), null)).only.description shouldBe "lacks number 1"
            rules.validate(ShelfRecord()).shouldBeValid()
        }
        test("a custom message keeps the code and the arguments") {
            val plain = customerRules { CUSTOMER.NAME { maxLength(2) } }.validate(customer()).only
            val worded = customerRules { CUSTOMER.NAME { maxLength(2) message "{field}: {length} > {max}" } }
            with(worded.validate(customer()).only) {
                description shouldBe "name: 3 > 2"
                code shouldBe plain.code
                arguments shouldBe plain.arguments
            }
        }
        test("a custom code keeps the built-in description") {
            with(customerRules { CUSTOMER.NAME { digits() code "PIN" } }.validate(customer()).only) {
                code shouldBe "PIN"
                description shouldBe "must consist of digits"
            }
        }
        test("a failure carries its record, fields, arguments, payload and severity") {
            val record = customer()
            val rules = customerRules { CUSTOMER.NAME { digits().argument("hint", 7) message "see {hint}" payload 42 } }
            with(rules.validate(record).only) {
                this.record shouldBeSameInstanceAs record
                fields shouldBe listOf(CUSTOMER.NAME)
                arguments shouldBe mapOf("hint" to 7, "value" to "Ann")
                description shouldBe "see 7"
                payload shouldBe 42
                severity shouldBe Severity.ERROR
            }
        }
        test("altering a value rule leaves the original as it was") {
            val shared = ValueRules.digits()
            shared.code("X").message("x").payload(1).warning()
            with(customerRules { CUSTOMER.NAME { rule(shared) } }.validate(customer()).only) {
                listOf(code, description, payload) shouldBe listOf(NOT_DIGITS, "must consist of digits", null)
            }
        }
        test("a warning is listed apart and does not fail the record") {
            val result = customerRules { CUSTOMER.NAME { digits().warning() } }.validate(customer())
            result.throwIfFailed()
            result.failures shouldBe emptyList()
            result.warnings.map { it.code to it.severity } shouldBe listOf(NOT_DIGITS to Severity.WARNING)
        }
        test("the schema's failures come first, then the others in the order declared") {
            val rules = customerRules {
                CUSTOMER.EMAIL { required() }
                CUSTOMER.NAME {
                    uuidText()
                    digits()
                }
            }
            val record = customer {
                country = "abc"
                age = 1
            }
            rules.validate(record).codes shouldBe
                listOf(MAX_LENGTH_EXCEEDED, CHECK_VIOLATED, NULL_NOT_ALLOWED, INVALID_UUID, NOT_DIGITS)
        }
        test("where the schema and the user say the same, the user's words are reported once") {
            val rules = customerRules { CUSTOMER.NAME { required() message "tell us your name" } }
            rules.validate(CustomerRecord()).only.description shouldBe "tell us your name"
        }
        test("a rule on a converted column sees the user's type") {
            val rules = rules { on(ARTICLE) { ARTICLE.STATE { noneOf(State.ARCHIVED) } } }
            rules.validate(ArticleRecord(null, "t", at(1), State.ARCHIVED, null, null, 1)) shouldFailOnly
                (ARTICLE.STATE to FORBIDDEN_VALUE)
        }
        test("a rule declared through an alias applies to the table") {
            val alias = CUSTOMER.`as`("c")
            rules { on(alias) { alias.NAME { digits() } } }.validate(customer()) shouldFailOnly
                (CUSTOMER.NAME to NOT_DIGITS)
        }

        test("of a user's length and the column's, the shorter is told, and the user's if they are equal") {
            (4..6).map { max ->
                customerRules { CUSTOMER.NICKNAME { maxLength(max) message "mine" } }
                    .validate(customer { nickname = "1234567" }).only.description
            } shouldBe listOf("mine", "mine", "must be at most 5 characters long")
        }
    })
