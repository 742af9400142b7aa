package dev.rowguard

import dev.rowguard.Codes.BLANK
import dev.rowguard.Codes.CHECK_VIOLATED
import dev.rowguard.Codes.IMMUTABLE
import dev.rowguard.Codes.INVALID_VALUE
import dev.rowguard.Codes.MAX_LENGTH_EXCEEDED
import dev.rowguard.Codes.NOT_ALPHANUMERIC
import dev.rowguard.Codes.NULL_NOT_ALLOWED
import dev.rowguard.Codes.TOO_LARGE
import dev.rowguard.fixtures.Code
import dev.rowguard.fixtures.State
import dev.rowguard.fixtures.Tables.ARTICLE
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.Tables.TAG
import dev.rowguard.fixtures.tables.pojos.Customer
import dev.rowguard.fixtures.tables.records.ArticleRecord
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.fixtures.tables.records.RoomRecord
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.ValidationAssertions.failure
import dev.rowguard.testing.shouldBeValid
import dev.rowguard.testing.shouldFailOnly
import dev.rowguard.testing.warnOnly
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.should
import io.kotest.matchers.shouldBe
import io.kotest.matchers.types.shouldBeSameInstanceAs
import org.jooq.SQLDialect.H2

private data class Signup(val name: String?, val userName: String? = null, val password: String = "secret")

private data class Age(val age: Any?)

private data class Balance(val balance: Any?)

private data class Whole(val id: Int?, val name: String?, val status: String?, val email: String?)

private data class Draft(val state: Any? = null, val code: Any? = null, val createdAt: Any? = "2024-03-05T01:00")

private data class Flag(val isActive: Boolean)

private class Bare(@JvmField val nickname: String)

