package dev.rowguard

import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE_LINE
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.fixtures.tables.records.InvoiceLineRecord
import dev.rowguard.fixtures.tables.records.InvoiceRecord
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.Scenario
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import org.jooq.TableRecord
import java.math.BigDecimal
import kotlin.random.Random

private data class Line(val position: Int?, val amount: BigDecimal? = BigDecimal.ONE)

private data class Bill(val total: BigDecimal?, val lines: List<Line>)

private data class Town(val country: String?)

private data class Person(val fullName: String?, val years: Int? = null, val address: Town? = null)

class TracingTest :
    FunSpec({
        val rules = rules {
            on(INVOICE_LINE) {
                INVOICE_LINE.POSITION { positive() }
                INVOICE_LINE.AMOUNT { positive() }
                unique(INVOICE_LINE.INVOICE_ID, INVOICE_LINE.POSITION)
            }
            on(CUSTOMER) { normalize(CUSTOMER.NAME, String::trim) }
        }

        fun Line.toRecord() = InvoiceLineRecord(null, 1, position, amount).apply { changed("id", false) }

        fun pointers(request: Any, records: List<TableRecord<*>>) = Scenario.of(rules)
            .existing(listOf(InvoiceRecord(1, 1, BigDecimal.ONE, 1)))
            .let { records.fold(it) { scenario, record -> scenario.insert(record) } }
            .validate().tracedTo(request).failures.map { it.pointer }

        test("each line of a nested list is found by its values") {
            val bills = listOf(
                Bill(null, listOf(Line(1), Line(2, "-1.50".dec()))),
                Bill(null, listOf(Line(3, null), Line(-4), Line(null))),
            )

            pointers(mapOf("bills" to bills), bills.flatMap { it.lines }.map { it.toRecord() }.reversed()) shouldBe
                listOf("1/lines/2/position", "1/lines/1/position", "1/lines/0/amount", "0/lines/1/amount")
                    .map { "/bills/$it" }
        }

        test("of identical lines, all that fail or the one that repeats") {
            val lines = listOf(Line(1), Line(1), Line(null), Line(null))

            pointers(lines, lines.map { it.toRecord() }) shouldBe listOf("/1/position", "/2/position", "/3/position")
        }

        test("a property of another name, or of a nested object, is found") {
            val person = Person("x".repeat(41), 3, Town("GBR"))
            val record = customer {
                name = person.fullName
                age = person.years
                country = person.address?.country
            }

            rules.validate(record).tracedTo(person).failures.map { it.pointer } shouldBe
                listOf("/fullName", "/address/country", "/years")
        }

        test("a null, or a normalized value, is found by a part of its name") {
            listOf(Person(null), Person(" " + "x".repeat(41))).map {
                rules.validate(customer { name = it.fullName }).tracedTo(it).only.pointer
            } shouldBe List(2) { "/fullName" }
        }

        test("what the server has computed is not blamed on the request") {
            val person = Person("Bo Bobson")

            rules.validate(customer { name = person.fullName }.apply { nickname = name.lowercase() + "!" })
                .tracedTo(person).only.pointer shouldBe null
        }

        test("a line of the server's own is not blamed on a valid one") {
            pointers(listOf(Line(1)), listOf(Line(-7).toRecord())) shouldBe listOf(null)
        }

        test("a record that was filled again is traced by the value that failed") {
            val lines = listOf(Line(-1), Line(2))
            val record = lines[0].toRecord()
            val result = rules.validate(record)
            record.position = 2

            result.tracedTo(lines).only.pointer shouldBe "/0/position"
        }

        test("no place is made up for an element of a set without an order") {
            val lines = hashSetOf(Line(1), Line(-2))

            pointers(lines, lines.map { it.toRecord() }) shouldBe listOf(null)
        }

        test("a key that a map lacks is pointed at") {
            val request = listOf(mapOf("position" to 1, "amount" to 2), mapOf("position" to 2))

            pointers(request, listOf(Line(2, null).toRecord())) shouldBe listOf("/1/amount")
        }

        test("an input is found as the object that it is, whatever its values") {
            val request = List(3) { mapOf("Position" to "x", "amount" to 1, "invoice_id" to 1) }

            pointers(request, listOf(Input.of(request[1]).into(InvoiceLineRecord()))) shouldBe listOf("/1/Position")
        }

        test("a request that holds itself is no trouble") {
            val request = mutableMapOf<String, Any?>("name" to null).also { it["self"] = it }

            rules.validate(CustomerRecord()).tracedTo(request).only.pointer shouldBe "/name"
        }

        test("in random requests each pointer leads to a line like the one that has failed") {
            val random = Random(16)
            repeat(200) {
                val lines = List(random.nextInt(1, 30)) {
                    Line(
                        listOf(null, -1, 1, 2, 300).random(random),
                        listOf(null, "0", "1", "-2.5").random(random)?.dec(),
                    )
                }
                lines.forEach { line ->
                    rules.validate(line.toRecord()).tracedTo(Bill(line.amount?.negate(), lines)).failures.forEach {
                        val (_, _, index, property) = it.pointer.orEmpty().split("/")
                        lines[index.toInt()] to property shouldBe (line to it.fields.single().name)
                    }
                }
            }
        }
    })
