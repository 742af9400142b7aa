package dev.rowguard

import dev.rowguard.Codes.COMPARISON_FAILED
import dev.rowguard.Codes.FORBIDDEN_VALUE
import dev.rowguard.Codes.IMMUTABLE
import dev.rowguard.Codes.INVALID_TRANSITION
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.LIMITS
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.kotlin.TableScope
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.ValidationAssertions.failure
import dev.rowguard.testing.failOnly
import dev.rowguard.testing.shouldBeValid
import dev.rowguard.testing.shouldFailOnly
import dev.rowguard.testing.warnOnly
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.should
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldMatch
import io.kotest.matchers.types.shouldBeSameInstanceAs

class RecordRulesTest :
    FunSpec({
        mapOf(
            Comparison.LESS_THAN to (listOf(1) to "must be less than"),
            Comparison.AT_MOST to (listOf(1, 2) to "must not be greater than"),
            Comparison.EQUAL_TO to (listOf(2) to "must equal"),
            Comparison.NOT_EQUAL_TO to (listOf(1, 3) to "must differ from"),
            Comparison.AT_LEAST to (listOf(2, 3) to "must not be less than"),
            Comparison.GREATER_THAN to (listOf(3) to "must be greater than"),
        ).forEach { (comparison, expected) ->
            val (passing, words) = expected
            test("$comparison 2 passes $passing and null") {
                val rules = rules { on(LIMITS) { compare(LIMITS.PLAIN_INT, comparison, LIMITS.REQUIRED_INT) } }
                val results = listOf(1, 2, 3, null).associateWith {
                    rules.validate(limits { plainInt = it }.apply { requiredInt = 2 })
                }
                results.filterValues { !it.hasFailures() }.keys.toList() shouldBe passing + null
                results.filterValues { it.hasFailures() }.forEach { (value, result) ->
                    result shouldFailOnly (LIMITS.PLAIN_INT to COMPARISON_FAILED)
                    result.only.description shouldBe "$words required int"
                    result.only.arguments shouldBe
                        mapOf(
                            "comparison" to comparison,
                            "otherField" to LIMITS.REQUIRED_INT,
                            "value" to value,
                            "otherValue" to 2,
                        )
                }
            }
        }
        test("a comparison runs on an update that writes either of its fields") {
            val rules = customerRules { compare(CUSTOMER.NAME, Comparison.NOT_EQUAL_TO, CUSTOMER.USERNAME) }
            rules.validate(storedCustomer().apply { username = "Ann" }).codes shouldBe listOf(COMPARISON_FAILED)
            rules.validate(storedCustomer { username = "B" }.apply { name = "B" }).codes shouldBe
                listOf(COMPARISON_FAILED)
            rules.validate(storedCustomer { username = "Ann" }.apply { age = 20 }).shouldBeValid()
        }

        val fixed = customerRules { immutable(CUSTOMER.COUNTRY) }
        test("an immutable field may be inserted, and rewritten with its own value") {
            fixed.validate(customer { country = "DE" }).shouldBeValid()
            fixed.validate(storedCustomer { country = "DE" }.apply { country = "DE" }).shouldBeValid()
        }
        listOf("DE" to "FR", "DE" to null, null to "FR").forEach { (old, new) ->
            test("an immutable field cannot change from $old to $new") {
                val result = fixed.validateUpdate(customer { country = new }, storedCustomer { country = old })
                result shouldFailOnly (CUSTOMER.COUNTRY to IMMUTABLE)
                result.only.description shouldBe "cannot be changed"
                result.only.arguments shouldBe mapOf("value" to new, "old" to old).filterValues { it != null }
            }
        }
        test("an immutable decimal may change its scale") {
            customerRules { immutable(CUSTOMER.BALANCE) }
                .validateUpdate(customer { balance = "1.0".dec() }, storedCustomer { balance = "1.00".dec() })
                .shouldBeValid()
        }
        test("a message shows an old value of null as it shows a new one") {
            customerRules { immutable(CUSTOMER.COUNTRY) message "was {old}, not {value}" }
                .validate(storedCustomer().apply { country = "FR" }).only.description shouldBe "was null, not FR"
        }
        test("transitions allow the listed steps, staying put, and null") {
            val rules = customerRules {
                transitions(CUSTOMER.NICKNAME, "a" to listOf("b"), "b" to listOf("c"), "b" to setOf("a"))
            }
            val states = listOf("a", "b", "c", null)
            val refused = states.flatMap { old ->
                states.flatMap { new ->
                    rules.validateUpdate(customer { nickname = new }, storedCustomer { nickname = old }).failures
                }
            }
            refused.map { "${it.arguments["old"]}${it.arguments["value"]} ${it.code}" } shouldBe
                listOf("ac", "ca", "cb").map { "$it " + INVALID_TRANSITION }
        }
        test("validateUpdate fills what is not set from the old row, and alters neither record") {
            var seen = emptyList<Any?>()
            val rules = customerRules {
                prepare { it.nickname = "x" }
                rule { row, _ -> seen = listOf(row.name, row.age, row.original(CUSTOMER.AGE), row.nickname) }
            }
            val record = CustomerRecord().apply { age = 30 }
            val old = storedCustomer { age = 20 }
            rules.validateUpdate(record, old).shouldBeValid()
            seen shouldBe listOf("Ann", 30, 20, "x")
            listOf(record.name, record.nickname, old.age, old.nickname) shouldBe listOf(null, null, 20, null)
        }

        val byOperation = customerRules {
            rule(failing("ALWAYS"))
            onInsert { rule(failing("INSERT")) }
            onUpdate { rule(failing("UPDATE")) }
            onDelete { rule(failing("DELETE")) }
        }
        test("a rule runs on insert and update unless its block names an operation") {
            byOperation.validateInsert(customer()).codes shouldBe listOf("ALWAYS", "INSERT")
            byOperation.validateUpdate(customer(), storedCustomer()).codes shouldBe listOf("ALWAYS", "UPDATE")
            byOperation.validateDelete(storedCustomer()).codes shouldBe listOf("DELETE")
        }
        test("validate takes the operation that store would") {
            byOperation.validate(customer { id = 1 }).codes shouldBe listOf("ALWAYS", "INSERT")
            byOperation.validate(storedCustomer()).codes shouldBe listOf("ALWAYS", "UPDATE")
            byOperation.validate(storedCustomer().apply { id = 2 }).codes shouldBe listOf("ALWAYS", "INSERT")
        }
        test("a delete is not held to the schema's rules, but to value rules declared for it") {
            customerRules { onDelete { CUSTOMER.STATUS { noneOf("new") } } }
                .validateDelete(storedCustomer { age = 1 }.apply { country = "long" }) shouldFailOnly
                (CUSTOMER.STATUS to FORBIDDEN_VALUE)
        }
        test("nested conditions must all hold, and end with their block") {
            val rules = customerRules {
                onlyIf({ it.age != null }) { onlyIf({ it.country != null }) { rule(failing("BOTH")) } }
                rule(failing("AFTER"))
            }
            rules.validate(customer { age = 20 }).codes shouldBe listOf("AFTER")
            rules.validate(customer { country = "DE" }).codes shouldBe listOf("AFTER")
            rules.validate(customer { age = 20 }.apply { country = "DE" }).codes shouldBe listOf("BOTH", "AFTER")
        }
        test("a lambda adds failures on a field, on several, and on the record") {
            val result = customerRules {
                rule { _, failures ->
                    failures.add(CUSTOMER.NAME, "ONE", "one").argument("n", 1).payload("p")
                    failures.add(listOf(CUSTOMER.AGE, CUSTOMER.NAME), "TWO", "two")
                    failures.add("ALL", "all")
                    failures.add("HINT", "hint").warning()
                }
            }.validate(customer())
            result.failures
                .map { listOf(it.code, it.fields, it.description, it.arguments, it.payload) } shouldBe listOf(
                listOf("ONE", listOf(CUSTOMER.NAME), "one", mapOf("n" to 1, "value" to "Ann"), "p"),
                listOf("TWO", listOf(CUSTOMER.AGE, CUSTOMER.NAME), "two", mapOf("value" to listOf(null, "Ann")), null),
                listOf("ALL", emptyList<Any>(), "all", emptyMap<String, Any>(), null),
            )
            result.warnings.map { it.code } shouldBe listOf("HINT")
        }
        test("a collector that is kept refuses failures once its rule has returned") {
            lateinit var kept: Failures<CustomerRecord>
            customerRules { rule { _, failures -> kept = failures } }.validate(customer())
            refusal<IllegalStateException> { kept.add("LATE", "late") } shouldBe
                "Failures can be added only while the rule runs"
        }
        test("a rule may validate another record without mixing up the failures") {
            val rules = customerRules {
                rule { _, failures ->
                    failures.add("BEFORE", "before")
                    val inner = customerRules { rule(failing("INNER")) }.validate(customer())
                    failures.add(inner.only.code + "_SEEN", "seen")
                }
            }
            rules.validate(customer()).codes shouldBe listOf("BEFORE", "INNER_SEEN")
        }
        test("preparation alters the record, in order, before the schema or any rule sees it") {
            val rules = customerRules {
                CUSTOMER.COUNTRY { oneOf("DE") }
                prepare { it.country = it.country.trim() }
                prepare { it.country = it.country.take(2).uppercase() }
                onUpdate { prepare { it.country = "update" } }
                onlyIf({ it.age != null }) { prepare { it.country = "aged" } }
            }
            val record = customer { country = "  de " }
            rules.validate(record).shouldBeValid()
            record.country shouldBe "DE"
        }
        test("a record rule takes a code, a message, a payload and fields to blame") {
            val rules = customerRules {
                (immutable(CUSTOMER.NAME) code "FIXED" message "stays {old}" payload 1).blame(CUSTOMER.ID, CUSTOMER.AGE)
                immutable(CUSTOMER.NAME).warning()
            }
            val result = rules.validate(storedCustomer().apply { name = "Bo" })
            result should failOnly(failure("FIXED", CUSTOMER.ID, CUSTOMER.AGE))
            result should warnOnly(failure(IMMUTABLE, CUSTOMER.NAME))
            (result.only.description to result.only.payload) shouldBe ("stays Ann" to 1)
        }

        val bug = ArithmeticException("oops")
        mapOf<String, TableScope<CustomerRecord>.() -> Unit>(
            "lambda" to { rule { _, _ -> throw bug } },
            "preparation" to { prepare { throw bug } },
            "condition" to { onlyIf({ throw bug }) { rule { _, _ -> } } },
        ).forEach { (kind, declare) ->
            test("a $kind that throws is named by its line and table") {
                val error = shouldThrow<IllegalStateException> { customerRules(declare).validate(customer()) }
                error.message shouldMatch "The rule at RecordRulesTest.kt:\\d+ on table customer threw $bug"
                error.cause shouldBeSameInstanceAs bug
            }
        }
        test("a value rule that throws is named by its code and field") {
            val rules = customerRules { CUSTOMER.NAME { rule("ODD") { throw bug } } }
            refusal<IllegalStateException> { rules.validate(customer()) } shouldBe
                "The rule ODD(name) on table customer threw $bug"
        }
        test("a rule class that throws is named, and leaves nothing behind for the next record") {
            class HalfDone : RecordRule<CustomerRecord> {
                override fun check(record: CustomerRecord, failures: Failures<CustomerRecord>) {
                    failures.add("HALF", "half")
                    throw bug
                }
            }
            refusal<IllegalStateException> { customerRules { rule(HalfDone()) }.validate(customer()) } shouldBe
                "The rule HalfDone on table customer threw $bug"
            customerRules { rule { _, _ -> } }.validate(customer()).shouldBeValid()
        }
    })
