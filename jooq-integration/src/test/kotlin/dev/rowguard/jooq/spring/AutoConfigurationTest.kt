package dev.rowguard.jooq.spring

import dev.rowguard.Codes
import dev.rowguard.Rules
import dev.rowguard.TableRules
import dev.rowguard.ValidationException
import dev.rowguard.ValidationFailure
import dev.rowguard.ValueRules
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.TestDatabase
import dev.rowguard.fixtures.tables.records.CustomerRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.listener.BLANK_NAME
import dev.rowguard.jooq.support.Workbench
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.collections.shouldContainExactlyInAnyOrder
import io.kotest.matchers.shouldBe
import io.kotest.matchers.shouldNotBe
import io.kotest.matchers.string.shouldContain
import io.kotest.matchers.string.shouldStartWith
import org.jooq.DSLContext
import org.jooq.exception.DataAccessException
import org.jooq.impl.DSL
import org.json.JSONObject
import org.springframework.beans.factory.BeanCreationException
import org.springframework.boot.WebApplicationType
import org.springframework.context.annotation.Bean
import org.springframework.context.event.EventListener
import org.springframework.context.support.StaticMessageSource
import org.springframework.core.annotation.Order
import org.springframework.core.env.PropertySource
import java.io.File
import java.net.URLClassLoader
import java.util.Locale
import java.util.concurrent.Callable

class RuleBeans {
    @Bean
    @Order(2)
    fun names(): TableRules<CustomerRecord> = Rules.on(CUSTOMER).field(CUSTOMER.NAME, ValueRules.notBlank()).build()

    @Bean
    @Order(1)
    fun emails(): TableRules<CustomerRecord> = Rules.on(CUSTOMER).field(CUSTOMER.EMAIL, ValueRules.email()).build()

    @Bean
    fun ages(): Rules = rules { on(CUSTOMER) { CUSTOMER.AGE { required() } } }

    @Bean
    fun rooms(): Rules = rules { on(ROOM) { ROOM.ID { positive() } } }
}

class RulesFromDatabase {
    @Bean
    fun notLikeARoom(db: DSLContext): Rules =
        rules { on(CUSTOMER) { CUSTOMER.NAME { noneOf(db.fetchValues(DSL.select(ROOM.NAME).from(ROOM))) } } }
}

class EarlyWriter(db: DSLContext) {
    val failures = failuresOf { db.blank().store() }
}

class Warnings {
    val codes = mutableListOf<String>()

    @EventListener
    fun note(warning: ValidationFailure) {
        codes += warning.code
    }
}

