package dev.rowguard.jooq.spring

import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.workbench
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.springframework.boot.WebApplicationType
import org.springframework.context.ApplicationContext
import org.springframework.dao.DataIntegrityViolationException
import org.springframework.dao.DuplicateKeyException
import org.springframework.http.HttpStatus
import org.springframework.transaction.annotation.Transactional
import org.springframework.web.bind.annotation.ExceptionHandler
import org.springframework.web.bind.annotation.PostMapping
import org.springframework.web.bind.annotation.RequestParam
import org.springframework.web.bind.annotation.ResponseStatus
import org.springframework.web.bind.annotation.RestController
import org.springframework.web.bind.annotation.RestControllerAdvice
import java.sql.SQLException
import java.util.concurrent.CopyOnWriteArrayList

/** Knows nothing of Rowguard, nor do the two classes after it. */
open class Accounts(private val db: DSLContext, private val mails: Outbox) {
    @Transactional
    open fun register(name: String?, email: String) {
        db.customer(name) { this.email = email }.store()
        mails.sent += email
    }

    open fun subscribe(email: String): String = try {
        db.insertInto(CUSTOMER, CUSTOMER.NAME, CUSTOMER.EMAIL).values("reader", email).execute()
        "new"
    } catch (_: DuplicateKeyException) {
        "known"
    }

    @Transactional
    open fun reserve(username: String) = db.customer { this.username = username }.store()

    class Outbox {
        val sent: MutableList<String> = CopyOnWriteArrayList()
    }
}

@RestController
class AccountEndpoints(private val accounts: Accounts) {
    @PostMapping("/accounts")
    fun register(@RequestParam("name") name: String?, @RequestParam("email") email: String) =
        accounts.register(name, email)

    @PostMapping("/readers")
    fun subscribe(@RequestParam("email") email: String) = accounts.subscribe(email)

    @PostMapping("/usernames")
    fun reserve(): String = generateSequence(1, Int::inc).map { "ada$it" }.first { username ->
        try {
            accounts.reserve(username) > 0
        } catch (_: DuplicateKeyException) {
            false
        }
    }
}

@RestControllerAdvice
class AccountAdvice {
    @ExceptionHandler
    @ResponseStatus(HttpStatus.CONFLICT)
    fun taken(exception: DuplicateKeyException) =
        if ("customer_email" in exception.mostSpecificCause.message.orEmpty().lowercase()) "email" else "other"

    @ExceptionHandler
    @ResponseStatus(HttpStatus.BAD_REQUEST)
    fun invalid(exception: DataIntegrityViolationException) = "invalid, ${exception.cause is SQLException}"

    @ExceptionHandler
    @ResponseStatus(HttpStatus.INTERNAL_SERVER_ERROR)
    fun any(exception: Exception) = exception.javaClass.simpleName
}

/** One application's tests, run without Rowguard and in the modes that are to change nothing. */
class AdoptionTest :
    FunSpec({
        val bench = workbench()
        val classes = listOf(Accounts::class, Accounts.Outbox::class, AccountEndpoints::class, AccountAdvice::class)

        fun ApplicationContext.post(path: String) = send("POST", path).run { "${statusCode()} ${body()}".trim() }

        fun ApplicationContext.mails() = bean<Accounts.Outbox>().sent.run { toList().also { clear() } }

        for (setting in listOf("rowguard.enabled=false", "rowguard.mode=drop-in", "rowguard.mode=observe")) {
            val started = lazy {
                bench.boot(setting, sources = classes.map { it.java }, web = WebApplicationType.SERVLET)
            }
            val app by started
            afterSpec { started.value.close() }

            test("with $setting a taken address gets a 409, and no mail") {
                List(2) { app.post("/accounts?name=Ada&email=a@b.c") } shouldBe listOf("200", "409 email")
                app.mails() shouldBe listOf("a@b.c")
            }

            test("with $setting a missing name gets a 400, and no mail") {
                app.post("/accounts?email=a@b.c") shouldBe "400 invalid, true"
                app.mails().shouldBeEmpty()
            }

            test("with $setting a catch of DuplicateKeyException runs") {
                List(2) { app.post("/readers?email=a@b.c") } shouldBe listOf("200 new", "200 known")
            }

            test("with $setting a retry finds a free name") {
                List(3) { app.post("/usernames") } shouldBe listOf("200 ada1", "200 ada2", "200 ada3")
            }

            test("with $setting a rule is heeded only in drop-in mode, where the application's handler answers") {
                val refuses = "drop-in" in setting

                app.post("/accounts?name=Ada&email=nowhere") shouldBe if (refuses) "400 invalid, true" else "200"
                app.mails().size to bench.count(CUSTOMER) shouldBe if (refuses) 0 to 0 else 1 to 1
            }
        }
    })
