package dev.rowguard

import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.EMPLOYEE
import dev.rowguard.fixtures.tables.records.BookingRecord
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.fixtures.tables.records.EmployeeRecord
import dev.rowguard.fixtures.tables.records.RoomRecord
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.Scenario
import dev.rowguard.testing.shouldBeValid
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldContain
import org.jooq.Converter
import org.jooq.SQLDialect
import org.jooq.TableField
import org.jooq.TableRecord
import org.jooq.impl.DSL
import org.jooq.impl.SQLDataType
import org.jooq.impl.TableImpl
import org.jooq.impl.TableRecordImpl
import java.math.BigDecimal
import kotlin.random.Random

class PurseRecord : TableRecordImpl<PurseRecord>(Purse)

object Purse : TableImpl<PurseRecord>(DSL.name("purse")) {
    private val cents = Converter.ofNullable(Long::class.javaObjectType, BigDecimal::class.java, {
        BigDecimal.valueOf(it, 2)
    }, { it.movePointRight(2).toLong() })
    val EUROS: TableField<PurseRecord, BigDecimal?> =
        createField(DSL.name("cents"), SQLDataType.BIGINT.asConvertedDataType(cents), this)

    override fun getRecordType() = PurseRecord::class.java
}

/** Rules on the row as it will be stored, on trees, on parents and with a context, all without a database. */
class InvariantsTest :
    FunSpec({
        fun Rules.given(vararg rows: TableRecord<*>) = Scenario.of(this).existing(listOf(RoomRecord(1, "a"), *rows))

        test("rules see a literal default") {
            customerRules { CUSTOMER.STATUS { oneOf("paid") } }.validate(customer()).only.arguments["value"] shouldBe
                "new"
            customerRules {
                onlyIf({ it.status.length == 3 }) { CUSTOMER.EMAIL { required() } }
            }.validate(customer()).codes shouldBe
                listOf(Codes.NULL_NOT_ALLOWED)
        }

        test("rules see a number as it is rounded, but for decimalDigits") {
            val tiny = customer { balance = "0.004".dec() }

            customerRules { CUSTOMER.BALANCE { positive() } }.validate(tiny).codes shouldBe listOf(Codes.NOT_POSITIVE)
            customerRules { CUSTOMER.BALANCE { decimalDigits(3, 2) } }.validate(tiny).codes shouldBe
                listOf(Codes.TOO_MANY_DIGITS)
            tiny.balance shouldBe "0.004".dec()
        }

        test("rules see a number as a converter leaves it") {
            val rules = rules { on(Purse) { Purse.EUROS { positive() } } }

            listOf("0.004", "0.014").map { rules.validate(PurseRecord().with(Purse.EUROS, it.dec())).codes } shouldBe
                listOf(listOf(Codes.NOT_POSITIVE), listOf())
        }

        test("rules see a time as the named dialect keeps it") {
            val rules = customerRules { immutable(CUSTOMER.CREATED_AT) }
            val old = storedCustomer { createdAt = at(12).withNano(2000) }
            val given = customer { createdAt = at(12).withNano(1600) }

            rules.withDialect(SQLDialect.POSTGRES).validateUpdate(given, old).shouldBeValid()
            rules.withDialect(SQLDialect.MARIADB).validateUpdate(given, old).codes shouldBe listOf(Codes.IMMUTABLE)
        }

        test("a child sees the key that its new parent has") {
            val rules = rules {
                on(BOOKING) {
                    withParent(Keys.BOOKING_CUSTOMER) { booking, customer, failures ->
                        failures.add("SAME", "${booking.customerId.toInt() == customer.id.toInt()}")
                    }
                }
            }
            val (parent, child) = customer() to booking(at(1), at(2))

            rules.given().insert(
                parent,
            ).insert(child).link(child, Keys.BOOKING_CUSTOMER, parent).validate().only.description shouldBe
                "true"
            listOf(parent.id, child.customerId) shouldBe listOf(null, null)
        }

        test("an inclusive range overlaps one that starts at its end, and one of a single point") {
            val rules =
                rules {
                    on(BOOKING) {
                        without(Codes.CHECK_VIOLATED).also {
                            noOverlapInclusive(BOOKING.STARTS, BOOKING.ENDS, per = BOOKING.ROOM_ID)
                        }
                    }
                }
            fun overlaps(from: Int, to: Int) =
                rules.given(booking(at(2), at(6), id = 1)).insert(booking(at(from), at(to))).validate().hasFailures()

            listOf(overlaps(6, 8), overlaps(4, 4), overlaps(0, 2), overlaps(7, 8), overlaps(5, 3)) shouldBe
                listOf(true, true, true, false, false)
        }

        test("withParentAlways runs for the children of a parent that changes, and withParent does not") {
            val rule = RelatedRule<BookingRecord, CustomerRecord> { _, customer, failures ->
                if (customer.status == "closed") failures.add("CLOSED", "")
            }
            val parent = storedCustomer()
            fun Rules.close() = given(parent, booking(at(1), at(2), id = 1).apply { customerId = parent.id })
                .update(storedCustomer().apply { status = "closed" }).validate()

            rules { on(BOOKING) { withParentAlways(Keys.BOOKING_CUSTOMER, rule) } }.close().only.record.table shouldBe
                BOOKING
            rules { on(BOOKING) { withParent(Keys.BOOKING_CUSTOMER, rule) } }.close().shouldBeValid()
        }

        context("noCycles") {
            val rules = rules { on(EMPLOYEE) { noCycles(Keys.EMPLOYEE_BOSS) } }

            test("refuses random moves exactly when they leave a cycle") {
                val random = Random(1)
                val verdicts = List(300) {
                    val bosses = (1..7).associateWith { id -> random.nextInt(id).takeIf { boss -> boss > 0 } }
                    val moves = (1..7).shuffled(random).take(3).associateWith { random.nextInt(1, 8) }
                    val cyclic = moves.keys.any { id ->
                        id in
                            generateSequence(id, (bosses + moves)::get).drop(1).take(8)
                    }
                    val scenario = rules.given(
                        *bosses.map { (id, boss) ->
                            EmployeeRecord(id, "e", boss)
                        }.toTypedArray(),
                    )
                    moves.forEach { (id, boss) -> scenario.update(EmployeeRecord(id, "e", boss)) }

                    scenario.validate().hasFailures().also { refused -> refused shouldBe cyclic }
                }

                verdicts.toSet() shouldBe setOf(true, false)
            }

            test("blames the later of two new rows that are linked to each other") {
                val (a, b) = List(2) { EmployeeRecord().apply { name = "e" } }

                rules.given().insert(
                    a,
                ).insert(b).link(a, Keys.EMPLOYEE_BOSS, b).link(b, Keys.EMPLOYEE_BOSS, a).validate().summary shouldBe
                    listOf("employee[1].boss_id CYCLE")
            }

            test("cannot be declared for deletes") {
                shouldThrow<IllegalArgumentException> {
                    rules { on(EMPLOYEE) { onDelete { noCycles(Keys.EMPLOYEE_BOSS) } } }
                }.message shouldContain
                    "can never fail"
            }
        }

        test("a scenario runs beforeCommit on its records") {
            val rules =
                customerRules {
                    beforeCommit { customers, _, failures -> failures.of(customers.last()).add("LAST", "") }
                }

            rules.given().insert(customer()).insert(customer()).validate().only.index shouldBe 1
        }

        test("a context has its value only while rules run") {
            val limit = RuleContext.named<Int>("limit")
            val rules = customerRules { CUSTOMER.AGE { rule("OLD") { it <= limit.get() } } }.withContext(limit) { 20 }
            val old = customer { age = 21 }

            listOf(rules.validate(old), rules.given().insert(old).validate()).map { it.codes } shouldBe
                List(2) { listOf("OLD") }
            rules.withContext(limit) { 30 }.validate(old).shouldBeValid()
            limit.find().isPresent shouldBe false
        }
    })
