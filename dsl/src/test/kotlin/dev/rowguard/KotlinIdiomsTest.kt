package dev.rowguard

import dev.rowguard.fixtures.Code
import dev.rowguard.fixtures.Tables.ARTICLE
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.tables.records.ArticleRecord
import dev.rowguard.kotlin.FieldScope
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.shouldBeValid
import dev.rowguard.testing.shouldFailOnly
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldContain
import java.time.LocalDateTime

class KotlinIdiomsTest :
    FunSpec({
        fun failuresOf(code: String?, declare: FieldScope<Code>.() -> Unit) =
            rules { on(ARTICLE) { ARTICLE.CODE(declare) } }
                .validate(ArticleRecord().with(ARTICLE.CODE, code?.let(::Code)))
                .failures.filter { ARTICLE.CODE in it.fields }

        test("a Regex keeps its options, and must match the whole text") {
            val rules = customerRules { CUSTOMER.NAME { matches(Regex("[a-z]+", RegexOption.IGNORE_CASE)) } }

            rules.validate(customer { name = "ADA" }).shouldBeValid()
            rules.validate(customer { name = "Ada 2" }).only.arguments["pattern"] shouldBe "[a-z]+"
        }

        test("a range includes both ends, and an until leaves out the last") {
            val rules = customerRules {
                CUSTOMER.AGE { between(20..<30) }
                CUSTOMER.NAME { length(2..3) }
                CUSTOMER.BALANCE { between("0".dec().."1.5".dec()) }
            }

            listOf(19, 20, 29, 30).filter { rules.validate(customer { age = it }).hasFailures() } shouldBe
                listOf(19, 30)
            (1..4).filter { rules.validate(customer { name = "x".repeat(it) }).hasFailures() } shouldBe listOf(1, 4)
            rules.validate(customer { balance = "1.51".dec() }).only.description shouldBe "must be between 0 and 1.5"
        }

        test("an empty range is refused") {
            refusal<IllegalArgumentException> { customerRules { CUSTOMER.AGE { between(IntRange.EMPTY) } } } shouldBe
                "min 1 is above max 0"
        }

        test("past and future read the system's clock") {
            val rules = customerRules {
                CUSTOMER.CREATED_AT {
                    past()
                    future()
                }
            }

            rules.validate(customer { createdAt = LocalDateTime.now().plusDays(1) }).codes shouldBe
                listOf(Codes.NOT_PAST)
            rules.validate(customer { createdAt = LocalDateTime.now().minusDays(1) }).codes shouldBe
                listOf(Codes.NOT_FUTURE)
        }

        test("a predicate on the record fails the record as a whole") {
            val rules = customerRules { rule("UNREACHABLE") { it.email != null || it.username != null } }

            rules.validate(customer { username = "ann" }).shouldBeValid()
            rules.validate(customer()).only.run { Triple(code, fields, description) } shouldBe
                Triple("UNREACHABLE", emptyList(), "is not valid")
        }

        test("a predicate on the record takes a message and fields to blame, and can be removed") {
            val rules = customerRules {
                rule("OWN_NAME") { it.nickname != it.name }.blame(CUSTOMER.NICKNAME) message "{value} is the name"
            }
            val ann = customer { nickname = "Ann" }

            rules.validate(ann) shouldFailOnly (CUSTOMER.NICKNAME to "OWN_NAME")
            rules.validate(ann).only.description shouldBe "Ann is the name"
            rules.and(customerRules { without("OWN_NAME") }).validate(ann).shouldBeValid()
        }

        test("a predicate on the record judges an update whatever it writes") {
            val rules = customerRules { rule("OLD") { it.status != "new" }.blame(CUSTOMER.STATUS) }

            rules.validateUpdate(customer { age = 20 }, storedCustomer()) shouldFailOnly (CUSTOMER.STATUS to "OLD")
        }

        test("rules on a part of a converted value blame the column, and show the part") {
            val failure = failuresOf("ab") {
                by(Code::text) { minLength(3) message "{value} has only {length}" }
            }.single()

            failure.description shouldBe "ab has only 2"
            failure.arguments shouldBe mapOf("min" to 3, "length" to 2, "value" to "ab")
            failuresOf("abc") { by(Code::text) { minLength(3) } }.shouldBeEmpty()
        }

        test("parts nest, also around and inside the elements of an array") {
            val failure = failuresOf("a,bb") {
                by({ it.text.split(",").toTypedArray<String?>() }) { each { by(String::length) { oneOf(1) } } }
            }.single()

            failure.arguments shouldBe mapOf("values" to listOf(1), "value" to 2, "elementIndex" to 1)
        }

        test("a null has no part, and a part that is null fails only required") {
            fun codes(code: String?) = failuresOf(code) {
                by({ it.text.toIntOrNull() }) {
                    required()
                    positive()
                }
            }.map { it.code }

            listOf(null, "x", "0", "1").map(::codes) shouldBe
                listOf(emptyList(), listOf(Codes.NULL_NOT_ALLOWED), listOf(Codes.NOT_POSITIVE), emptyList())
        }

        test("a projection that throws is a bug in the rule") {
            refusal<IllegalStateException> { failuresOf("x") { by({ it.text.toInt() }) { positive() } } } shouldContain
                "NOT_POSITIVE(code)"
        }
    })
