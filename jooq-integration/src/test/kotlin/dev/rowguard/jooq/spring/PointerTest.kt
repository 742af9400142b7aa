package dev.rowguard.jooq.spring

import com.fasterxml.jackson.annotation.JsonProperty
import dev.rowguard.Codes
import dev.rowguard.Input
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.INVOICE_LINE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.tables.records.RoomRecord
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.warningsOf
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldContain
import org.jooq.DSLContext
import org.json.JSONObject
import org.springframework.beans.MutablePropertyValues
import org.springframework.boot.WebApplicationType
import org.springframework.context.support.StaticMessageSource
import org.springframework.validation.DataBinder
import org.springframework.web.bind.annotation.DeleteMapping
import org.springframework.web.bind.annotation.PatchMapping
import org.springframework.web.bind.annotation.PathVariable
import org.springframework.web.bind.annotation.PostMapping
import org.springframework.web.bind.annotation.PutMapping
import org.springframework.web.bind.annotation.RequestBody
import org.springframework.web.bind.annotation.RestController
import java.math.BigDecimal
import java.util.Locale

class LineBody {
    var position: Int? = null
    var unitPrice: BigDecimal? = null
}

class InvoiceBody {
    @set:JsonProperty("to")
    var name: String? = null
    var invoiceLines: MutableList<LineBody> = mutableListOf()
}

/** Plain jOOQ, but for the patch. */
@RestController
class InvoiceEndpoints(private val db: DSLContext, private val methods: Methods) {
    @PutMapping("/invoice")
    fun replace(@RequestBody body: InvoiceBody) = methods.required {
        (db.fetch(INVOICE_LINE) + db.fetch(INVOICE)).forEach { it.delete() }
        val invoice = db.invoice(db.customer(body.name) { nickname = name?.take(6) + "!" }.stored().id).stored()
        for (line in body.invoiceLines) {
            db.newRecord(INVOICE_LINE, line).with(INVOICE_LINE.INVOICE_ID, invoice.id)
                .with(INVOICE_LINE.AMOUNT, line.unitPrice).store()
        }
    }

    @PostMapping("/statement")
    fun insert(@RequestBody lines: List<LineBody>) = methods.required {
        val invoice = db.invoice(db.customer().stored().id).stored()
        lines.forEach {
            db.insertInto(INVOICE_LINE, INVOICE_LINE.INVOICE_ID, INVOICE_LINE.POSITION, INVOICE_LINE.AMOUNT)
                .values(invoice.id, it.position, it.unitPrice).execute()
        }
    }

    @PatchMapping("/customers")
    fun patch(@RequestBody changes: List<Map<String, Any?>>) = methods.required {
        changes.forEach { Input.of(it).refusingUnknown().into(db.customer()).store() }
    }

    @DeleteMapping("/rooms/{id}")
    fun delete(@PathVariable("id") id: Int) = db.deleteFrom(ROOM).where(ROOM.ID.eq(id)).execute()
}

class PointerTest :
    FunSpec({
        val bench = workbench()
        val rules = shopRules.and(rules { on(INVOICE_LINE) { INVOICE_LINE.AMOUNT { positive() } } })
        val app by shared {
            bench.boot(
                "spring.jackson.property-naming-strategy=SNAKE_CASE",
                rules = rules,
                sources = listOf(InvoiceEndpoints::class.java),
                web = WebApplicationType.SERVLET,
            )
        }

        fun pointers(method: String, path: String, json: String? = null): List<String?> {
            val errors = JSONObject(app.send(method, path, json).body()).getJSONArray("errors")
            return List(errors.length()) { errors.getJSONObject(it).opt("pointer") as String? }
        }

        test("a pointer has the names of the JSON, and the line's own place whatever was deleted before") {
            val good = """{"position": 1, "unit_price": 2}"""
            app.send("PUT", "/invoice", """{"to": "Ada", "invoice_lines": [$good, $good]}""").statusCode() shouldBe 200

            warningsOf {
                pointers(
                    "PUT",
                    "/invoice",
                    """{"to": "  ", "invoice_lines": [$good, {"position": 2, "unit_price": -1.5}, {"unit_price": 3}]}""",
                ) shouldBe listOf("/to", "/invoice_lines/1/unit_price", "/invoice_lines/2/position")
            }.shouldBeEmpty()
        }

        test("a statement's rows are traced too") {
            pointers(
                "POST",
                "/statement",
                """[{"position": 1, "unit_price": 2}, {"position": 2, "unit_price": 0}]""",
            ) shouldBe
                listOf("/1/unit_price")
        }

        test("an input needs no origin to be found") {
            pointers("PATCH", "/customers", """[{}, {"Age": "x", "a~b": 1}]""") shouldBe listOf("/1/Age", "/1/a~0b")
        }

        test("a value that the server has computed is logged, and points at the whole request") {
            app.isRunning shouldBe true

            warningsOf {
                pointers(
                    "PUT",
                    "/invoice",
                    """{"to": "Adalbert", "invoice_lines": [{"position": 1, "unit_price": 2}]}""",
                ) shouldBe
                    listOf("")
            }.single() shouldContain "nickname: must be at most 5 characters long"
        }

        test("a failure about the request's address has no pointer, and is not logged") {
            app.db.room().store()
            app.db.booking().store()

            warningsOf { pointers("DELETE", "/rooms/1") shouldBe listOf(null) }.shouldBeEmpty()
        }

        fun form(vararg values: Pair<String, String>) = DataBinder(InvoiceBody(), "form")
            .apply { bind(MutablePropertyValues(values.toMap())) }.bindingResult

        test("a form gets each failure at its field, before any write or from an exception") {
            val errors = form("name" to " ", "invoiceLines[0].unitPrice" to "-1.5", "invoiceLines[0].position" to "x")
            val body = errors.target as InvoiceBody

            BindingResults.add(errors, rules.validate(CUSTOMER, body))
            warningsOf {
                BindingResults.add(
                    errors,
                    shouldThrow<RuntimeException> {
                        app.bean<InvoiceEndpoints>().insert(body.invoiceLines)
                    },
                )
            }.shouldBeEmpty()

            errors.fieldErrors.map { "${it.field} ${it.code} ${it.rejectedValue}" } shouldBe
                listOf(
                    "invoiceLines[0].position typeMismatch x",
                    "name BLANK  ",
                    "invoiceLines[0].unitPrice NOT_POSITIVE -1.5",
                )
        }

        test("a form's message is neither looked up again nor read as a pattern") {
            val errors = form("name" to "it's {0}")
            val echo = rules { on(CUSTOMER) { CUSTOMER.NAME { digits() message "{value}?" } } }
            val messages = StaticMessageSource().apply {
                setAlwaysUseMessageFormat(true)
                addMessage(Codes.NOT_DIGITS, Locale.ENGLISH, "a template")
            }

            BindingResults.add(errors, echo.validate(CUSTOMER, errors.target!!))

            messages.getMessage(errors.allErrors.single(), Locale.ENGLISH) shouldBe "it's {0}?"
        }

        test("a failure about no field is the form's, and an exception without failures is thrown on") {
            val errors = form("name" to "Ada")

            warningsOf { BindingResults.add(errors, rules.validate(RoomRecord(null, "a"))) }.size shouldBe 1

            errors.globalErrors.map { it.defaultMessage } shouldBe listOf("id: is required")
            shouldThrow<ArithmeticException> { BindingResults.add(errors, ArithmeticException()) }
        }
    })
