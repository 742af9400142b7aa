package dev.rowguard

import dev.rowguard.Codes.NOT_DIGITS
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE_LINE
import dev.rowguard.fixtures.Tables.LIMITS
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.fixtures.tables.records.InvoiceLineRecord
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import java.util.Locale
import java.util.MissingResourceException

class MessagesTest :
    FunSpec({
        fun Rules.saying(vararg texts: Pair<String, String>) = withMessages { key, _ -> texts.toMap()[key] }
        val digits = customerRules { CUSTOMER.NAME { digits() } }

        test("the most specific key wins") {
            val texts =
                listOf("customer.name.NOT_DIGITS" to "field", "customer.NOT_DIGITS" to "table", NOT_DIGITS to "code")
            (0..3).map { digits.saying(*texts.drop(it).toTypedArray()).validate(customer()).only.description } shouldBe
                listOf("field", "table", "code", "must consist of digits")
        }
        test("a text for any of a failure's fields is found") {
            Rules.of().saying("booking.ends.CHECK_VIOLATED" to "too early").validate(booking(at(2), at(1)))
                .only.description shouldBe "too early"
        }
        test("later messages are asked first, and earlier ones still count") {
            val failure = digits.saying(
                NOT_DIGITS to "first",
                "label.customer.name" to "Name",
            ).saying(NOT_DIGITS to "second")
                .validate(customer()).only
            failure.toString() shouldBe "customer[0] Name: second (NOT_DIGITS)"
        }
        test("a rule's own message beats a text for a built-in code, but not one for its field") {
            val worded = customerRules { CUSTOMER.NAME { digits() message "own" } }
            listOf(NOT_DIGITS, "customer.name.NOT_DIGITS").map {
                worded.saying(it to "bundle").validate(customer()).only.description
            } shouldBe listOf("own", "bundle")
        }
        test("a bundle translates a lambda's failure by its code, with its arguments") {
            val failure = customerRules { rule { _, failures -> failures.add("QUOTA", "is over").argument("n", 1000) } }
                .withMessages(Messages.bundle("dev.rowguard.shop")).validate(customer()).only
            listOf(Locale.GERMANY, Locale.ENGLISH).map(failure::getDescription) shouldBe listOf("über 1.000", "is over")
        }
        test("a bundle falls back to its base file, key by key") {
            val failure = Rules.of().withMessages(Messages.bundle("dev.rowguard.shop")).validate(CustomerRecord()).only
            listOf(Locale.GERMAN, Locale.FRENCH)
                .map { "${failure.getLabel(it)} ${failure.getDescription(it)}" } shouldBe
                listOf("Full name bitte ausfüllen", "Full name please fill in")
        }
        test("a bundle that does not exist is refused at once") {
            shouldThrow<MissingResourceException> { Messages.bundle("dev.rowguard.absent") }
        }
        test("a label is the name in words unless the user gives one") {
            val rules = rules {
                on(INVOICE_LINE) {
                    rule { _, failures ->
                        failures.add(listOf(INVOICE_LINE.INVOICE_ID, INVOICE_LINE.AMOUNT), "A", "a")
                        failures.add("B", "b")
                    }
                }
            }
            fun Rules.labels() =
                validate(InvoiceLineRecord(1, 1, 1, "1".dec())).failures.map { it.getLabel(Locale.ENGLISH) }
            rules.labels() shouldBe listOf("invoice id, amount", "invoice line")
            rules.saying("label.invoice_line.amount" to "Sum", "label.invoice_line" to "Item").labels() shouldBe
                listOf("invoice id, Sum", "Item")
        }
        test("labels appear in messages") {
            customerRules {
                compare(CUSTOMER.NAME, Comparison.EQUAL_TO, CUSTOMER.EMAIL) message "{field} is not {otherField}"
            }
                .saying("label.customer.name" to "Name", "label.customer.email" to "Mail")
                .validate(customer { email = "e" }).only.description shouldBe "Name is not Mail"
        }
        test("a value, a label and a lambda's description are never read as templates") {
            val hostile = "{field} {{ \${1+1} $1 %s \\ '"
            customerRules {
                CUSTOMER.NAME {
                    digits() message "{value}"
                    uuidText() message "{field}"
                }
                rule { row, failures -> failures.add("ECHO", row.name) }
            }.saying("label.customer.name" to hostile).validate(customer { name = hostile })
                .failures.map { it.description } shouldBe List(3) { hostile }
        }
        test("a doubled brace is a brace, and an apostrophe is an apostrophe") {
            customerRules { CUSTOMER.NAME { digits() message "it's {{{value}}}" } }.validate(customer())
                .only.description shouldBe "it's {Ann}"
        }
        test("a mistake in a bundle's text is shown rather than hiding the failure") {
            digits.saying(NOT_DIGITS to "{ {nope} {value} {value|one|many}").validate(customer())
                .only.description shouldBe "{ {nope} Ann many"
        }
        test("a value is cut after 200 characters, never inside a surrogate pair") {
            val rules = rules { on(LIMITS) { LIMITS.LONG_TEXT { digits() message "{value}" } } }
            val x = "x".repeat(199)
            listOf("${x}y", "${x}yz", "$x😀").map { rules.validate(limits { longText = it }).only.description } shouldBe
                listOf("${x}y", "${x}y…", "$x…")
        }

        test("a code that is spelt like its field does not get the field's label for a description") {
            val failure = customerRules { CUSTOMER.NAME { digits() code "name" } }
                .saying("label.customer.name" to "Name").validate(customer()).only
            failure.getLabel(Locale.ENGLISH) to failure.description shouldBe ("Name" to "must consist of digits")
        }
        test("a lambda's null argument is left out, and a bundle shows it as null") {
            val failure = customerRules { rule { c, failures -> failures.add("A", "a").argument("email", c.email) } }
                .saying("A" to "not {email}").validate(customer()).only
            failure.arguments to failure.description shouldBe (emptyMap<String, Any>() to "not null")
        }
    })
