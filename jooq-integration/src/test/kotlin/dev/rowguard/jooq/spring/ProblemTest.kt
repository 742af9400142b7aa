package dev.rowguard.jooq.spring

import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldNotContain
import org.jooq.DSLContext
import org.json.JSONObject
import org.skyscreamer.jsonassert.JSONAssert
import org.springframework.boot.WebApplicationType
import org.springframework.context.ApplicationContext
import org.springframework.http.HttpStatus
import org.springframework.web.bind.annotation.ExceptionHandler
import org.springframework.web.bind.annotation.PostMapping
import org.springframework.web.bind.annotation.ResponseStatus
import org.springframework.web.bind.annotation.RestController
import org.springframework.web.bind.annotation.RestControllerAdvice
import java.net.URI
import java.net.http.HttpClient
import java.net.http.HttpRequest
import java.net.http.HttpResponse

@RestController
class Endpoints(private val db: DSLContext, private val methods: Methods) {
    @PostMapping("/customers")
    fun customers() = methods.required {
        db.customer().store()
        db.customer(" ") { email = "secret" }.store()
    }

    @PostMapping("/invoices")
    fun invoices() = methods.required { db.invoice(db.customer().stored().id).store() }

    @PostMapping("/duplicates")
    fun duplicates() = methods.required { repeat(2) { db.customer { email = "secret@example.com" }.store() } }

    @PostMapping("/copies")
    fun copies() = db.insertInto(CUSTOMER, CUSTOMER.NAME, CUSTOMER.EMAIL)
        .select(db.select(CUSTOMER.NAME, CUSTOMER.EMAIL).from(CUSTOMER))
        .execute()

    @PostMapping("/dto")
    fun dto() = shopRules.validate(CustomerRecord().with(CUSTOMER.NAME, " ")).throwIfFailed()
}

@RestControllerAdvice
class OwnAdvice {
    @ExceptionHandler
    @ResponseStatus(HttpStatus.CONFLICT)
    fun handle(exception: ValidationException) = exception.validationResult.summary.joinToString()
}

class ProblemTest :
    FunSpec({
        val bench = workbench()

        fun serve(vararg properties: String, more: List<Class<*>> = emptyList()) =
            bench.boot(*properties, sources = more + Endpoints::class.java, web = WebApplicationType.SERVLET)

        fun ApplicationContext.post(path: String, language: String = "en", accept: String = "*/*") =
            HttpClient.newHttpClient().send(
                HttpRequest.newBuilder(URI("http://127.0.0.1:${environment.getProperty("local.server.port")}$path"))
                    .headers("Accept-Language", language, "Accept", accept)
                    .POST(HttpRequest.BodyPublishers.noBody())
                    .build(),
                HttpResponse.BodyHandlers.ofString(),
            )

        fun HttpResponse<String>.shouldList(errors: String) =
            JSONAssert.assertEquals(errors, JSONObject(body()).getString("errors"), true)

        val app by shared { serve("rowguard.look-ahead=false", "spring.mvc.problemdetails.enabled=true") }

        test("the problem lists every failure, and nothing is stored") {
            val response = app.post("/customers")

            response.statusCode() shouldBe 422
            JSONAssert.assertEquals("""{status: 422, instance: "/customers", errorCount: 2}""", response.body(), false)
            response.shouldList(
                """[{table: customer, index: 1, fields: [name], code: BLANK,
                     label: name, message: "must not be blank"},
                    {table: customer, index: 1, fields: [email], code: INVALID_EMAIL,
                     label: email, message: "must be an email address"}]""",
            )
            response.body() shouldNotContain "secret"
            bench.names.shouldBeEmpty()
        }

        for (accept in listOf("*/*", "application/json", "application/problem+json", "text/html")) {
            test("a client that accepts $accept gets application/problem+json") {
                val response = app.post("/customers", accept = accept)

                response.statusCode() shouldBe 422
                response.headers().allValues("Content-Type") shouldBe listOf("application/problem+json")
            }
        }

        test("the messages are in the request's language, or else in English") {
            listOf("de-CH, en;q=0.5", "en;q=0.1, de", "fi").map {
                JSONObject(app.post("/dto", it).body()).getJSONArray("errors").getJSONObject(0).getString("message")
            } shouldBe listOf("darf nicht leer sein", "darf nicht leer sein", "must not be blank")
        }

        test("a failure of a whole record at the commit has no fields") {
            app.post("/invoices").shouldList(
                """[{table: invoice, index: 0, fields: [], code: NO_LINES, label: invoice, message: "needs a line"}]""",
            )
        }

        test("a row that the database's error does not identify has no index") {
            bench.plain.customer { email = "a@b.c" }.store()

            app.post("/copies").shouldList(
                """[{table: customer, fields: [email], code: NOT_UNIQUE, label: email, message: "is already taken"}]""",
            )
        }

        test("a database's error shows neither its SQL nor its values") {
            val response = app.post("/duplicates")

            response.shouldList(
                """[{table: customer, index: 1, fields: [email], code: NOT_UNIQUE,
                     label: email, message: "is already taken"}]""",
            )
            response.body().lowercase() shouldNotContain Regex("secret|insert|exception")
        }

        test("the application's own handler wins") {
            val response = serve(more = listOf(OwnAdvice::class.java)).use { it.post("/dto") }

            response.statusCode() to response.body() shouldBe (409 to BLANK_NAME)
        }

        test("rowguard.problem-details=false leaves the exception unhandled") {
            serve("rowguard.problem-details=false", "logging.level.org.apache.catalina=off")
                .use { it.post("/dto").statusCode() shouldBe 500 }
        }
    })
