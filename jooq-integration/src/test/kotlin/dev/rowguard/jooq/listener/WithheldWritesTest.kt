package dev.rowguard.jooq.listener

import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.omitsNulls
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import io.kotest.matchers.types.shouldBeSameInstanceAs
import org.jooq.DSLContext
import org.jooq.conf.InvocationOrder
import org.jooq.impl.DSL
import java.math.BigDecimal

/** What a doomed transaction still sends, and how later writes see those it has withheld. */
class WithheldWritesTest :
    FunSpec({
        val bench = workbench()
        val guard = RowGuard.of(
            namesGuard.rules.and(
                rules {
                    on(CUSTOMER) {
                        unique(CUSTOMER.NICKNAME)
                        check("no_x", DSL.replace(CUSTOMER.COUNTRY, "x", "").eq(CUSTOMER.COUNTRY))
                    }
                    on(BOOKING) {
                        BOOKING.LABEL { notBlank() }
                        noOverlap(BOOKING.STARTS, BOOKING.ENDS, per = BOOKING.ROOM_ID)
                    }
                },
            ),
        )
        val db by lazy { bench.guarded(guard) }
        val blankRoom = "room.name BLANK"

        fun doomed(body: DSLContext.() -> Any?) = refusal { db.inTransaction(body) }.summary

        test("each withheld record takes its keys, also after others have been looked for") {
            doomed {
                listOf(" " to "a", "b" to "b", " " to "c", "d" to "c").forEach { (name, address) ->
                    customer(name) { email = address }.store()
                }
            } shouldBe listOf(BLANK_NAME, BLANK_NAME, "customer.email NOT_UNIQUE")
        }

        test("a stored row keeps its keys while another row's update is withheld") {
            listOf("a", "b").forEach { bench.plain.customer(it) { email = it }.store() }

            doomed {
                fetchSingle(CUSTOMER, CUSTOMER.EMAIL.eq("a")).with(CUSTOMER.NAME, " ").store()
                customer { email = "b" }.store() shouldBe 0
            } shouldBe listOf(BLANK_NAME, "customer.email NOT_UNIQUE")
        }

        test("a second record of a row does not conflict with the first one's withheld update") {
            bench.plain.customer().store()

            doomed {
                listOf(" ", "b").forEach {
                    fetchSingle(CUSTOMER).with(CUSTOMER.NAME, it).with(CUSTOMER.EMAIL, "a").store()
                }
            } shouldBe listOf(BLANK_NAME)
        }

        test("a value that only a declared rule guards is sent once a withheld update has freed it") {
            bench.plain.customer { nickname = "a" }.store()

            doomed {
                fetchSingle(CUSTOMER).with(CUSTOMER.NAME, " ").with(CUSTOMER.NICKNAME, "b").store()
                customer { nickname = "a" }.store() shouldBe 1
            } shouldBe listOf(BLANK_NAME)
        }

        test("a withheld range is overlapped like a stored one") {
            bench.plain.room().store()

            doomed {
                booking("12:00", "13:00") { label = " " }.store()
                booking("14:00", "15:00").store() shouldBe 1
                booking("12:30", "13:30").store()
            } shouldBe listOf("booking.label BLANK", "booking.starts+ends OVERLAP")
        }

        test("a condition that only the database can evaluate is still asked") {
            doomed { customer(" ").store() + customer { country = "x" }.store() } shouldBe
                listOf(BLANK_NAME, "customer.country CHECK_VIOLATED")
        }

        test("only a write that newly refers to a withheld parent is withheld with it") {
            bench.plain.run { batchInsert(room(1), room(2), booking(room = 1)).execute() }

            doomed {
                val old = fetchSingle(BOOKING)
                fetchSingle(ROOM, ROOM.ID.eq(1)).with(ROOM.NAME, " ").store()

                old.with(BOOKING.LABEL, "a").store() shouldBe 1
                booking(room = 2).store() shouldBe 1
                booking("14:00", "15:00", room = 1).store() shouldBe 0
            } shouldBe listOf(blankRoom)
        }

        test("a null stands for a withheld key where it is written or needed, not where it is left out") {
            bench.plain.room().store()

            doomed {
                customer(" ").store()

                booking().store() shouldBe 1
                booking("14:00", "15:00") { customerId = null }.store() shouldBe if (omitsNulls) 1 else 0
                newRecord(INVOICE).with(INVOICE.TOTAL, BigDecimal.ONE).store() shouldBe 0
            } shouldBe listOf(BLANK_NAME)
        }

        test("a null does not stand for a withheld record that had its key") {
            doomed { customer(" ") { id = 5 }.store() + invoice(null).store() } shouldBe
                listOf(BLANK_NAME, "invoice.customer_id NULL_NOT_ALLOWED")
        }

        test("a withheld write is void once a transaction around its own is rolled back") {
            doomed {
                room().with(ROOM.NAME, " ").store()
                shouldThrow<ArithmeticException> {
                    inTransaction<Unit> {
                        inTransaction { booking().store() shouldBe 0 }
                        throw ArithmeticException()
                    }
                }
                booking().store()
            } shouldBe listOf(blankRoom)
        }

        test("from the 10,000th withheld write on all are withheld, and no null parent is blamed") {
            refusal {
                db.inTransaction {
                    batchInsert(List(9_999) { room(it).with(ROOM.NAME, " ") }).execute()
                    customer().store() shouldBe 1
                    room(-1).with(ROOM.NAME, " ").store()
                    invoice(null).store() shouldBe 0
                    customer().store() shouldBe 0
                }
            }.failureCount shouldBe 10_000
        }

        test("right after a withheld update or merge the record is unsaved, and attached as before") {
            bench.plain.room().store()

            doomed {
                val merged = room().with(ROOM.NAME, " ")
                merged.merge() shouldBe 0
                merged.state() shouldBe room().with(ROOM.NAME, " ").state()
            } shouldBe listOf(blankRoom)
            refusal {
                bench.withSettings { isExecuteWithOptimisticLocking = true }.inTransaction {
                    val updated = fetchSingle(ROOM).with(ROOM.NAME, " ")
                    val attached = updated.configuration()
                    updated.update() shouldBe 0
                    updated.state() shouldBe fetchSingle(ROOM).with(ROOM.NAME, " ").state()
                    updated.configuration() shouldBeSameInstanceAs attached
                }
            }.summary shouldBe listOf(blankRoom)
        }

        listOf(listOf(" ", "a", "b"), listOf("a", " ", "b")).forEach { names ->
            InvocationOrder.entries.forEach { order ->
                test("of the rows $names, the loader's open statement sends the good ones alone, in $order order") {
                    val ordered = bench.withSettings {
                        executeListenerStartInvocationOrder = order
                        executeListenerEndInvocationOrder = order
                    }
                    refusal {
                        ordered.inTransaction {
                            loadInto(ROOM).loadArrays(names.mapIndexed { id, name -> arrayOf<Any>(id, name) })
                                .fields(ROOM.ID, ROOM.NAME).execute()

                            fetchValues(ROOM.NAME).sorted() shouldBe listOf("a", "b")
                        }
                    }.summary shouldBe listOf(blankRoom)
                }
            }
        }

        listOf(listOf(" ", "a", "b"), listOf("a", " ", "b")).forEach { names ->
            test("of the rows $names, a query that keeps its statement sends the good ones alone") {
                val counts = mutableListOf<Int>()

                db.inTransaction {
                    insertInto(ROOM).values(0, "").keepStatement(true).use { insert ->
                        names.forEachIndexed { id, name ->
                            runCatching { inTransaction { counts += insert.bind(1, id).bind(2, name).execute() } }
                        }
                    }
                }

                counts shouldBe names.map { if (it == " ") 0 else 1 }
                bench.rooms().values.sorted() shouldBe listOf("a", "b")
            }
        }
    })
