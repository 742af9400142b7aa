package dev.rowguard

import dev.rowguard.Codes.PARENT_MISSING
import dev.rowguard.Codes.STILL_REFERENCED
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.INVOICE_LINE
import dev.rowguard.fixtures.tables.records.InvoiceLineRecord
import dev.rowguard.fixtures.tables.records.InvoiceRecord
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.Scenario
import dev.rowguard.testing.ValidationAssertions.failure
import dev.rowguard.testing.failOnly
import dev.rowguard.testing.shouldBeValid
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.should
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldMatch
import org.jooq.DSLContext
import org.jooq.SQLDialect.H2
import org.jooq.impl.DSL

class RelatedRulesTest :
    FunSpec({
        fun invoice(id: Int?, total: Int) = InvoiceRecord(id, 1, total.toBigDecimal(), 1)
        fun line(id: Int?, invoice: Int?, amount: Int) = InvoiceLineRecord(id, invoice, 1, amount.toBigDecimal())
        fun Rules.stored() = Scenario.of(this)
            .existing(listOf(storedCustomer(), invoice(1, 10), line(1, 1, 4), line(2, 1, 6)))
            .existing(listOf(invoice(2, 5), line(3, 2, 5)))
        fun Scenario.said() = validate().failures.map { it.description }

        val sums = rules {
            on(INVOICE) {
                withChildren(Keys.INVOICE_LINE_INVOICE) { invoice, lines, failures ->
                    val sum = lines.sumOf { it.amount.toInt() }
                    if (sum != invoice.total.toInt()) failures.add(INVOICE.TOTAL, "SUM", "${invoice.id} has $sum")
                }
            }
        }
        test("a parent is judged again when a child is added") {
            val result = sums.stored().insert(line(null, 1, 1)).validate()
            result.summary shouldBe listOf("invoice[-1].total SUM")
            result.only.description shouldBe "1 has 11"
        }
        test("a parent is judged again when a child is changed") {
            sums.stored().update(line(1, 1, 5)).said() shouldBe listOf("1 has 11")
        }
        test("both parents are judged when a child is moved") {
            sums.stored().update(line(1, 2, 4)).said() shouldBe listOf("1 has 6", "2 has 9")
        }
        test("a parent is judged again when its last child is deleted") {
            sums.stored().delete(line(3, 2, 5)).said() shouldBe listOf("2 has 0")
        }
        test("a parent that changes sees its stored children") {
            val changed = invoice(1, 11)
            sums.stored().update(changed).validate() should failOnly(failure("SUM", INVOICE.TOTAL).of(changed))
        }
        test("changes that balance each other pass") {
            sums.stored().update(invoice(1, 7)).delete(line(1, 1, 4)).insert(line(null, 1, 1))
                .validate().shouldBeValid()
        }
        test("a parent is judged once however many children change") {
            sums.stored().update(line(1, 1, 1)).update(line(2, 1, 1)).said() shouldBe listOf("1 has 2")
        }
        test("a parent that is deleted with its children is not judged") {
            sums.stored().delete(invoice(2, 5)).delete(line(3, 2, 5)).validate().shouldBeValid()
        }
        test("a new parent sees the children linked to it, and no others") {
            val (full, empty) = List(2) { invoice(null, 3) }
            val child = line(null, null, 3)
            sums.stored().insert(child).insert(full).insert(empty).link(child, Keys.INVOICE_LINE_INVOICE, full)
                .validate().summary shouldBe listOf("invoice[1].total SUM")
        }
        test("a rule over children in a delete block sees the children that were there") {
            rules {
                on(INVOICE) {
                    onDelete {
                        withChildren(Keys.INVOICE_LINE_INVOICE) { _, lines, failures ->
                            failures.add("N", "${lines.size}")
                        }
                    }
                    without(STILL_REFERENCED)
                }
            }.stored().delete(invoice(1, 10)).update(invoice(2, 6)).said() shouldBe listOf("2")
        }

        val capped = rules {
            on(INVOICE_LINE) {
                withParent(Keys.INVOICE_LINE_INVOICE) { line, invoice, failures ->
                    if (line.amount > invoice.total) failures.add(INVOICE_LINE.AMOUNT, "CAP", "above ${invoice.total}")
                }
            }
        }
        test("each child sees its own stored parent") {
            capped.stored().insert(line(null, 1, 6)).insert(line(null, 2, 6)).said() shouldBe listOf("above 5")
        }
        test("a child sees its parent as the unit would leave it") {
            capped.stored().insert(line(null, 1, 6)).update(invoice(1, 2)).said() shouldBe listOf("above 2")
        }
        test("a child sees the new parent that it is linked to") {
            val parent = invoice(null, 3)
            val child = line(null, null, 4)
            capped.stored().insert(child).insert(parent).link(child, Keys.INVOICE_LINE_INVOICE, parent).said() shouldBe
                listOf("above 3")
        }
        test("a child without a parent is left to the foreign key") {
            capped.stored().insert(line(null, 9, 99)).validate().codes shouldBe listOf(PARENT_MISSING)
        }
        test("rules across rows are left out when a record is validated alone") {
            sums.validate(invoice(null, 3)).shouldBeValid()
        }
        test("a batch rule runs once, with the pending writes of its table and the given context") {
            val context = DSL.using(H2)
            val calls = mutableListOf<Pair<List<Int>, DSLContext>>()
            val rules = rules {
                on(INVOICE_LINE) {
                    batchRule { lines, db, failures ->
                        calls += lines.map { it.amount.toInt() } to db
                        lines.reversed().filter { it.amount.signum() < 0 }.forEach { failures.of(it).add("BAD", "bad") }
                    }
                }
            }
            rules.stored().using(context)
                .insert(line(null, 1, -1)).insert(invoice(null, 1)).insert(line(null, 1, 2)).update(line(1, 1, -3))
                .delete(line(2, 1, 6)).validate().summary shouldBe
                listOf("invoice_line[0]. BAD", "invoice_line[2]. BAD")
            calls shouldBe listOf(listOf(-1, 2, -3) to context)
        }
        test("a batch rule cannot blame a record that it was not given") {
            val rules = customerRules { batchRule { _, _, failures -> failures.of(customer()) } }
            shouldThrow<IllegalStateException> { Scenario.of(rules).insert(customer()).validate() }
                .cause?.message shouldBe
                "This is not one of the records that the rule was given"
        }
        test("a rule along a key that throws is named by its line and table") {
            val rules = rules {
                on(INVOICE) { withChildren(Keys.INVOICE_LINE_INVOICE) { _, _, _ -> error("oops") } }
                on(INVOICE_LINE) { withParent(Keys.INVOICE_LINE_INVOICE) { _, _, _ -> error("oops") } }
            }
            refusal<IllegalStateException> { rules.stored().insert(invoice(null, 1)).validate() } shouldMatch
                "The rule at RelatedRulesTest.kt:\\d+ on table invoice threw .*: oops"
            refusal<IllegalStateException> { rules.stored().insert(line(null, 1, 1)).validate() } shouldMatch
                "The rule at RelatedRulesTest.kt:\\d+ on table invoice_line threw .*: oops"
        }
        test("records in a scenario are prepared before they are compared") {
            val rules = customerRules { prepare { it.email = it.email.lowercase() } }
            Scenario.of(rules).existing(listOf(storedCustomer()))
                .update(storedCustomer().apply { email = "A@b.c" }).insert(customer { email = "a@B.c" })
                .validate().summary shouldBe listOf("customer[1].email NOT_UNIQUE")
        }
    })
