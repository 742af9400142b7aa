package dev.rowguard.jooq.spring

import dev.rowguard.Rules
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.jooq.support.Workbench
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.summary
import dev.rowguard.kotlin.rules
import io.kotest.core.spec.Spec
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.springframework.boot.WebApplicationType
import org.springframework.boot.autoconfigure.EnableAutoConfiguration
import org.springframework.boot.builder.SpringApplicationBuilder
import org.springframework.context.ApplicationContext
import org.springframework.context.ApplicationContextInitializer
import org.springframework.context.ConfigurableApplicationContext
import org.springframework.context.support.GenericApplicationContext
import org.springframework.jdbc.datasource.DelegatingDataSource
import org.springframework.transaction.annotation.Propagation
import org.springframework.transaction.annotation.Transactional
import java.util.function.Supplier
import javax.sql.DataSource

// These tests also run on Boot 4 without being recompiled, so they name no class that moved there.

const val BLANK_NAME = "customer.name BLANK"
const val BAD_EMAIL = "customer.email INVALID_EMAIL"
const val NO_LINES = "invoice. NO_LINES"

val shopRules: Rules = rules {
    on(CUSTOMER) {
        CUSTOMER.NAME { notBlank() }
        CUSTOMER.EMAIL { email() }
        CUSTOMER.NICKNAME { minLength(2).warning() }
        group("export") { CUSTOMER.COUNTRY { required() } }
        group("adult") { CUSTOMER.AGE { required() } }
        rule { customer, _ -> check(customer.name != "Bug") }
    }
    on(INVOICE) {
        withChildren(Keys.INVOICE_LINE_INVOICE) { _, lines, failures ->
            if (lines.isEmpty()) failures.add("NO_LINES", "needs a line")
        }
    }
}

@EnableAutoConfiguration
class Application

/** Runs a block as the body of a `@Transactional` method. */
open class Methods {
    @Transactional
    @Throws(Exception::class)
    open fun <T> required(body: () -> T): T = body()

    @Transactional(propagation = Propagation.REQUIRES_NEW)
    open fun <T> requiresNew(body: () -> T): T = body()

    @Transactional(propagation = Propagation.NESTED)
    open fun <T> nested(body: () -> T): T = body()

    @Transactional(propagation = Propagation.NOT_SUPPORTED)
    open fun <T> notSupported(body: () -> T): T = body()

    @Transactional(propagation = Propagation.SUPPORTS)
    open fun <T> supports(body: () -> T): T = body()

    @Transactional(noRollbackFor = [RuntimeException::class])
    open fun <T> neverRollingBack(body: () -> T): T = body()

    @Transactional(timeout = 1)
    open fun <T> briefly(body: () -> T): T = body()

    @Transactional("secondManager")
    open fun <T> second(body: () -> T): T = body()
}

/** Boot's auto-configuration on this database, with [Methods], the [rules] as a bean and whatever [beans] adds. */
fun Workbench.boot(
    vararg properties: String,
    rules: Rules? = shopRules,
    sources: List<Class<*>> = emptyList(),
    web: WebApplicationType = WebApplicationType.NONE,
    source: DataSource = database.dataSource(),
    beans: GenericApplicationContext.() -> Unit = {},
): ConfigurableApplicationContext = SpringApplicationBuilder(Application::class.java, Methods::class.java)
    .sources(*sources.toTypedArray())
    .web(web)
    .registerShutdownHook(false)
    .properties("spring.main.banner-mode=off", "server.address=127.0.0.1", "server.port=0", *properties)
    .initializers(
        ApplicationContextInitializer<GenericApplicationContext> { context ->
            context.add("dataSource", primary = true) { unclosableDataSource(source) }
            context.add("settings") { database.configuration().settings() }
            if (rules != null) context.add("rules") { rules }
            context.beans()
        },
    )
    .run()

/** Spring closes its beans, and the pool must outlive each context. */
fun Workbench.unclosableDataSource(pool: DataSource = database.dataSource()): DataSource = DelegatingDataSource(pool)

inline fun <reified T : Any> GenericApplicationContext.add(name: String, primary: Boolean = false, bean: Supplier<T>) =
    registerBean(name, T::class.java, bean, { it.isPrimary = primary })

inline fun <reified T : Any> ApplicationContext.bean(): T = getBean(T::class.java)

val ApplicationContext.db: DSLContext get() = bean()
val ApplicationContext.methods: Methods get() = bean()

/** One context for all of a spec's tests, each of which must leave no transaction on its thread. */
fun Spec.shared(start: () -> ConfigurableApplicationContext): Lazy<ConfigurableApplicationContext> =
    lazy(start).also { context ->
        afterEach { failuresOf { context.value.db.blank().store() } shouldBe listOf(BLANK_NAME) }
        afterSpec { context.value.close() }
    }

fun DSLContext.blank() = customer(" ")

fun DSLContext.badEmail() = customer { email = "nowhere" }

fun failuresOf(block: () -> Any?): List<String> = refusal(block).summary

val Workbench.names: List<String> get() = plain.fetch(CUSTOMER).map { it.name }.sorted()
