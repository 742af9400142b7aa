package dev.rowguard.jooq.mode

import dev.rowguard.Rules
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.support.Workbench
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.kotlin.rules
import org.jooq.DSLContext
import java.sql.SQLException

val houseRules: Rules = rules {
    on(CUSTOMER) {
        normalize(CUSTOMER.EMAIL, String::lowercase)
        CUSTOMER.NAME { notBlank() }
        CUSTOMER.EMAIL { matches("[a-z@.]+") }
        CUSTOMER.NICKNAME { minLength(2).warning() }
        CUSTOMER.BALANCE { positiveOrZero() }
        immutable(CUSTOMER.USERNAME)
        unique(CUSTOMER.COUNTRY)
    }
    on(INVOICE) {
        withChildren(Keys.INVOICE_LINE_INVOICE) { _, lines, failures ->
            if (lines.isEmpty()) failures.add("NO_LINES", "needs a line")
        }
    }
}

/** What a handler could tell an exception by. */
fun Throwable.looks(): List<Any?> = listOf(
    generateSequence<Class<*>>(javaClass) { it.superclass }.first { !it.name.startsWith("dev.rowguard") },
    cause?.javaClass,
    (cause as? SQLException)?.let { it.sqlState to it.errorCode },
    // MariaDB's driver numbers the connection, each run draws other keys, and H2 appends what it was sent.
    message?.substringBefore("SQL statement:")?.replace(Regex("\\d+"), ""),
)

/** Writes that only the schema has a say in, some of which it refuses. */
val schemaWrites: Map<String, DSLContext.() -> Any?> = mapOf(
    "a taken key" to { room().store() + room().store() },
    "a missing parent" to { insertInto(BOOKING).set(booking(room = 9)).execute() },
    "a null" to { customer(null) { age = 20 }.store() },
    "a long text" to { customer("x".repeat(41)).store() },
    "a check" to { customer { age = 3 }.store() },
    "a row in use" to { room().stored().also { booking().store() }.delete() },
    "a statement" to { repeat(2) { insertInto(ROOM, ROOM.ID, ROOM.NAME).values(1, "a").execute() } },
    "a batch of records" to { batchInsert(room(1), room(2), room(1), room(3)).execute().size },
    "a batch of values" to
        { batch(insertInto(ROOM, ROOM.ID, ROOM.NAME).values(0, "")).bind(1, "a").bind(1, "b").execute().size },
    "a buffer" to { batched { c -> repeat(2) { c.dsl().insertInto(ROOM).set(room()).execute() } } },
    "an error that ends a transaction" to { inTransaction { room(2).store() + room().store() + room().store() } },
    "an error that is caught in a transaction" to
        { inTransaction { room().store() to runCatching { room().store() }.exceptionOrNull()?.looks() } },
    "a retry in a nested transaction" to
        { inTransaction { listOf(1, 1, 2).map { runCatching { inTransaction { room(it).store() } }.getOrNull() } } },
)

/** The result or exception of a run on empty tables, and the rows that it leaves. */
fun Workbench.outcome(db: DSLContext, run: DSLContext.() -> Any?): List<Any?> {
    database.clear()
    val result = runCatching { db.run() }.getOrElse { it.looks() }
    val customers = plain.select(CUSTOMER.fields().drop(1)).from(CUSTOMER).fetch().map { it.intoList().toString() }
    return listOf(result, customers.sorted(), plain.fetch(ROOM).map { it.id }.sorted(), count(BOOKING), count(INVOICE))
}
