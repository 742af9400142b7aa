package shop

import dev.rowguard.Codes.INVALID_EMAIL
import dev.rowguard.Codes.NOT_UNIQUE
import dev.rowguard.Codes.TOO_SMALL
import dev.rowguard.RuleContext
import dev.rowguard.ValidationException
import dev.rowguard.jooq.RowGuard
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import kotlinx.coroutines.CompletableDeferred
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.TimeoutCancellationException
import kotlinx.coroutines.asCoroutineDispatcher
import kotlinx.coroutines.async
import kotlinx.coroutines.awaitAll
import kotlinx.coroutines.awaitCancellation
import kotlinx.coroutines.coroutineScope
import kotlinx.coroutines.delay
import kotlinx.coroutines.job
import kotlinx.coroutines.launch
import kotlinx.coroutines.withContext
import kotlinx.coroutines.withTimeout
import kotlinx.coroutines.withTimeoutOrNull
import kotlinx.coroutines.yield
import org.jooq.Configuration
import org.jooq.kotlin.coroutines.transactionCoroutine
import shop.db.tables.records.CustomerRecord
import shop.db.tables.references.CUSTOMER
import java.util.concurrent.Executors
import kotlin.time.Duration.Companion.milliseconds

class CoroutinesTest :
    FunSpec({
        val threads = List(2) { autoClose(Executors.newSingleThreadExecutor().asCoroutineDispatcher()) }

        fun guarded() = RowGuard.of(shopRules).install(newDatabase().configuration()).dsl()

        fun customer(name: String, email: String = "$name@example.com", age: Int = 30) =
            CustomerRecord(name = name, email = Email(email), age = age)

        fun CustomerRecord.storeIn(tx: Configuration) = apply { attach(tx) }.store()

        suspend fun refusedCodes(block: suspend () -> Any?) =
            shouldThrow<ValidationException> { block() }.validationResult.failures.map { it.code }

        test("failures on several threads come in one exception, and the records are put back") {
            val db = guarded()
            val ada = customer("ada")

            refusedCodes {
                db.transactionCoroutine { tx ->
                    withContext(threads[0]) { ada.storeIn(tx) }
                    withContext(threads[1]) { customer("bob", email = "nowhere").storeIn(tx) }
                    customer("eve", age = 17).storeIn(tx)
                }
            } shouldBe listOf(INVALID_EMAIL, TOO_SMALL)

            db.fetchCount(CUSTOMER) shouldBe 0
            ada.id shouldBe null
        }

        test("a rule's context follows the transaction from thread to thread") {
            val role = RuleContext.named<String>("role")
            val rules = rules { on(CUSTOMER) { rule("FORBIDDEN") { role.get() == "admin" } } }
            val db = RowGuard.of(rules).install(newDatabase().configuration()).dsl()

            suspend fun storeAs(given: String) = role.given(db, given).transactionCoroutine { tx ->
                withContext(threads[0]) { customer(given).storeIn(tx) }
            }

            storeAs("admin") shouldBe 1
            refusedCodes { storeAs("clerk") } shouldBe listOf("FORBIDDEN")
        }

        test("valid stores from async blocks commit together") {
            val db = guarded()

            db.transactionCoroutine(Dispatchers.IO) { tx ->
                coroutineScope { List(20) { async { customer("c$it").storeIn(tx) } }.awaitAll() }
            }.sum() shouldBe 20

            db.fetchCount(CUSTOMER) shouldBe 20
        }

        test("of async blocks that race for one name, all but the first fail") {
            val db = guarded()

            repeat(10) {
                refusedCodes {
                    db.transactionCoroutine(Dispatchers.IO) { tx ->
                        coroutineScope {
                            List(8) { async { customer("ada", "$it@example.com").storeIn(tx) } }.awaitAll()
                        }
                    }
                } shouldBe List(7) { NOT_UNIQUE }
            }
            db.fetchCount(CUSTOMER) shouldBe 0
        }

        test("a timeout inside the transaction stays a cancellation, rolls back and frees the locks") {
            val db = guarded()
            val ada = customer("ada")

            shouldThrow<TimeoutCancellationException> {
                db.transactionCoroutine { tx ->
                    ada.storeIn(tx)
                    customer("bob", age = 17).storeIn(tx)
                    withTimeout(1.milliseconds) { awaitCancellation() }
                }
            }

            ada.id shouldBe null
            db.transactionCoroutine { tx -> ada.storeIn(tx) } shouldBe 1
        }

        test("a caller's timeout blocks no timer, and inTransaction runs to its end") {
            val db = guarded()

            withContext(Dispatchers.Default) {
                withTimeoutOrNull(200.milliseconds) {
                    val caller = coroutineContext.job
                    db.inTransaction { tx ->
                        while (caller.isActive) delay(10.milliseconds)
                        delay(10.milliseconds)
                        customer("ada").storeIn(tx)
                    }
                }
            }

            db.fetchCount(CUSTOMER) shouldBe 1
        }

        for ((age, stored) in listOf(30 to 2, 17 to 0)) {
            test("a transaction whose caller is cancelled runs on, and stores $stored rows if one is aged $age") {
                val db = guarded()
                val begun = CompletableDeferred<Unit>()
                val cancelled = CompletableDeferred<Unit>()
                val caller = launch(Dispatchers.IO) {
                    db.transactionCoroutine { tx ->
                        customer("ada").storeIn(tx)
                        begun.complete(Unit)
                        cancelled.await()
                        customer("bob", age = age).storeIn(tx)
                    }
                }

                begun.await()
                // cancel() marks the caller at once, but returns only when the transaction has ended.
                launch(Dispatchers.IO) { caller.cancel() }
                while (!caller.isCancelled) yield()
                cancelled.complete(Unit)
                caller.join()

                db.fetchCount(CUSTOMER) shouldBe stored
                db.transactionCoroutine { tx -> customer("eve").storeIn(tx) } shouldBe 1
            }
        }
    })
