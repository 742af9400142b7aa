package dev.rowguard.jooq.rows

import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext

/** Rules over children that plain writes put off until the commit. */
class ChildrenAtCommitTest :
    FunSpec({
        val bench = workbench()
        var runs = 0
        val guard = RowGuard.of(
            rules {
                on(ROOM) {
                    withChildren(Keys.BOOKING_ROOM) { room, bookings, failures ->
                        runs++
                        if (room.name == "Busy" && bookings.isEmpty()) failures.add("IDLE", "needs a booking")
                        if (room.name == "Shut" && bookings.isNotEmpty()) failures.add("SHUT", "takes no booking")
                        if (room.name == "Odd") failures.add("ODD", "is odd").warning()
                    }
                }
            },
        )
        val db by lazy { bench.guarded(guard) }

        fun DSLContext.named(id: Int, name: String) = room(id).with(ROOM.NAME, name)

        test("the failures so far include them, until a later write mends them") {
            db.inTransaction {
                named(1, "Busy").store()
                guard.failuresSoFar(this).summary shouldBe listOf("room. IDLE")
                booking().store()
                guard.failuresSoFar(this).summary.shouldBeEmpty()
            }
        }

        test("their warnings reach the callback once, at the outermost commit") {
            val heard = mutableListOf<String>()

            bench.guarded(guard.withWarnings { heard += it.code }).inTransaction {
                inTransaction { named(1, "Odd").store() }
                heard.shouldBeEmpty()
            }

            heard shouldBe listOf("ODD")
        }

        test("a statement's rows wait for the commit too") {
            refusal {
                db.inTransaction { insertInto(ROOM).values(1, "Busy").execute() shouldBe 1 }
            }.summary shouldBe listOf("room. IDLE")
        }

        test("of 10,000 waiting parents those that pass are forgotten, until a child brings one back") {
            refusal {
                db.inTransaction {
                    batchInsert(List(10_000) { named(it, listOf("Busy", "Shut").getOrElse(it) { "a" }) }).execute()
                    booking(room = 1).store()
                    runs = 0
                }
            }.summary shouldBe listOf("room. IDLE", "room. SHUT")

            runs shouldBe 2
        }
    })