class AutoConfigurationTest :
    FunSpec({
        val bench = workbench()

        fun DSLContext.twoFaults() = customer(" ") { email = "nowhere" }

        fun DSLContext.duplicate() = room().store() + room().store()

        fun DSLContext.plainSql() = execute("insert into customer (name) values ('Ada')")

        test("without rule beans the schema's rules hold") {
            bench.boot(rules = null).use { app ->
                failuresOf { app.db.customer("x".repeat(41)).store() } shouldBe
                    listOf("customer.name MAX_LENGTH_EXCEEDED")
            }
        }

        test("all Rules beans and then all TableRules beans are collected, in their order") {
            bench.boot(rules = null, sources = listOf(RuleBeans::class.java)).use { app ->
                failuresOf { app.db.twoFaults().store() } shouldBe
                    listOf("customer.age NULL_NOT_ALLOWED", BAD_EMAIL, BLANK_NAME)
                failuresOf { app.db.room(0).store() } shouldBe listOf("room.id NOT_POSITIVE")
            }
        }

        for (lazily in listOf(false, true)) {
            test("a rule bean may depend on the DSLContext, with lazy initialization $lazily") {
                bench.plain.room().store()

                bench.boot("spring.main.lazy-initialization=$lazily", sources = listOf(RulesFromDatabase::class.java))
                    .use { app ->
                        failuresOf { app.db.customer("Room 1").store() } shouldBe
                            listOf("customer.name FORBIDDEN_VALUE")
                    }
            }
        }

        test("a bean that writes while it is created is checked") {
            bench.boot(sources = listOf(EarlyWriter::class.java))
                .use { it.bean<EarlyWriter>().failures shouldBe listOf(BLANK_NAME) }
        }

        test("by default the guard looks ahead, finds every fault, has no group on, and lets plain SQL pass") {
            bench.boot().use { app ->
                shouldThrow<ValidationException> { app.db.duplicate() }.cause shouldBe null
                failuresOf { app.db.twoFaults().store() } shouldBe listOf(BLANK_NAME, BAD_EMAIL)
                app.db.plainSql() shouldBe 1
            }
        }

        test("rowguard.enabled=false installs nothing") {
            bench.boot("rowguard.enabled=false").use { app ->
                app.db.blank().store() shouldBe 1
                app.getBeanNamesForType(RowGuard::class.java).toList().shouldBeEmpty()
            }
        }

        test("rowguard.look-ahead=false leaves the keys to the database") {
            bench.boot("rowguard.look-ahead=false").use { app ->
                shouldThrow<ValidationException> { app.db.duplicate() }.cause shouldNotBe null
            }
        }

        test("rowguard.throw-at-once=true withholds nothing") {
            bench.boot("rowguard.throw-at-once=true").use { app ->
                app.methods.required { failuresOf { app.db.blank().store() } } shouldBe listOf(BLANK_NAME)
            }
        }

        test("rowguard.strict=true refuses plain SQL that it cannot read") {
            bench.boot("rowguard.strict=true").use { app ->
                shouldThrow<DataAccessException> { app.db.execute("update room unreadably so") }.message shouldStartWith
                    "Rowguard is strict"
            }
        }

        test("rowguard.fail-fast=true stops at a record's first failure") {
            bench.boot("rowguard.fail-fast=true")
                .use { failuresOf { it.db.twoFaults().store() } shouldBe listOf(BLANK_NAME) }
        }

        test("rowguard.groups switches groups on") {
            bench.boot("rowguard.groups=export, adult").use { app ->
                failuresOf { app.db.customer().store() } shouldBe
                    listOf("customer.country NULL_NOT_ALLOWED", "customer.age NULL_NOT_ALLOWED")
            }
        }

        test("a group that no table declares stops the start") {
            val quiet = "logging.level.org.springframework.boot.SpringApplication=off"

            shouldThrow<BeanCreationException> { bench.boot("rowguard.groups=exprot", quiet) }
                .mostSpecificCause.message shouldContain "exprot"
        }

        test("the metadata lists just the properties that are read") {
            val read = mutableSetOf<String>()
            val spy = object : PropertySource<Unit>("spy", Unit) {
                override fun getProperty(name: String): Any? = null.also { read += name }
            }
            val metadata = RowGuard::class.java.protectionDomain.codeSource.location.toURI()
                .resolve("META-INF/spring-configuration-metadata.json").toURL().readText()
            val listed = JSONObject(metadata).getJSONArray("properties")

            bench.boot(web = WebApplicationType.SERVLET) { environment.propertySources.addLast(spy) }.close()

            List(listed.length()) { listed.getJSONObject(it).getString("name") } shouldContainExactlyInAnyOrder
                read.filter { it.matches(Regex("rowguard\\.[a-z-]+")) }
        }

        test("a warning is published as an event, and the record is stored") {
            bench.boot(sources = listOf(Warnings::class.java)).use { app ->
                app.methods.required { app.db.customer { nickname = "A" }.store() }

                app.bean<Warnings>().codes shouldBe listOf(Codes.MIN_LENGTH_NOT_REACHED)
            }
            bench.names shouldBe listOf("Ada")
        }

        test("the MessageSource overrides by code, and by table, field and code, and gives labels") {
            val messages = StaticMessageSource().apply {
                setUseCodeAsDefaultMessage(true)
                addMessage("BLANK", Locale.FRENCH, "n'a pas de texte")
                addMessage("INVALID_EMAIL", Locale.FRENCH, "trop général")
                addMessage("customer.email.INVALID_EMAIL", Locale.FRENCH, "{value} n'est pas une adresse")
                addMessage("label.customer.name", Locale.FRENCH, "Nom")
            }

            val failures = bench.boot { add("messageSource") { messages } }.use { app ->
                val found = refusal { app.db.twoFaults().store() }.failures
                listOf(Locale.FRENCH, Locale.GERMAN).flatMap { locale ->
                    found.map { "${it.getLabel(locale)}: ${it.getDescription(locale)}" }
                }
            }

            failures shouldBe listOf(
                "Nom: n'a pas de texte",
                "email: nowhere n'est pas une adresse",
                "name: darf nicht leer sein",
                "email: muss eine E-Mail-Adresse sein",
            )
        }

        test("a failure can still be described after the context is closed") {
            val failure = bench.boot().use { refusal { it.db.blank().store() }.failures.single() }

            failure.description shouldBe "must not be blank"
        }

        test("the guard is installed without Spring MVC on the class path") {
            val withoutWeb = System.getProperty("java.class.path").split(File.pathSeparator).map(::File)
                .filterNot { it.name.contains(Regex("^spring.*(web|servlet|http|tomcat)|^tomcat")) }
            val thread = Thread.currentThread()
            val before = thread.contextClassLoader

            URLClassLoader(withoutWeb.map { it.toURI().toURL() }.toTypedArray(), ClassLoader.getPlatformClassLoader())
                .use { loader ->
                    loader.getResource("org/springframework/http/ProblemDetail.class") shouldBe null
                    thread.contextClassLoader = loader
                    try {
                        val application = loader.loadClass(Isolated::class.java.name).getConstructor().newInstance()
                        (application as Callable<*>).call() shouldBe listOf(BLANK_NAME, BAD_EMAIL)
                    } finally {
                        thread.contextClassLoader = before
                    }
                }
        }

        test("a bean that lacks its build() stops the start") {
            val thrown = shouldThrow<RuntimeException> { bench.boot { add("unbuilt") { Rules.on(CUSTOMER) } }.close() }

            generateSequence<Throwable>(thrown) { it.cause }.last().message shouldBe
                "The bean unbuilt is a RulesBuilder, whose rules would not run. Call build()."
        }
    })

/** An application for a class loader of its own. */
class Isolated : Callable<List<String>> {
    override fun call(): List<String> {
        // DriverManager has looked for drivers in the first class loader only.
        listOf(
            "org.h2.Driver",
            "org.postgresql.Driver",
            "org.mariadb.jdbc.Driver",
            "com.mysql.cj.jdbc.Driver",
        ).forEach {
            Class.forName(it)
        }
        val bench = Workbench(TestDatabase::create)
        return bench.database.use {
            bench.boot().use { app ->
                failuresOf { app.methods.required { app.db.blank().store() + app.db.badEmail().store() } }
            }
        }
    }
}
