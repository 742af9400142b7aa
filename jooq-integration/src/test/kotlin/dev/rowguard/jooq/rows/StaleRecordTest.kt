package dev.rowguard.jooq.rows

import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.Tables.TAG
import dev.rowguard.fixtures.tables.records.RoomRecord
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.listener.rooms
import dev.rowguard.jooq.listener.withSettings
import dev.rowguard.jooq.support.at
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.Way
import dev.rowguard.jooq.work.tag
import dev.rowguard.kotlin.rules
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext
import org.jooq.conf.UpdateUnchangedRecords

/** A rule across rows believes the stored row, not what a record was fetched with. */
class StaleRecordTest :
    FunSpec({
        val bench = workbench()
        val names = RowGuard.of(rules { on(ROOM) { unique(ROOM.NAME) } })

        /** Room 1 as it was before room 2 took over its name. */
        fun staleRoom(db: DSLContext): RoomRecord {
            bench.plain.room(1).store()
            return db.fetchSingle(ROOM).also {
                bench.plain.update(ROOM).set(ROOM.NAME, "moved").execute()
                bench.plain.room(2).with(ROOM.NAME, it.name).store()
            }
        }

        // jOOQ then does not send a value that equals the original.
        val sendsEqualValues = System.getProperty("rowguard.dirtyTracking") != "MODIFIED"

        Way.entries.forEach { way ->
            test("$way cannot set a name back that another row has taken").config(enabled = sendsEqualValues) {
                val db = bench.guarded(names)
                val stale = staleRoom(db).apply { name = "Room 1" }

                refusal { way.store(names, db, listOf(stale)) }.summary shouldBe listOf("room.name NOT_UNIQUE")
            }

            test("$way cannot send it back as an unchanged record").config(enabled = sendsEqualValues) {
                val db = bench.withSettings(names) {
                    updateUnchangedRecords = UpdateUnchangedRecords.SET_NON_PRIMARY_KEY_TO_RECORD_VALUES
                }
                val stale = staleRoom(db)

                refusal { way.store(names, db, listOf(stale)) }.summary shouldBe listOf("room.name NOT_UNIQUE")
            }

            test("$way cannot move a booking back into a slot that was taken").config(enabled = sendsEqualValues) {
                val guard = RowGuard.of(rules { on(BOOKING) { noOverlap(BOOKING.STARTS, BOOKING.ENDS) } })
                val db = bench.guarded(guard)
                bench.plain.run { room().store() + booking().store() }
                val stale = db.fetchSingle(BOOKING)
                bench.plain.update(BOOKING).set(BOOKING.STARTS, at("08:00")).set(BOOKING.ENDS, at("09:00")).execute()
                bench.plain.booking().store()
                stale.with(BOOKING.STARTS, at("12:00")).with(BOOKING.ENDS, at("13:00"))

                refusal { way.store(guard, db, listOf(stale)) }.summary shouldBe listOf("booking.starts+ends OVERLAP")
            }

            test("$way judges a rule's condition on the stored row") {
                val guard = RowGuard.of(rules { on(TAG) { onlyIf({ it.slug.startsWith("on") }) { unique(TAG.NAME) } } })
                val db = bench.guarded(guard)
                bench.plain.tag("a", false).with(TAG.SLUG, "on1").store()
                val stale = db.tag("b", false).with(TAG.SLUG, "off").stored()
                bench.plain.update(TAG).set(TAG.SLUG, "on2").where(TAG.ID.eq(stale.id)).execute()

                refusal { way.store(guard, db, listOf(stale.with(TAG.NAME, "a"))) }.summary shouldBe
                    listOf("tag.name NOT_UNIQUE")
            }

            test("$way may write a name again that the row still holds, though an old twin has it too") {
                val db = bench.guarded(names)
                listOf(1, 2).forEach { bench.plain.room(it).with(ROOM.NAME, "twin").store() }

                way.store(names, db, listOf(db.fetchSingle(ROOM, ROOM.ID.eq(1)).with(ROOM.NAME, "twin")))

                bench.rooms() shouldBe mapOf(1 to "twin", 2 to "twin")
            }
        }
    })
