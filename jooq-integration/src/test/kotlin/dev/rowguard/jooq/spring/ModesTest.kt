package dev.rowguard.jooq.spring

import dev.rowguard.Rules
import dev.rowguard.ValidationResult
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.infoOf
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.warningsOf
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.assertions.throwables.shouldThrowAny
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldContain
import io.micrometer.core.instrument.simple.SimpleMeterRegistry
import org.springframework.boot.WebApplicationType
import org.springframework.dao.DataIntegrityViolationException
import org.springframework.dao.DuplicateKeyException
import org.springframework.transaction.annotation.Transactional

open class Gatherer {
    @Transactional
    @GatherFailures
    open fun <T> run(body: () -> T): T = body()
}

open class WithoutTransaction {
    @GatherFailures
    open fun run() = Unit
}

class ModesTest :
    FunSpec({
        val bench = workbench()
        val uniqueCountry = rules { on(CUSTOMER) { unique(CUSTOMER.COUNTRY) } }
        val started = lazy {
            bench.boot(
                "rowguard.mode=drop-in",
                rules = shopRules.and(uniqueCountry),
                sources = listOf(Gatherer::class.java, Endpoints::class.java, SimpleMeterRegistry::class.java),
                web = WebApplicationType.SERVLET,
            )
        }
        val app by started
        afterSpec { started.value.close() }

        fun Throwable.carried() = ValidationResult.carriedBy(this).orElseThrow().summary

        test("a rule throws Spring's exception for its kind of fault") {
            app.db.customer { country = "GB" }.store()

            shouldThrow<DuplicateKeyException> { app.db.customer { country = "GB" }.store() }.carried() shouldBe
                listOf("customer.country NOT_UNIQUE")
            shouldThrow<DataIntegrityViolationException> { app.methods.required { app.db.blank().store() } }
                .carried() shouldBe listOf(BLANK_NAME)
            shouldThrow<DataIntegrityViolationException> {
                app.methods.required { app.db.invoice(app.db.customer().stored().id).store() }
            }.carried() shouldBe listOf(NO_LINES)
        }

        test("a method can gather, also in its caller's transaction, and only while it runs") {
            val both = { app.bean<Gatherer>().run { app.db.blank().store() + app.db.badEmail().store() } }
            var reached = false

            failuresOf(both) shouldBe listOf(BLANK_NAME, BAD_EMAIL)
            failuresOf { app.methods.required { both().also { reached = true } } } shouldBe
                listOf(BLANK_NAME, BAD_EMAIL)
            reached shouldBe false
            app.methods.required {
                app.bean<Gatherer>().run { app.db.customer().store() }
                shouldThrow<DataIntegrityViolationException> { app.db.blank().store() }
            }
            bench.count(CUSTOMER) shouldBe 1
        }

        test("the annotation is refused where it would do nothing") {
            shouldThrowAny { bench.boot("logging.level.root=off", sources = listOf(WithoutTransaction::class.java)) }
                .stackTraceToString() shouldContain "WithoutTransaction.run has @GatherFailures, and so needs"
        }

        test("failures are counted by table and code") {
            val registry = app.bean<SimpleMeterRegistry>().apply { clear() }

            repeat(2) { runCatching { app.db.blank().store() } }
            repeat(2) { runCatching { app.db.room().store() } }

            registry.get("rowguard.failures").counters()
                .associate { "${it.id.getTag("table")} ${it.id.getTag("code")}" to it.count() } shouldBe
                mapOf("customer BLANK" to 2.0, "room NOT_UNIQUE" to 1.0)
        }

        test("drop-in mode has no 422 unless it is asked for") {
            fun status(vararg properties: String, mode: RowGuard.Mode) = bench.boot(
                "logging.level.org.apache.catalina=off",
                *properties,
                sources = listOf(Endpoints::class.java),
                web = WebApplicationType.SERVLET,
            ) { add("mode") { RowGuardCustomizer { it.withMode(mode) } } }.use { it.send("POST", "/dto").statusCode() }

            app.getBeanNamesForType(ProblemHandler::class.java).toList().shouldBeEmpty()
            status(mode = RowGuard.Mode.DROP_IN) shouldBe 500
            status("rowguard.problem-details=true", mode = RowGuard.Mode.DROP_IN) shouldBe 422
        }

        test("a customizer changes an option and keeps the rule beans, and one line tells of both") {
            val customizer = RowGuardCustomizer { it.withMode(RowGuard.Mode.OBSERVE) }

            bench.boot { add("customizer") { customizer } }.use { context ->
                val logged = infoOf { context.bean<StartupReport>().afterSingletonsInstantiated() } +
                    warningsOf { context.methods.required { context.db.blank().store() } }

                logged shouldBe listOf(
                    "Rowguard is in observe mode, with the schema's rules and those of customer (6), invoice (1)",
                    "Would refuse customer[0] name: must not be blank (BLANK)",
                )
            }
        }

        test("a guard of the application's own is told what it does without") {
            bench.boot("rowguard.mode=observe") { add("own") { RowGuard.of(Rules.of()) } }.use { context ->
                warningsOf { context.bean<StartupReport>().afterSingletonsInstantiated() }.single() shouldContain
                    "does without the bean rules, the property rowguard.mode."
            }
        }

        test("an unknown mode stops the start") {
            shouldThrowAny { bench.boot("rowguard.mode=obsreve", "logging.level.root=off") }
                .stackTraceToString() shouldContain "rowguard.mode"
        }
    })
