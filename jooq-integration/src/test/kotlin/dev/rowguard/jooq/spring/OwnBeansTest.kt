package dev.rowguard.jooq.spring

import dev.rowguard.Codes
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.support.Workbench
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.jooq.RecordListener
import org.springframework.context.ApplicationContext
import org.springframework.jdbc.datasource.ConnectionHolder
import org.springframework.jdbc.datasource.DataSourceTransactionManager
import org.springframework.jdbc.datasource.TransactionAwareDataSourceProxy
import org.springframework.transaction.TransactionDefinition
import org.springframework.transaction.support.TransactionSynchronizationManager
import org.springframework.transaction.support.TransactionTemplate
import javax.sql.DataSource

private class Refused(val failures: List<String>) : RuntimeException()

/** Like JPA's manager, it binds its connection without marking it as synchronized. */
private class UnmarkedManager(private val source: DataSource) : DataSourceTransactionManager(source) {
    override fun doBegin(transaction: Any, definition: TransactionDefinition) {
        super.doBegin(transaction, definition)
        val holder = TransactionSynchronizationManager.getResource(source) as ConnectionHolder
        holder.isSynchronizedWithTransaction = false
    }
}

/** Beans of the application's in place of Boot's and Rowguard's. */
class OwnBeansTest :
    FunSpec({
        val bench = workbench()
        val other = workbench()
        val both = listOf(BLANK_NAME, BAD_EMAIL)

        fun joining(source: DataSource, on: Workbench = bench) =
            on.database.configuration().set(TransactionAwareDataSourceProxy(source))

        fun DSLContext.storeTwoBad() = blank().store() + badEmail().store()

        fun ApplicationContext.gathered() = failuresOf { methods.required { db.storeTwoBad() } }

        fun ApplicationContext.secondDb() = getBean("secondDb") as DSLContext

        fun twoDatabases() = bench.boot {
            val second = other.unclosableDataSource()
            add("db", primary = true) { joining(bean()).dsl() }
            add("manager", primary = true) { DataSourceTransactionManager(bean<DataSource>()) }
            add("secondDb") { joining(second, other).dsl() }
            add("secondManager") { DataSourceTransactionManager(second) }
        }

        test("the application's RowGuard is installed as it is, without rule beans or properties") {
            val own = RowGuard.of(rules { on(CUSTOMER) { CUSTOMER.EMAIL { email() } } })
                .withException { Refused(it.validationResult.summary) }

            bench.boot("rowguard.throw-at-once=true") { add("guard") { own } }.use { app ->
                shouldThrow<Refused> {
                    app.methods.required { app.db.storeTwoBad() + app.db.customer { email = "x" }.store() }
                }.failures shouldBe listOf(BAD_EMAIL, BAD_EMAIL)
            }
        }

        test("the application's Configuration is guarded once, after its own listeners") {
            val warnings = mutableListOf<String>()
            val naming = RecordListener.onInsertStart {
                it.record().set(CUSTOMER.NAME, it.record()[CUSTOMER.NAME] ?: "Anon")
            }

            bench.boot {
                add("configuration") { joining(bean()).set(naming) }
                add("guard") { RowGuard.of(shopRules).withWarnings { warnings += it.code } }
            }.use { app ->
                app.gathered() shouldBe both
                app.db.customer(null) { nickname = "A" }.store()
            }

            bench.names shouldBe listOf("Anon")
            warnings shouldBe listOf(Codes.MIN_LENGTH_NOT_REACHED)
        }

        test("a guard that the application has installed itself stays, and follows Spring's transactions") {
            bench.boot(rules = null) { add("db") { RowGuard.of(shopRules).install(joining(bean())).dsl() } }
                .use { it.gathered() shouldBe both }
        }

        test("a DSLContext that does not join Spring's transactions withholds nothing") {
            bench.boot { add("db") { bench.database.configuration().set(bean<DataSource>()).dsl() } }.use { app ->
                val ada = app.db.customer()

                failuresOf { app.methods.required { ada.store() + app.db.storeTwoBad() } } shouldBe listOf(BLANK_NAME)

                ada.store() shouldBe 0
                failuresOf { app.db.inTransaction { storeTwoBad() } } shouldBe both
            }
        }

        test("a data source that is wrapped twice for Spring's transactions gathers too") {
            bench.boot { add("db") { joining(TransactionAwareDataSourceProxy(bean())).dsl() } }
                .use { it.gathered() shouldBe both }
        }

        test("the application's transaction manager is followed, however it binds its connection") {
            bench.boot { add("manager") { UnmarkedManager(bean()) } }.use { it.gathered() shouldBe both }
        }

        test("under a manager that is no bean, nothing is withheld") {
            twoDatabases().use { app ->
                TransactionTemplate(DataSourceTransactionManager(app.bean<DataSource>())).executeWithoutResult {
                    failuresOf { app.db.storeTwoBad() } shouldBe listOf(BLANK_NAME)
                    app.methods.second { failuresOf { app.db.storeTwoBad() } } shouldBe listOf(BLANK_NAME)
                    app.db.customer().store()
                }
            }

            bench.names shouldBe listOf("Ada")
        }

        test("a transaction on one data source withholds and restores nothing of another") {
            twoDatabases().use { app ->
                val ada = app.secondDb().customer()
                var elsewhere = emptyList<String>()

                failuresOf {
                    app.methods.required {
                        ada.store()
                        elsewhere = failuresOf { app.secondDb().storeTwoBad() }
                        app.db.storeTwoBad()
                    }
                } shouldBe both

                elsewhere shouldBe listOf(BLANK_NAME)
                ada.store() shouldBe 0
            }
        }

        test("with a transaction on each of two data sources, a failure dooms only its own") {
            twoDatabases().use { app ->
                failuresOf {
                    app.methods.required {
                        app.methods.second { app.db.blank().store() + app.secondDb().customer().store() }
                        app.db.badEmail().store()
                    }
                } shouldBe both
            }

            other.names shouldBe listOf("Ada")
        }

        test("transactions on two data sources may end in the order they began") {
            twoDatabases().use { app ->
                val (first, second) = listOf("manager", "secondManager")
                    .map { app.getBean(it) as DataSourceTransactionManager }
                    .onEach { it.transactionSynchronization = DataSourceTransactionManager.SYNCHRONIZATION_NEVER }
                val earlier = first.getTransaction(null)
                val later = second.getTransaction(null)
                app.db.customer().store()
                app.db.blank().store()

                failuresOf { first.commit(earlier) } shouldBe listOf(BLANK_NAME)
                app.secondDb().storeTwoBad()
                failuresOf { second.commit(later) } shouldBe both
            }

            bench.names.shouldBeEmpty()
        }
    })
