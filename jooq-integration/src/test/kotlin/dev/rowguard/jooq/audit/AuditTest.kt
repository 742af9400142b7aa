package dev.rowguard.jooq.audit

import dev.rowguard.Rules
import dev.rowguard.ValidationFailure
import dev.rowguard.ValidationResult
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.EMPLOYEE
import dev.rowguard.fixtures.Tables.LOG_ENTRY
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.Tables.SEAT
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.employee
import dev.rowguard.jooq.work.seat
import dev.rowguard.jooq.work.storeAll
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import org.jooq.TableRecord
import org.jooq.UpdatableRecord

class AuditTest :
    FunSpec({
        val bench = workbench()
        val guard =
            RowGuard.of(
                rules {
                    on(CUSTOMER) {
                        prepare { it.name = "prepared" + it.name.orEmpty().trim() }
                        CUSTOMER.AGE { atMost(99) }
                        CUSTOMER.COUNTRY { required().warning() }
                        onInsert { CUSTOMER.EMAIL { required() } }
                        unique(CUSTOMER.NICKNAME)
                    }
                    on(SEAT) { SEAT.CODE { required() } }
                    on(ROOM) { unique(ROOM.NAME) }
                    on(BOOKING) { noOverlap(BOOKING.STARTS, BOOKING.ENDS, per = BOOKING.ROOM_ID) }
                    on(EMPLOYEE) {
                        withParent(Keys.EMPLOYEE_BOSS) { employee, boss, failures ->
                            if (employee.name == boss.name) failures.add("NAMESAKE", "has the boss's name")
                        }
                        withChildren(Keys.EMPLOYEE_BOSS) { _, staff, failures ->
                            if (staff.size > 1) failures.add("BUSY", "has too many staff")
                        }
                    }
                },
            )
        val db by lazy { bench.guarded(guard) }

        fun load(records: List<TableRecord<*>>) = RowGuard.of(Rules.of()).unitOfWork(bench.plain) { storeAll(records) }

        fun rooms(count: Int, vararg twins: Int) =
            load(List(count) { db.room(it).apply { if (it in twins) name = "twin" } })

        fun ValidationResult.ids() = failures.map { it.record["id"] }

        test("an empty table passes") {
            guard.audit(db, ROOM).run().summary.shouldBeEmpty()
        }

        test("rows are judged as they stand, with failures and warnings handed to the callback") {
            load(listOf(db.customer { age = 100 }.with(CUSTOMER.COUNTRY, "de"), db.customer()))
            val heard = mutableListOf<ValidationFailure>()

            val result = guard.audit(db, CUSTOMER).onFailure { heard += it }.run()

            result.failures.map { it.fields.single() } shouldBe listOf(CUSTOMER.AGE)
            result.warnings.map { it.fields.single() } shouldBe listOf(CUSTOMER.COUNTRY)
            heard.map { it.code } shouldBe (result.failures + result.warnings).map { it.code }
            heard.map { it.record[CUSTOMER.NAME] } shouldBe listOf("Ada", "Ada")
            bench.writes.shouldBeEmpty()
        }

        test("of rows in conflict all but the first fail, also across pages, and progress is told by the page") {
            rooms(2100, 5, 7, 999, 1000, 2099)
            val progress = mutableListOf<Long>()

            guard.audit(db, ROOM).onProgress { progress += it }.run().ids() shouldBe listOf(7, 999, 1000, 2099)
            progress shouldBe listOf(1000L, 2000L, 2100L)
        }

        test("filters add up, and a row that meets them is judged against those that do not") {
            rooms(10, 1, 3, 5, 9)

            guard.audit(db, ROOM).where(ROOM.ID.le(3)).where(ROOM.ID.ne(3)).run().ids() shouldBe listOf(1)
            guard.audit(db, ROOM).run().ids() shouldBe listOf(3, 5, 9)
        }

        test("a row for which the filter is unknown still counts as a rival") {
            load(listOf(20, null).map { years -> db.customer { nickname = "twin" }.with(CUSTOMER.AGE, years) })

            guard.audit(db, CUSTOMER).where(CUSTOMER.AGE.eq(20)).run().failures.map { it.record[CUSTOMER.AGE] } shouldBe
                listOf(20)
        }

        test("a composite key is paged without skipping or repeating a row") {
            load(listOf("a", "b", "c").flatMap { hall -> List(700) { db.seat(hall, it) } })

            guard.audit(db, SEAT).run().failures.map { "${it.record[SEAT.HALL]}${it.record[SEAT.NUMBER]}" } shouldBe
                listOf("a", "b", "c").flatMap { hall -> List(700) { "$hall$it" } }
        }

        test("the later of two overlapping rows fails") {
            rooms(2)
            val ranges = listOf("12:00" to null, "11:00" to "12:00", "10:00" to "11:30", "20:00" to "21:00")
            load(ranges.mapIndexed { i, (from, to) -> db.booking(from, to).with(BOOKING.ID, i + 1) })

            guard.audit(db, BOOKING).run().ids() shouldBe listOf(3, 4)
        }

        test("parents and children on other pages are seen") {
            val bosses = mapOf(2 to 1, 1100 to 1, 3 to 1099)
            load((1..1100).map { db.employee(if (it == 1099) "e3" else "e$it", it, bosses[it]) })

            val result = guard.audit(db, EMPLOYEE).run()

            result.ids().zip(result.summary) shouldBe listOf(1 to "employee. BUSY", 3 to "employee. NAMESAKE")
        }

        test("a record that the audit reports is stored through the guard") {
            rooms(3, 1, 2)
            val room = guard.audit(db, ROOM).run().failures.single().record as UpdatableRecord<*>

            room[ROOM.NAME] = "Room 0"
            refusal { room.store() }.summary shouldBe listOf("room.name NOT_UNIQUE")
        }

        test("a callback may mend rows while the audit runs") {
            rooms(1100, 1, 2, 1099)

            guard.audit(db, ROOM).onFailure {
                db.update(ROOM).set(ROOM.NAME, "m${it.record[ROOM.ID]}").where(ROOM.ID.eq(it.record[ROOM.ID])).execute()
            }.run().ids() shouldBe listOf(2, 1099)
            guard.audit(db, ROOM.`as`("r")).run().ids().shouldBeEmpty()
        }

        test("a table without a primary key cannot be audited") {
            shouldThrow<IllegalArgumentException> { guard.audit(db, LOG_ENTRY) }.message shouldBe
                "An audit pages by primary key, and log_entry has none"
        }
    })
