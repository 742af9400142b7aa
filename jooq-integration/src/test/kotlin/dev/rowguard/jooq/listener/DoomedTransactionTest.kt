package dev.rowguard.jooq.listener

import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Tables.ARTICLE
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.line
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import io.kotest.matchers.types.shouldBeInstanceOf
import org.jooq.DSLContext
import org.jooq.UpdatableRecord
import org.jooq.conf.Settings
import org.jooq.conf.StatementType

class DoomedTransactionTest :
    FunSpec({
        val bench = workbench()
        val db by lazy { bench.guarded(namesGuard) }
        fun doomed(body: DSLContext.() -> Any?) = refusal { db.inTransaction(body) }.summary

        test("valid records get their keys while equal invalid ones are each reported") {
            val keys = mutableListOf<Boolean>()

            doomed { listOf(" ", "a", " ").forEach { keys += customer(it).stored().id != null } } shouldBe
                listOf(BLANK_NAME, BLANK_NAME)
            keys shouldBe listOf(false, true, false)
            bench.names().shouldBeEmpty()
        }

        test("a record stored twice with the same fault is reported once") {
            doomed { customer(" ").stored().store() } shouldBe listOf(BLANK_NAME)
        }

        test("a record corrected inside the transaction does not save it") {
            doomed { customer(" ") { email = "a" }.stored().with(CUSTOMER.NAME, "a").store() } shouldBe
                listOf(BLANK_NAME)
            bench.names().shouldBeEmpty()
        }

        test("a child that refers to a withheld key is withheld, and only its own faults are reported") {
            doomed {
                room().with(ROOM.NAME, " ").store()
                booking().store()
                booking("13:00", "12:00").store()
            } shouldBe listOf("room.name BLANK", "booking.starts+ends CHECK_VIOLATED")
            bench.writes.shouldBeEmpty()
        }

        test("children and grandchildren with a null for a withheld generated key are withheld") {
            doomed { line(invoice(customer(" ").stored().id).stored().id).store() } shouldBe listOf(BLANK_NAME)
            bench.writes.shouldBeEmpty()
        }

        test("a batch of children of a withheld record is withheld") {
            doomed {
                room().with(ROOM.NAME, " ").store()
                batchStore(booking(), booking()).execute()
            } shouldBe listOf("room.name BLANK")
            bench.writes.shouldBeEmpty()
        }

        test("a parent that is really missing is still reported") {
            doomed {
                room().with(ROOM.NAME, " ").store()
                booking(room = 2).store()
                invoice(null).store()
            } shouldBe
                listOf("room.name BLANK", "booking.room_id PARENT_MISSING", "invoice.customer_id NULL_NOT_ALLOWED")
        }

        test("a duplicate of a withheld record is reported") {
            doomed { listOf(" ", "a").forEach { customer(it) { email = "a" }.store() } } shouldBe
                listOf(BLANK_NAME, "customer.email NOT_UNIQUE")
        }

        test("a key that a withheld update would have freed is not reported as taken") {
            bench.plain.customer { email = "a" }.store()

            doomed {
                fetchSingle(CUSTOMER).with(CUSTOMER.NAME, " ").with(CUSTOMER.EMAIL, "b").store()
                customer { email = "a" }.store()
            } shouldBe listOf(BLANK_NAME)
            bench.writes.shouldBeEmpty()
        }

        test("a parent may be deleted after the withheld delete of its child") {
            val keeping = bench.guarded(
                rules { on(BOOKING) { onDelete { rule { _, failures -> failures.add("KEPT", "must stay") } } } },
            )
            bench.plain.run { batchInsert(room(), booking()).execute() }

            refusal {
                keeping.inTransaction { fetchSingle(BOOKING).delete() + fetchSingle(ROOM).delete() }
            }.summary shouldBe listOf("booking. KEPT")
            bench.writes.shouldBeEmpty()
        }

        test("what the body throws after a withheld write is suppressed in the ValidationException") {
            val thrown = shouldThrow<ValidationException> { db.inTransaction { customer(" ").stored().id + 1 } }

            thrown.validationResult.summary shouldBe listOf(BLANK_NAME)
            thrown.suppressed.single().shouldBeInstanceOf<NullPointerException>()
        }

        test("an Error passes through a doomed transaction") {
            val error = LinkageError()

            shouldThrow<LinkageError> { db.inTransaction { customer(" ").store().also { throw error } } } shouldBe error
            bench.openConnections shouldBe 0
        }

        test("an exception in a transaction with no failures passes unchanged") {
            val own = IllegalArgumentException()

            shouldThrow<RuntimeException> { db.inTransaction { customer().store().also { throw own } } } shouldBe own
        }

        mapOf<String, Settings.() -> Unit>(
            "default settings" to {},
            "all columns returned" to { isReturnAllOnUpdatableRecord = true },
            "defaults returned" to { isReturnDefaultOnUpdatableRecord = true },
            "no identity returned" to { isReturnIdentityOnUpdatableRecord = false },
            "static statements" to { statementType = StatementType.STATIC_STATEMENT },
            "a query timeout" to { queryTimeout = 5 },
        ).forEach { (name, settings) ->
            test("an insert with a blob and an update are withheld quietly under $name") {
                bench.plain.customer().store()

                val thrown = shouldThrow<ValidationException> {
                    bench.withSettings(change = settings).inTransaction {
                        newRecord(ARTICLE).with(ARTICLE.TITLE, "a").with(ARTICLE.BODY, ByteArray(9)).store() shouldBe 0
                        fetchSingle(CUSTOMER).with(CUSTOMER.NAME, " ").store() shouldBe 0
                    }
                }

                thrown.validationResult.summary shouldBe listOf("article.created_at NULL_NOT_ALLOWED", BLANK_NAME)
                thrown.suppressed.toList().shouldBeEmpty()
                bench.writes.shouldBeEmpty()
            }
        }

        // Only these two have arrays, so only their generated code has the table.
        test("an insert with an array is withheld quietly")
            .config(enabled = Engine.current() in setOf(Engine.H2, Engine.POSTGRES)) {
                val shelf = CUSTOMER.schema!!.getTable("shelf")!!

                val thrown = shouldThrow<ValidationException> {
                    db.inTransaction {
                        val record = newRecord(shelf) as UpdatableRecord<*>
                        record.fromMap(mapOf("codes" to arrayOf("ab"), "amount" to 0))
                        record.store() shouldBe 0
                    }
                }

                thrown.validationResult.summary shouldBe listOf("shelf.amount CHECK_VIOLATED")
                thrown.suppressed.toList().shouldBeEmpty()
            }

        test("failuresSoFar lists what has been gathered, and throwing it reports each failure once") {
            val thrown = shouldThrow<ValidationException> {
                db.inTransaction {
                    namesGuard.failuresSoFar(this).throwIfFailed()
                    customer(" ").store()
                    namesGuard.failuresSoFar(this).summary shouldBe listOf(BLANK_NAME)
                    shouldThrow<IllegalStateException> { namesGuard.failuresSoFar(db) }.message shouldBe
                        "This context is in no guarded transaction. Pass the transaction's own, such as tx.dsl()."
                    namesGuard.failuresSoFar(this).throwIfFailed()
                    room().store()
                }
            }

            thrown.validationResult.summary shouldBe listOf(BLANK_NAME)
            thrown.suppressed.toList().shouldBeEmpty()
            bench.writes.shouldBeEmpty()
        }

        test("past 10,000 failures the total is still counted and the transaction still fails") {
            val local = bench.guarded(namesGuard.withLookAhead(false))

            val result = refusal {
                local.inTransaction {
                    batchInsert(List(10_001) { customer(" ") }).execute()
                    repeat(4) { customer(" ").store() }
                    invoice(customer().stored().id).store()
                }
            }

            (result.failures.size to result.failureCount) shouldBe (10_000 to 10_005L)
            bench.writes.shouldBeEmpty()
        }
    })
