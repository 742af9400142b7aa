package dev.rowguard.manual

import dev.rowguard.Codes
import dev.rowguard.RuleContext
import dev.rowguard.RuleDescription
import dev.rowguard.Rules
import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.TestDatabase
import dev.rowguard.fixtures.tables.records.BookingRecord
import dev.rowguard.fixtures.tables.records.InvoiceRecord
import dev.rowguard.fixtures.tables.records.RoomRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.kotlin.rules
import dev.rowguard.testing.shouldFailOnly
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import java.math.BigDecimal
import java.time.LocalDateTime

/** The examples that write. */
class WritesInKotlinTest :
    FunSpec({
        val database = autoClose(TestDatabase.create())
        val configuration = database.configuration()
        val guard = RowGuard.of(Rules.of())
        val db = guard.install(configuration).dsl()
        val noon = LocalDateTime.of(2030, 1, 1, 12, 0)

        fun customer(name: String?) = db.newRecord(CUSTOMER).with(CUSTOMER.NAME, name)

        fun refused(write: () -> Any?) = shouldThrow<ValidationException> {
            write()
        }.validationResult.failures.map { it.code }

        beforeEach {
            database.clear()
            db.executeInsert(RoomRecord(1, "Library"))
        }

        test("installing") {
            // example: start
            val rules =
                rules {
                    on(CUSTOMER) {
                        CUSTOMER.NAME { notBlank() }
                        CUSTOMER.EMAIL { email() }
                    }
                }

            val guard = RowGuard.of(rules)
            val db = guard.install(configuration).dsl()
            // end

            refused { db.newRecord(CUSTOMER).with(CUSTOMER.NAME, " ").store() } shouldBe listOf(Codes.BLANK)
        }

        test("a transaction") {
            val customers = listOf(customer(null), customer("Ada"), customer("x".repeat(41)))
            val shown = mutableListOf<String>()
            // example: transaction
            try {
                db.transaction { tx ->
                    for (customer in customers) {
                        customer.attach(tx)
                        customer.store() // returns 0 if it is withheld
                    }
                    guard.failuresSoFar(tx.dsl()).throwIfFailed() // before what cannot be undone
                    shown += "Welcome!"
                }
            } catch (e: ValidationException) {
                e.validationResult.failures.forEach { shown += "${it.index}: ${it.description}" }
            }
            // end

            shown shouldBe listOf("0: is required", "2: must be at most 40 characters long")
        }

        test("a unit of work") {
            val customer = customer("Ada")
            val booking = BookingRecord(null, 1, null, null, noon, null)
            // example: work
            guard.unitOfWork(db) {
                store(booking)
                store(customer)
                link(booking, Keys.BOOKING_CUSTOMER, customer) // takes the generated key
            }
            // end

            db.fetchSingle(BOOKING).fetchParent(Keys.BOOKING_CUSTOMER)?.name shouldBe "Ada"
        }

        test("writing unchecked") {
            val db = guard.withStrict(true).install(configuration).dsl()
            customer("Ada").store()
            // example: unchecked
            RowGuard.unchecked { db.execute("update customer set name = upper(name)") }
            // end

            db.fetchSingle(CUSTOMER).name shouldBe "ADA"
        }

        test("rules across rows") {
            // example: across
            val rules =
                rules {
                    on(BOOKING) {
                        noOverlap(BOOKING.STARTS, BOOKING.ENDS, per = BOOKING.ROOM_ID)
                        onlyIf({ it.ends == null }) { uniqueIgnoringCase(BOOKING.LABEL) }
                        withParent(Keys.BOOKING_CUSTOMER) { _, customer, failures ->
                            if (customer.status == "closed") {
                                failures.add(BOOKING.CUSTOMER_ID, "CLOSED", "has closed the account")
                            }
                        }
                    }
                    on(INVOICE) {
                        withChildren(Keys.INVOICE_LINE_INVOICE) { _, lines, failures ->
                            if (lines.isEmpty()) failures.add("NO_LINES", "needs at least one line")
                        }
                    }
                }
            // end

            db.executeInsert(customer("Ada").with(CUSTOMER.ID, -1).with(CUSTOMER.STATUS, "closed"))
            refused {
                RowGuard.of(rules).unitOfWork(db) {
                    store(BookingRecord(null, 1, -1, "a", noon, null))
                    store(BookingRecord(null, 1, null, "A", noon, null))
                    store(InvoiceRecord(null, -1, BigDecimal.ONE, null))
                }
            } shouldBe listOf("CLOSED", Codes.OVERLAP, Codes.NOT_UNIQUE, "NO_LINES")
        }

        test("a batch rule") {
            // example: batch
            val rules =
                rules {
                    on(CUSTOMER) {
                        batchRule { records, db, failures ->
                            val rooms = db.selectFrom(ROOM).fetchSet(ROOM.NAME)
                            for (customer in records.filter { it.name in rooms }) {
                                failures.of(customer).add(CUSTOMER.NAME, "A_ROOM", "is a room's name")
                            }
                        }
                    }
                }
            // end

            val guarded = RowGuard.of(rules).install(configuration).dsl()
            refused { guarded.batchStore(customer("Ada"), customer("Library")).execute() } shouldBe listOf("A_ROOM")
        }

        test("an audit") {
            db.batchStore(customer("Ada"), customer("Ada")).execute()
            val progress = mutableListOf<Long>()
            // example: audit
            val proposed = RowGuard.of(rules { on(CUSTOMER) { unique(CUSTOMER.NAME) } })
            val result =
                proposed
                    .audit(db, CUSTOMER)
                    .where(CUSTOMER.STATUS.ne("closed"))
                    .onProgress { progress += it }
                    .run()
            // end

            result shouldFailOnly (CUSTOMER.NAME to Codes.NOT_UNIQUE)
            progress shouldBe listOf(2L)
        }

        test("constraints") {
            // example: constraints
            val rules =
                rules {
                    on(CUSTOMER) {
                        constraint(Keys.CUSTOMER_EMAIL) code "EMAIL_TAKEN" message "has an account already"
                        constraint("customer_age") code "MINOR" message "must be 18 or more"
                        raised("account is frozen") code "FROZEN" message "belongs to a frozen account"
                        check("no_debt", CUSTOMER.BALANCE.ge(BigDecimal.ZERO))
                    }
                }

            val effective = RowGuard.of(rules).describe(db, CUSTOMER)
            // end

            effective.single { it.code == "FROZEN" }.stage shouldBe RuleDescription.Stage.DATABASE
            effective.single { it.code == "EMAIL_TAKEN" }.stage shouldBe RuleDescription.Stage.QUERY
            rules.validate(customer("Ada").with(CUSTOMER.AGE, 17).with(CUSTOMER.BALANCE, BigDecimal(-1))) shouldFailOnly
                listOf(CUSTOMER.AGE to "MINOR", CUSTOMER.BALANCE to Codes.CHECK_VIOLATED)
        }

        test("a context") {
            val ada = customer("Ada").apply { store() }
            // example: context
            val role = RuleContext.named<String>("role")
            val rules = rules { on(CUSTOMER) { onlyIf({ role.get() != "admin" }) { immutable(CUSTOMER.STATUS) } } }
            val guarded = RowGuard.of(rules).install(configuration).dsl()

            val asClerk = role.given(guarded, "clerk")
            val inUnitTest = rules.withContext(role) { "admin" }
            // end

            refused { asClerk.update(CUSTOMER).set(CUSTOMER.STATUS, "paid").execute() } shouldBe listOf(Codes.IMMUTABLE)
            inUnitTest.validate(ada.with(CUSTOMER.STATUS, "paid")).hasFailures() shouldBe false
        }

        test("a rule before the commit") {
            // example: beforeCommit
            val rules =
                rules {
                    on(BOOKING) {
                        beforeCommit(lock = { "bookings of ${it.customerId}" }) { written, tx, failures ->
                            written
                                .filter { tx.fetchCount(BOOKING, BOOKING.CUSTOMER_ID.eq(it.customerId)) > 1 }
                                .forEach { failures.of(it).add("QUOTA", "is one booking too many") }
                        }
                    }
                }
            // end
            val ada = customer("Ada").apply { store() }
            val book = RowGuard.of(rules).install(configuration).dsl()
                .insertInto(BOOKING, BOOKING.ROOM_ID, BOOKING.CUSTOMER_ID, BOOKING.STARTS).values(1, ada.id, noon)

            book.execute()
            refused { book.execute() } shouldBe listOf("QUOTA")
        }
    })