class DtoTest :
    FunSpec({
        val rules = customerRules {
            CUSTOMER.NAME { notBlank() }
            CUSTOMER.USERNAME { alphanumeric() }
        }
        fun CustomerRecord.state() = fields().map { Triple(get(it), original(it), changed(it)) }

        test("a data class is held to the schema's rules and the user's") {
            rules.validate(CUSTOMER, Signup("Ann", "ann")).shouldBeValid()
            rules.validate(CUSTOMER, Signup(null, "a b")).summary shouldBe
                listOf("customer[0].name NULL_NOT_ALLOWED", "customer[0].username NOT_ALPHANUMERIC")
        }
        test("a POJO's null leaves an identity and a default to the database") {
            rules.withDialect(H2).validate(CUSTOMER, Customer().apply { name = "Ann" }).shouldBeValid()
        }
        test("a public field is a property") {
            rules.validate(CUSTOMER, Bare("longer")) shouldFailOnly (CUSTOMER.NICKNAME to MAX_LENGTH_EXCEEDED)
        }
        test("columns that a DTO does not carry are not missing") {
            val strict = rules.and(customerRules { CUSTOMER.EMAIL { required() } })
            strict.validate(CUSTOMER, Age(18)).shouldBeValid()
            strict.validate(CUSTOMER, Age(17)) shouldFailOnly (CUSTOMER.AGE to CHECK_VIOLATED)
        }
        test("a DTO that matches no column is a mistake") {
            refusal<IllegalArgumentException> { rules.validate(ROOM, Age(1)) } shouldBe
                "No property of dev.rowguard.Age matches a column of room"
        }
        test("a getter that throws is named") {
            class Broken {
                val name: String get() = error("oops")
            }
            refusal<IllegalArgumentException> { rules.validate(CUSTOMER, Broken()) } shouldBe
                "Cannot read name of ${Broken::class.java.name}"
        }
        test("a value of another type is converted if nothing is lost") {
            listOf(20L, "20", " 20 ", 20.0, "2E+1".dec(), "20.0").map { given ->
                customer().also { rules.apply(Age(given), it) }.age
            } shouldBe List(6) { 20 }
        }
        test("a value that cannot be converted faithfully is invalid") {
            listOf(4_294_967_316L, 20.5, "twenty", Double.NaN, Any()).forEach { given ->
                val result = rules.validate(CUSTOMER, Age(given))
                result shouldFailOnly (CUSTOMER.AGE to INVALID_VALUE)
                result.only.arguments["value"] shouldBeSameInstanceAs given
            }
            rules.validate(CUSTOMER, Balance("much")) shouldFailOnly (CUSTOMER.BALANCE to INVALID_VALUE)
        }
        test("texts become enums, converted types and moments") {
            val record = ArticleRecord().apply { title = "t" }.apply { titleLength = 1 }
            Rules.of().apply(Draft("DRAFT", "abc"), record).shouldBeValid()
            listOf(record.state, record.code, record.createdAt) shouldBe listOf(State.DRAFT, Code("abc"), at(1))
        }
        test("a text that is no constant or no moment is invalid, and hides the row from lambdas") {
            rules { on(ARTICLE) { rule { _, _ -> error("must not run") } } }
                .validate(ARTICLE, Draft("LOST", createdAt = "2024-13-45T99:00")) shouldFailOnly
                listOf(ARTICLE.STATE to INVALID_VALUE, ARTICLE.CREATED_AT to INVALID_VALUE)
        }
        test("apply writes the carried columns of a valid DTO, prepared, and no others") {
            val record = storedCustomer { age = 30 }
            rules.and(customerRules { prepare { it.name = it.name.trim() } }).apply(Signup(" Bo ", "bo"), record)
                .shouldBeValid()
            record.fields().filter(record::changed).associateWith { record[it] } shouldBe
                mapOf(CUSTOMER.NAME to "Bo", CUSTOMER.USERNAME to "bo")
        }
        test("apply leaves values, originals and flags as they were if the result fails") {
            val record = storedCustomer().apply { age = 30 }
            val before = record.state()
            rules.and(customerRules { prepare { it.nickname = "x" } }).apply(Whole(2, " ", "paid", "e"), record)
                .codes shouldBe listOf(BLANK)
            record.state() shouldBe before
        }
        test("apply leaves the record as it was if a rule throws") {
            val record = storedCustomer()
            val before = record.state()
            shouldThrow<IllegalStateException> {
                customerRules { rule { _, _ -> error("oops") } }.apply(Age(20), record)
            }
            record.state() shouldBe before
        }
        test("apply judges the whole record, as an insert or as an update") {
            rules.apply(Age(20), CustomerRecord()) shouldFailOnly (CUSTOMER.NAME to NULL_NOT_ALLOWED)
            customerRules { immutable(CUSTOMER.NAME) }
                .apply(Whole(1, "Bo", null, null), storedCustomer()) shouldFailOnly
                (CUSTOMER.NAME to IMMUTABLE)
        }
        test("a null clears a nullable column, but not a key or a defaulted one") {
            val record = storedCustomer { email = "a@b.c" }
            rules.apply(Whole(null, "Bo", null, null), record).shouldBeValid()
            listOf(record.id, record.name, record.status, record.email) shouldBe listOf(1, "Bo", "new", null)
        }
        test("a warning does not keep a DTO from being applied") {
            val record = customer()
            customerRules { CUSTOMER.AGE { atMost(19).warning() } }.apply(Age(20), record) should
                warnOnly(failure(TOO_LARGE, CUSTOMER.AGE))
            record.age shouldBe 20
        }
        test("failures are grouped by the DTO's names, else the column's, and the record's under no name") {
            val more = customerRules {
                rule { _, failures -> failures.add(listOf(CUSTOMER.USERNAME, CUSTOMER.CREATED_AT), "TWO", "two") }
                rule(failing("ALL"))
            }
            rules.and(more).validate(CUSTOMER, Signup("Ann", "a b")).failuresByProperty
                .map { (name, failures) -> name to failures.map { it.code } } shouldBe
                listOf("userName" to listOf(NOT_ALPHANUMERIC, "TWO"), "createdAt" to listOf("TWO"), "" to listOf("ALL"))
        }
        test("a Kotlin property that starts with is keeps its name") {
            rules { on(TAG) { TAG.ACTIVE { oneOf(true) } } }.validate(TAG, Flag(false)).failuresByProperty.keys shouldBe
                setOf("isActive")
        }
        test("the user's own exception is thrown only if there are failures") {
            rules.validate(CUSTOMER, Signup("Ann")).throwIfFailed { ArithmeticException() }
            refusal<ArithmeticException> {
                rules.validate(CUSTOMER, Signup(" ")).throwIfFailed { ArithmeticException(it.only.code) }
            } shouldBe BLANK
        }

        test("a null leaves a primary key alone, though not another NOT NULL column") {
            val room = RoomRecord(1, "a").fetched()
            Rules.of().apply(Whole(null, null, null, null), room) shouldFailOnly (ROOM.NAME to NULL_NOT_ALLOWED)
        }
    })
