package dev.rowguard

import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.tables.records.CustomerRecord
import io.kotest.core.spec.style.FunSpec
import io.kotest.engine.spec.tempdir
import io.kotest.matchers.shouldBe
import java.net.URLClassLoader
import java.util.Locale

class OwnTextsTest :
    FunSpec({
        fun forms(tag: String, forms: String, vararg counts: Number) = counts.map { count ->
            customerRules { CUSTOMER.NAME { digits().argument("n", count) } }
                .withMessages { key, _ -> "{n|$forms}".takeIf { key == Codes.NOT_DIGITS } }
                .validate(customer()).only.getDescription(Locale.forLanguageTag(tag))
        }.joinToString(" ")

        test("a word has as many forms as its language") {
            forms("pl", "znak|znaki|znaków", 1, 2, 5, 12, 21, 22, 0) shouldBe
                "znak znaki znaków znaków znaków znaki znaków"
            forms("ru", "знак|знака|знаков", 1, 3, 11, 21, 104, 114) shouldBe "знак знака знаков знак знака знаков"
            forms("ru", "знак|знака|знаков|знака", 1.5) shouldBe "знака"
            forms("cs", "den|dny|dní", 1, 4, 22) shouldBe "den dny dní"
            forms("ar", "0|1|2|few|many|other", 0, 1, 2, 103, 11, 100) shouldBe "0 1 2 few many other"
        }

        test("two forms are singular and plural in every language") {
            listOf("en", "pl", "ar", "lv").map { forms(it, "one|more", 1, 0, 2, 5) }.distinct() shouldBe
                listOf("one more more more")
        }

        test("a plain number is not grouped") {
            customerRules { CUSTOMER.AGE { between(1900, 2100) message "{min:plain} to {max}, not {value:plain}" } }
                .validate(customer { age = 12345 }).only.getDescription(Locale.GERMAN) shouldBe
                "1900 to 2.100, not 12345"
        }

        mapOf(
            "UTF-8" to "",
            "UTF-8 with a mark" to "\uFEFF",
            "UTF-16LE with a mark" to "\uFEFF",
            "UTF-16BE with a mark" to "\uFEFF",
            "UTF-16LE" to "",
            "ISO-8859-1" to "",
        ).forEach { (encoding, mark) ->
            test("a bundle in $encoding is read from its first key on") {
                val folder = tempdir()
                val charset = charset(encoding.substringBefore(' '))
                folder.resolve("own.properties").writeText("${mark}label.customer.name=Größe\r\n", charset)
                folder.resolve("own_de.properties").writeText("${mark}NULL_NOT_ALLOWED=wäre nötig\r\n", charset)
                val thread = Thread.currentThread()
                val usual = thread.contextClassLoader
                URLClassLoader(arrayOf(folder.toURI().toURL())).use { loader ->
                    thread.contextClassLoader = loader
                    val messages = try {
                        Messages.bundle("own")
                    } finally {
                        thread.contextClassLoader = usual
                    }
                    val failure = Rules.of().withMessages(messages).validate(CustomerRecord()).only
                    "${failure.getLabel(Locale.GERMANY)} ${failure.getDescription(Locale.GERMANY)}" shouldBe
                        "Größe wäre nötig"
                }
            }
        }
    })
