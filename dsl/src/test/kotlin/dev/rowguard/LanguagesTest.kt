package dev.rowguard

import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.tables.records.CustomerRecord
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import java.math.BigInteger
import java.time.Instant
import java.time.LocalDate
import java.time.LocalTime
import java.time.Year
import java.time.ZoneOffset
import java.util.Locale
import java.util.Properties

class LanguagesTest :
    FunSpec({
        fun bundle(language: String): Map<String, String> = Properties().run {
            Rules::class.java.getResourceAsStream("internal/message/messages_$language.properties")!!.reader()
                .use(::load)
            stringPropertyNames().associateWith(::getProperty)
        }
        fun placeholders(text: String) = Regex("\\{(\\w+)").findAll(text).map { it.groupValues[1] }.toSet()
        fun ValidationFailure.said(vararg tags: String) = tags.map { getDescription(Locale.forLanguageTag(it)) }
        fun shown(value: Any, tag: String = "en") =
            customerRules { CUSTOMER.NAME { digits().argument("x", value) message "{x}" } }
                .validate(customer()).only.said(tag).single().replace(Regex("[\u00a0\u202f]"), " ")
        fun tooLong(max: Int) = customerRules { CUSTOMER.NAME { maxLength(max) } }.validate(customer()).only
        val english = bundle("en")

        test("every code has an English message, and every message a code") {
            english.keys.map { it.substringBefore('#') }.toSet() shouldBe
                Codes::class.java.fields.map { it.get(null) }.toSet()
        }
        test("every code is spelt as its constant") {
            Codes::class.java.fields.filter { it.get(null) != it.name } shouldBe emptyList()
        }
        listOf("de", "es", "fr", "ja", "pt", "zh").forEach { language ->
            test("the $language bundle translates every message, with the same placeholders and no stray brace") {
                val translated = bundle(language)
                translated.mapValues { placeholders(it.value) } shouldBe english.mapValues { placeholders(it.value) }
                translated.filter { (key, text) -> text == english[key] } shouldBe emptyMap()
                val placeholder = Regex("\\{\\w+(\\|[^|{}]+\\|[^|{}]+)?}")
                translated.filterValues { text -> text.replace(placeholder, "").any { it in "{|}" } } shouldBe
                    emptyMap()
            }
        }
        test("one failure is told in seven languages, and in English where there is no bundle") {
            val failure = Rules.of().validate(CustomerRecord()).only
            failure.said("en", "de-AT", "fr", "es", "pt", "ja", "zh", "fi", "und") shouldBe
                listOf(
                    "is required", "ist erforderlich", "est obligatoire", "es obligatorio", "é obrigatório",
                    "必須です", "为必填项", "is required", "is required",
                )
        }
        test("a built-in message writes numbers as its own language does") {
            customerRules { CUSTOMER.BALANCE { atLeast("1234.50".dec()) } }.validate(customer { balance = "1".dec() })
                .only.said("en", "de", "de-CH", "fi") shouldBe listOf(
                "must be at least 1,234.50",
                "muss mindestens 1.234,50 sein",
                "muss mindestens 1’234.50 sein",
                "must be at least 1,234.50",
            )
        }
        test("zero is plural, except in French and Brazilian Portuguese") {
            val tags = arrayOf("fr", "es", "pt-BR", "pt-PT")
            (0..2).map { max -> tooLong(max).said(*tags).map { it.substringAfterLast(' ') } } shouldBe
                listOf(
                    listOf("caractère", "caracteres", "caractere", "caracteres"),
                    listOf("caractère", "carácter", "caractere", "caractere"),
                    listOf("caractères", "caracteres", "caracteres", "caracteres"),
                )
        }
        listOf(
            Triple(LocalDate.of(2024, 3, 5), "de", "05.03.2024"),
            Triple(LocalDate.of(2024, 3, 5), "ja", "2024/03/05"),
            Triple(LocalTime.of(14, 30), "de", "14:30:00"),
            Triple(at(14), "de", "05.03.2024, 14:00:00"),
            Triple(at(14).toInstant(ZoneOffset.UTC), "de", "05.03.2024, 14:00:00 UTC"),
            Triple(at(14).atOffset(ZoneOffset.ofHours(2)), "de", "05.03.2024, 14:00:00 UTC+02:00"),
            Triple(at(14).atZone(ZoneOffset.ofHours(-2)), "de", "05.03.2024, 14:00:00 UTC-02:00"),
            Triple(Instant.MAX, "en", Instant.MAX.toString()),
            Triple(Year.of(2024), "en", "2024"),
            Triple(1234.5, "fr", "1 234,5"),
            Triple(Long.MAX_VALUE, "en", "9,223,372,036,854,775,807"),
            Triple("0.000001234".dec(), "en", "0.000001234"),
            Triple("1E+3".dec(), "en", "1,000"),
            Triple("1E+61".dec(), "en", "1E+61"),
            Triple(BigInteger.TEN.pow(400).multiply(12.toBigInteger()), "en", "1.2E+401"),
            Triple(Double.NaN, "en", "NaN"),
            Triple(arrayOf(1000, null), "de", "1.000, null"),
            Triple(byteArrayOf(1, -1), "en", "01ff"),
            Triple(storedCustomer(), "en", "customer"),
        ).forEach { (value, tag, expected) ->
            test("an argument is written in $tag as $expected") { shown(value, tag) shouldBe expected }
        }
        test("the JVM's default locale plays no part") {
            val before = Locale.getDefault()
            Locale.setDefault(Locale.GERMANY)
            try {
                val rules = customerRules { CUSTOMER.AGE { atLeast(1000) } }
                    .withMessages(Messages.bundle("dev.rowguard.shop"))
                val result = rules.validate(CustomerRecord().apply { age = 20 })
                result.failures.map { it.description } shouldBe listOf("please fill in", "must be at least 1,000")
                result.failures.flatMap { it.said("fi") } shouldBe listOf("please fill in", "must be at least 1,000")
            } finally {
                Locale.setDefault(before)
            }
        }

        test("a number keeps all its decimals") {
            shown(0.123456, "de") shouldBe "0,123456"
        }
    })
