package dev.rowguard

import dev.rowguard.Codes.BLANK
import dev.rowguard.Codes.CHECK_VIOLATED
import dev.rowguard.Codes.INVALID_UUID
import dev.rowguard.Codes.MAX_LENGTH_EXCEEDED
import dev.rowguard.Codes.NOT_DIGITS
import dev.rowguard.Codes.NOT_POSITIVE
import dev.rowguard.Codes.NULL_NOT_ALLOWED
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.Tables.TAG
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.fixtures.tables.records.RoomRecord
import dev.rowguard.fixtures.tables.records.TagRecord
import dev.rowguard.kotlin.TableScope
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.ValidationAssertions.failure
import dev.rowguard.testing.shouldBeValid
import dev.rowguard.testing.shouldFailOnly
import dev.rowguard.testing.warnOnly
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.should
import io.kotest.matchers.shouldBe
import org.jooq.SQLDialect.SQLITE
import org.jooq.TableField
import org.jooq.TableRecord
import org.jooq.impl.DSL

class RuleSetsTest :
    FunSpec({
        fun set(code: String) = Rules.on(CUSTOMER).rule(failing(code)).build()

        test("sets for one table add up in order") {
            Rules.of(set("A"), set("B")).and(set("C")).and(Rules.of(set("D"))).validate(customer()).codes shouldBe
                listOf("A", "B", "C", "D")
        }
        test("a set that is merged twice runs once") {
            var runs = 0
            val shared = Rules.on(CUSTOMER).rule { _, _ -> runs++ }.build()
            Rules.of(shared).and(Rules.of(shared)).validate(customer())
            runs shouldBe 1
        }
        test("deriving from rules, or going on with their builder, leaves them as they were") {
            val builder = Rules.on(CUSTOMER).rule(failing("A"))
            val first = builder.build()
            val rules = Rules.of(first)
            builder.rule(failing("B"))
            rules.and(set("C"))
            rules.validate(customer()).codes shouldBe listOf("A")
            first.table shouldBe CUSTOMER
        }
        test("merging keeps the dialect, groups, messages and fail-fast of either side") {
            val special = customerRules { group("g") { rule(failing("A")) } }
                .withGroups("g").withFailFast(true).withDialect(SQLITE)
                .withMessages { key, _ -> "mine".takeIf { key == "A" } }
            val plain = customerRules { onlyIf({ it.age != null }) { rule(failing("B")) } }
            listOf(special.and(plain), plain.and(special)).forEach { merged ->
                merged.validate(customer { country = "long" }).only.description shouldBe "mine"
                merged.validate(customer { age = 20 }).failures.size shouldBe 1
            }
        }
        test("one function serves several tables") {
            fun <R : TableRecord<R>> TableScope<R>.named(name: TableField<R, String?>) = name { notBlank() }
            val rules = rules {
                on(CUSTOMER) { named(CUSTOMER.NAME) }
                on(ROOM) { named(ROOM.NAME) }
                on(TAG) { include { it.field(TAG.NAME, ValueRules.notBlank()) } }
            }
            rules.validate(customer { name = " " }) shouldFailOnly (CUSTOMER.NAME to BLANK)
            rules.validate(RoomRecord(1, " ")) shouldFailOnly (ROOM.NAME to BLANK)
            rules.validate(TagRecord(1, " ", null, null)) shouldFailOnly (TAG.NAME to BLANK)
        }
        test("only the named groups run, and a nested group needs both") {
            val rules = customerRules {
                rule(failing("ALWAYS"))
                group("a") {
                    rule(failing("A"))
                    group("b") { rule(failing("AB")) }
                }
            }
            rules.validate(customer()).codes shouldBe listOf("ALWAYS")
            rules.withGroups("a").validate(customer()).codes shouldBe listOf("ALWAYS", "A")
            rules.withGroups("a").withGroups("b").validate(customer()).codes shouldBe listOf("ALWAYS")
            rules.withGroups("b", "a").validate(customer()).codes shouldBe listOf("ALWAYS", "A", "AB")
            refusal<IllegalArgumentException> { rules.withGroups("c") } shouldBe "There is no group c, only [a, b]"
        }
        test("fail-fast goes past a passing conditional rule and a warning, and stops at the first failure") {
            val result = customerRules {
                onlyIf({ true }) { CUSTOMER.NAME { notBlank() } }
                CUSTOMER.NAME { uuidText().warning() }
                CUSTOMER.NAME { digits() }
                rule { _, _ -> error("must not run") }
            }.withFailFast(true).validate(customer())
            result shouldFailOnly (CUSTOMER.NAME to NOT_DIGITS)
            result should warnOnly(failure(INVALID_UUID, CUSTOMER.NAME))
        }
        test("fail-fast stops among the schema's rules too") {
            Rules.of().withFailFast(true).validate(RoomRecord()) shouldFailOnly (ROOM.ID to NULL_NOT_ALLOWED)
        }
        test("removal by field and code leaves the field's other rules") {
            val rules = customerRules { without(CUSTOMER.NAME, NULL_NOT_ALLOWED) }
            rules.validate(CustomerRecord()).shouldBeValid()
            rules.validate(customer { name = "x".repeat(41) }) shouldFailOnly (CUSTOMER.NAME to MAX_LENGTH_EXCEEDED)
        }
        test("removal by field takes the schema's rules and earlier ones, but not later ones") {
            customerRules {
                CUSTOMER.AGE { atLeast(21) }
                CUSTOMER.NAME { digits() }
                rule { _, failures -> failures.add(CUSTOMER.AGE, "LAMBDA", "fails") }
                without(CUSTOMER.AGE)
                CUSTOMER.AGE { positive() }
            }.validate(customer { age = 0 }).codes shouldBe listOf(NOT_DIGITS, NOT_POSITIVE)
        }
        test("removal by code reaches every field, lambdas, and sets merged earlier") {
            val removal = customerRules {
                without(MAX_LENGTH_EXCEEDED)
                without("A")
            }
            Rules.of(set("A"), set("B")).and(removal)
                .validate(customer { country = "long" }.apply { nickname = "longer" }).codes shouldBe listOf("B")
        }
        test("a removal inside a group holds only while the group is on") {
            val rules = customerRules { group("import") { without(CUSTOMER.NAME) } }
            rules.validate(CustomerRecord()).codes shouldBe listOf(NULL_NOT_ALLOWED)
            rules.withGroups("import").validate(CustomerRecord()).shouldBeValid()
        }
        test("a constraint named in any case takes a code, a message, a payload and fields") {
            val result = customerRules {
                (constraint("CUSTOMER_AGE") code "MINOR" message "{value} breaks {constraint}" payload 1)
                    .blame(CUSTOMER.NAME)
            }.validate(customer { age = 17 })
            result shouldFailOnly (CUSTOMER.NAME to "MINOR")
            (result.only.description to result.only.payload) shouldBe ("17 breaks customer_age" to 1)
        }
        test("a constraint that is only reworded keeps its code and fields") {
            val result = customerRules { constraint("customer_age") message "too young" }
                .validate(customer { age = 17 })
            result shouldFailOnly (CUSTOMER.AGE to CHECK_VIOLATED)
            result.only.description shouldBe "too young"
        }
        test("describe lists every rule with its name, code, fields and stage") {
            class Mine : RecordRule<TagRecord> {
                override fun check(record: TagRecord, failures: Failures<TagRecord>) = Unit
            }
            val rules = rules {
                on(TAG) {
                    TAG.NAME { notBlank() }
                    unique(TAG.NAME, TAG.ACTIVE)
                    check("short", DSL.length(TAG.SLUG).lt(9))
                    check("hashed", DSL.md5(TAG.SLUG).ne("x"))
                    rule(Mine())
                    without(MAX_LENGTH_EXCEEDED)
                }
            }
            rules.describe(TAG).map { "$it ${it.code} ${it.fields.map { field -> field.name }}" } shouldBe listOf(
                "NULL_NOT_ALLOWED(id): MEMORY NULL_NOT_ALLOWED [id]",
                "NULL_NOT_ALLOWED(name): MEMORY NULL_NOT_ALLOWED [name]",
                "short: MEMORY CHECK_VIOLATED [slug]",
                "hashed: QUERY CHECK_VIOLATED [slug]",
                "tag_pk: QUERY NOT_UNIQUE [id]",
                "tag_slug: DATABASE NOT_UNIQUE [slug]",
                "BLANK(name): MEMORY BLANK [name]",
                "NOT_UNIQUE(name, active): QUERY NOT_UNIQUE [name, active]",
                "Mine: MEMORY null []",
            )
        }
        test("describe shows a removed constraint as left to the database") {
            rules { on(BOOKING) { without(BOOKING.ROOM_ID) } }.describe(BOOKING)
                .filter { it.name.startsWith("booking_") }.map { it.toString() }.sorted() shouldBe
                listOf(
                    "booking_customer: QUERY",
                    "booking_order: MEMORY",
                    "booking_pk: QUERY",
                    "booking_room: DATABASE",
                )
        }
        test("threads that share rules each get their own record's failures") {
            val rules = customerRules { rule { row, failures -> failures.add(row.name, "fails") } }
            val names = (1..2000).map { "N$it" }
            names.parallelStream().map { rules.validate(customer { name = it }).only.code }.toList() shouldBe names
        }

        test("a rule that is declared again after its removal holds") {
            customerRules {
                CUSTOMER.EMAIL { required() }
                without(CUSTOMER.EMAIL)
                CUSTOMER.EMAIL { required() }
            }.validate(customer()).codes shouldBe listOf(Codes.NULL_NOT_ALLOWED)
        }
        test("a rule is removed by its built-in code or by the one it was given, and not by a part of that") {
            fun codesWithout(code: String) = customerRules {
                compare(CUSTOMER.NAME, Comparison.EQUAL_TO, CUSTOMER.STATUS) code "name.differs"
                without(code)
            }.validate(storedCustomer().with(CUSTOMER.NAME, "Bo")).codes

            listOf(Codes.COMPARISON_FAILED, "name.differs", "name").map(::codesWithout) shouldBe
                listOf(emptyList(), emptyList(), listOf("name.differs"))
        }
        test("fail-fast can be switched off again") {
            Rules.of().withFailFast(true).withFailFast(false).validate(RoomRecord()).failures.size shouldBe 2
        }
    })
