package dev.rowguard

import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.testing.shouldBeValid
import dev.rowguard.testing.shouldFailOnly
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldContain
import java.lang.ref.WeakReference
import java.util.Optional

private data class Patch(
    val name: String? = null,
    val email: Optional<String>? = null,
    val status: Optional<String>? = null,
)

private data class Visitor(val fullName: String?, val age: Any? = null, val password: String = "secret")

class InputTest :
    FunSpec({
        val rules = customerRules {
            normalize(CUSTOMER.EMAIL) { it.trim().lowercase().ifEmpty { null } }
            CUSTOMER.EMAIL { email() }
        }

        fun CustomerRecord.written() = fields().filter(::changed).associate { it.name to get(it) }

        fun stored() = storedCustomer { email = "a@b.c" }

        test("a patch tells absent from null by Optional") {
            Input.of(Patch("Bo")).skippingAbsent().into(stored()).written() shouldBe mapOf("name" to "Bo")
            Input.of(Patch(email = Optional.empty())).skippingAbsent().into(stored()).written() shouldBe
                mapOf("email" to null)
            Input.of(Patch(email = Optional.of("x"))).skippingAbsent().into(stored()).written() shouldBe
                mapOf("email" to "x")
        }

        test("a map tells absent from null by its keys, and may be empty") {
            Input.of(mapOf("E-Mail" to null)).into(stored()).written() shouldBe mapOf("email" to null)
            Input.of(emptyMap<String, Any>()).into(stored()).written() shouldBe emptyMap()
        }

        test("a null that is meant is refused by a defaulted column of a stored row, but not of a new one") {
            rules.apply(mapOf("status" to null), stored()) shouldFailOnly (CUSTOMER.STATUS to Codes.NULL_NOT_ALLOWED)
            rules.apply(Input.of(Patch(status = Optional.empty())).skippingAbsent(), stored()).codes shouldBe
                listOf(Codes.NULL_NOT_ALLOWED)
            rules.apply(mapOf("name" to "Bo", "status" to null), CustomerRecord()).shouldBeValid()
        }

        test("what a map lacks for an insert is required, under the name that it would have") {
            val input = Input.of(mapOf("age" to 20))

            rules.validate(CUSTOMER, input).only.pointer shouldBe "/name"
            rules.validate(CUSTOMER, input.map("who", CUSTOMER.NAME)).only.pointer shouldBe "/who"
            rules.validate(CUSTOMER, input.skippingAbsent()).shouldBeValid()
        }

        test("blank text is null only on request") {
            val form = mapOf("age" to " ", "nickname" to "")

            rules.apply(form, stored()) shouldFailOnly (CUSTOMER.AGE to Codes.INVALID_VALUE)
            Input.of(form).blankAsNull().into(stored()).written() shouldBe mapOf("age" to null, "nickname" to null)
        }

        test("a mapped property is judged, and named in its failure") {
            val failure = rules.validate(CUSTOMER, Input.of(Visitor(null)).map("fullName", CUSTOMER.NAME)).only

            listOf(failure.code, failure.properties, failure.pointer) shouldBe
                listOf(Codes.NULL_NOT_ALLOWED, listOf("fullName"), "/fullName")
        }

        test("a mapped property does not also go to its namesake") {
            Input.of(mapOf("name" to "Bo")).map("name", CUSTOMER.NICKNAME).into(stored()).written() shouldBe
                mapOf("nickname" to "Bo")
        }

        test("a mistake in the mapping is named") {
            val input = Input.of(Visitor("Bo"))

            refusal<IllegalArgumentException> { input.map("who", CUSTOMER.NAME).into(customer()) } shouldBe
                "dev.rowguard.Visitor has no property who"
            refusal<IllegalArgumentException> { input.map("fullName", ROOM.NAME).into(customer()) } shouldContain
                "is not a column of customer"
            refusal<IllegalArgumentException> { input.refusingUnknown("password").into(customer()) } shouldBe
                "The properties [fullName] of dev.rowguard.Visitor set no column of customer. " +
                "Map them, or name them in refusingUnknown."
        }

        test("a map's unknown, forbidden and doubled keys are failures") {
            val input = Input.of(mapOf("a/b" to 1, "id" to 9, "age" to 20, "AGE" to 21, "name" to "Bo"))
                .only(CUSTOMER.NAME, CUSTOMER.AGE)

            rules.apply(input.refusingUnknown(), stored()).failures.map { "${it.pointer} ${it.description}" } shouldBe
                listOf("/age is given more than once", "/a~1b is not known", "/id is not known")
            input.into(stored()).id shouldBe 1
        }

        test("a value that cannot be converted stays with the record, beside its other failures, until it is mended") {
            val record = Input.of(mapOf("Age" to "x", "email" to "y")).at(Origin.row(7)).into(stored())

            rules.validate(record).toString() shouldBe """
                2 validation failures
                  customer[0] (row 7)
                    age: must be a whole number (INVALID_VALUE)
                    email: must be an email address (INVALID_EMAIL)
            """.trimIndent()
            rules.validate(record).failuresByProperty.keys shouldBe setOf("Age", "email")
            record.age = 20
            rules.validate(record).only.origin shouldBe Origin.row(7)
        }

        test("a step that alters the record does not mend such a value") {
            val record = Input.of(mapOf("age" to "x")).into(stored())

            customerRules { prepare { it.age = it.age ?: 18 } }.validate(record).codes shouldBe
                listOf(Codes.INVALID_VALUE)
        }

        test("a later input replaces what it names, and keeps the rest") {
            val record = Input.of(mapOf("age" to "x", "email" to "y")).at(Origin.path("a")).into(customer())
            Input.of(Visitor(null, 3)).at(Origin.path("b", 0)).into(record)

            rules.validate(record).failures.map { it.pointer } shouldBe listOf("/b/0/age", "/a/email")
        }

        test("a later input mends only what it gives") {
            val record = Input.of(mapOf("age" to "x", "a" to 1)).refusingUnknown().into(customer())
            Input.of(mapOf("country" to "GB")).into(record)
            Input.of(Visitor(null)).skippingAbsent().into(record)

            rules.validate(record).failures.map { it.pointer } shouldBe listOf("/age", "/a")
        }

        test("a column whose value was not converted is not written, and null mends it for good") {
            val record = Input.of(mapOf("age" to "x")).into(stored())
            record.written() shouldBe emptyMap()

            rules.validate(record.apply { age = null }).shouldBeValid()
            rules.validate(record.fetched()).shouldBeValid()
        }

        test("a new key mends nothing") {
            rules.validate(Input.of(mapOf("age" to "x")).into(customer()).apply { id = 7 }).codes shouldBe
                listOf(Codes.INVALID_VALUE)
        }

        test("apply takes the origin back with the values") {
            val record = stored()

            rules.apply(Input.of(mapOf("age" to "x")).at(Origin.row(2)), record).only.origin?.row shouldBe 2
            rules.validate(record.apply { email = "y" }).only.origin shouldBe null
        }

        test("a record that is filled by hand can be given an origin") {
            rules.validate(Origin.path("people", 1).attachTo(customer { email = "y" })).only.pointer shouldBe
                "/people/1/email"
            refusal<IllegalArgumentException> { Origin.path("a", -1) } shouldContain "not -1"
        }

        test("a column that the input does not carry has no pointer") {
            rules.validate(Input.of(Visitor(null, 20)).into(customer { email = "y" })).only.pointer shouldBe null
            rules.validate(Input.of(mapOf("age" to 20)).into(customer()).apply { email = "y" }).only.pointer shouldBe
                null
        }

        test("an origin does not keep its record in memory") {
            fun filled() = WeakReference(customer().also { Input.of(mapOf("record" to it)).into(it) })
            val record = filled()

            generateSequence { System.gc() }.take(20).any { record.get() == null } shouldBe true
        }

        test("normalize runs only on a value that is written and not null") {
            val stale = storedCustomer { email = " OLD " }.apply { age = 20 }

            listOf(customer { email = " A@B.C " }, customer { email = " " }, customer { email = null }, stale)
                .onEach { rules.validate(it).shouldBeValid() }.map { it.email } shouldBe
                listOf("a@b.c", null, null, " OLD ")
            stale.written() shouldBe mapOf("age" to 20)
        }
    })
