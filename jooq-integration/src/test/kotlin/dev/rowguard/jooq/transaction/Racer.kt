package dev.rowguard.jooq.transaction

import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.line
import dev.rowguard.jooq.support.room
import dev.rowguard.kotlin.rules
import org.jooq.DSLContext
import org.jooq.conf.Settings
import org.jooq.impl.DSL
import java.sql.DriverManager

/** A process that races others for each round's name, slot and last line, and says how each attempt went. */
object Racer {
    /** Tells its answers from what jOOQ logs. */
    const val ANSWER = "> "

    val guard: RowGuard = RowGuard.of(
        rules {
            on(CUSTOMER) { unique(CUSTOMER.NICKNAME) }
            on(BOOKING) { noOverlap(BOOKING.STARTS, BOOKING.ENDS, per = BOOKING.ROOM_ID) }
            on(INVOICE) {
                withChildren(Keys.INVOICE_LINE_INVOICE) { _, lines, failures ->
                    if (lines.size > 1) failures.add("LINES", "takes one line")
                }
            }
        },
    )

    /** Reads a round's number from each line. After `hold` it stays in its transaction until it is killed. */
    @JvmStatic
    fun main(arguments: Array<String>) {
        DriverManager.getConnection(arguments[0]).use { connection ->
            val db = guard.install(
                DSL.using(connection, Engine.current().dialect(), Settings().withRenderSchema(false)).configuration(),
            ).dsl()
            generateSequence(::readLine).forEach { order ->
                val round = order.substringBefore(" ").toInt()
                val writes = listOf<DSLContext.() -> Int>(
                    { customer { nickname = "n$round" }.store() },
                    { booking(room = round).store() },
                    { line(round).store() },
                )
                if (order.endsWith("hold")) {
                    db.inTransaction {
                        writes.forEach { it() }
                        println(ANSWER + "holding")
                        Thread.sleep(Long.MAX_VALUE)
                    }
                }
                println(ANSWER + writes.joinToString(" ") { attempt(db, it) })
            }
        }
    }

    private fun attempt(db: DSLContext, write: DSLContext.() -> Int) = try {
        db.inTransaction(write).let { "won" }
    } catch (e: ValidationException) {
        "lost"
    }
}
