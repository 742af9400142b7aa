package dev.rowguard.jooq.model

import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.support.at
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.room
import org.jooq.DSLContext
import org.jooq.Query
import org.jooq.UpdatableRecord

private const val TAKEN = 1
private val MIDNIGHT = at("00:00")

/** What is stored before a program runs: a room with a booking, and a room for each write that needs one. */
fun DSLContext.arrange(program: Program) = inTransaction {
    listOf(BOOKING, ROOM, CUSTOMER).forEach { deleteFrom(it).execute() }
    val needed = program.body.writes.filter { it.deed in setOf(Deed.RENAME_ROOM, Deed.BLANK_RENAME, Deed.DELETE_ROOM) }
    batchInsert(needed.map { room(it.number) } + room(TAKEN) + hour(0, TAKEN, "old")).execute()
}

private fun DSLContext.hour(hour: Int, room: Int, label: String) = booking(room = room) {
    starts = MIDNIGHT.plusHours(hour.toLong())
    ends = starts.plusHours(1)
    this.label = label
}

/** The record that makes this write, as the user has it before. */
fun Write.record(db: DSLContext): UpdatableRecord<*> = when (deed) {
    Deed.NEW_CUSTOMER -> db.customer("c$number") { nickname = "$number" }
    Deed.BLANK_CUSTOMER -> db.customer(" ") { nickname = "$number" }
    Deed.NEW_ROOM -> db.room(number)
    Deed.BLANK_ROOM -> db.room(number).with(ROOM.NAME, " ")
    Deed.TAKEN_KEY -> db.room(TAKEN).with(ROOM.NAME, "again $number")
    Deed.TAKEN_NAME -> db.room(number).with(ROOM.NAME, "Room $TAKEN")
    Deed.SUITE -> db.room(number).with(ROOM.NAME, "suite $number")
    Deed.RENAME_ROOM -> db.fetchSingle(ROOM, ROOM.ID.eq(number)).with(ROOM.NAME, "new $number")
    Deed.BLANK_RENAME -> db.fetchSingle(ROOM, ROOM.ID.eq(number)).with(ROOM.NAME, " ")
    Deed.DELETE_ROOM -> db.fetchSingle(ROOM, ROOM.ID.eq(number))
    Deed.NEW_BOOKING -> db.hour(number, TAKEN, "$number")
    Deed.OVERLAP -> db.hour(0, TAKEN, "$number")
    Deed.SUITE_BOOKING -> db.hour(0, number, "$number")
}

/** The same write as a statement. */
fun Write.statement(db: DSLContext, record: UpdatableRecord<*>): Query = when (deed) {
    Deed.DELETE_ROOM -> db.deleteFrom(ROOM).where(ROOM.ID.eq(number))
    Deed.RENAME_ROOM, Deed.BLANK_RENAME -> db.update(ROOM).set(ROOM.NAME, record[ROOM.NAME]).where(ROOM.ID.eq(number))
    else -> db.insertInto(deed.table).set(record)
}

/** What is stored. */
class Rows(db: DSLContext) {
    private val rooms = db.fetch(ROOM).associate { it.id to it.name }
    private val customers = db.fetch(CUSTOMER)
    private val bookings = db.fetch(BOOKING)

    /** Without generated keys, which differ from run to run. */
    val content = listOf(rooms, customers.map { it.name }.sorted(), bookings.map { it.label }.sorted())

    fun generatedKey(write: Write): Int? = when (write.deed.table) {
        CUSTOMER -> customers.find { it.nickname == "${write.number}" }?.id
        BOOKING -> bookings.find { it.label == "${write.number}" }?.id
        else -> null
    }

    fun show(write: Write): Boolean = when (write.deed) {
        Deed.DELETE_ROOM -> write.number !in rooms
        Deed.RENAME_ROOM, Deed.BLANK_RENAME -> rooms[write.number] != "Room ${write.number}"
        Deed.TAKEN_KEY -> "again ${write.number}" in rooms.values
        else -> if (write.deed.table == ROOM) write.number in rooms else generatedKey(write) != null
    }

    fun brokenRules(locking: Boolean): List<String> = mapOf(
        "blank" to (rooms.values + customers.map { it.name }).any { it.isBlank() },
        "twins" to (locking && rooms.values.toSet().size < rooms.size),
        "overlap" to (locking && bookings.distinctBy { it.roomId to it.starts }.size < bookings.size),
        "idle" to (locking && rooms.any { (id, name) -> "suite" in name && bookings.none { it.roomId == id } }),
    ).filterValues { it }.keys.toList()
}
