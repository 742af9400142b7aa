package dev.rowguard.jooq.schema

import dev.rowguard.fixtures.Engine.H2
import dev.rowguard.fixtures.Engine.SQLITE
import dev.rowguard.fixtures.RoundTrips
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.INVOICE
import dev.rowguard.fixtures.Tables.INVOICE_LINE
import dev.rowguard.fixtures.Tables.INVOICE_NOTE
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.UnitOfWork
import dev.rowguard.jooq.dialect.on
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.line
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.transaction
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.storeAll
import dev.rowguard.kotlin.rules
import io.kotest.assertions.withClue
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.ints.shouldBeLessThanOrEqual
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext

/** What the default guard sends besides the writes, counted at the driver, since that decides its cost on a network. */
class RoundTripsTest :
    FunSpec({
        val bench = workbench()
        val guard = RowGuard.of(rules { on(CUSTOMER) { transitions(CUSTOMER.STATUS, "new" to listOf("paid")) } })

        // SQLite has no server, and a transaction there takes its one lock by a statement.
        val writeLock = if (on(SQLITE)) 1 else 0

        fun <T> counting(block: RoundTrips.(DSLContext) -> T): T =
            RoundTrips(bench.database, bench.database.configuration()).use {
                it.block(RowGuard.of(guard.rules).install(it.configuration()).dsl())
            }

        /** The round trips of the second run with the guard, less those without. */
        fun extra(work: DSLContext.(Int) -> Unit): Int = counting { db ->
            db.work(0)
            of { db.work(1) }.size - of { configuration().dsl().work(2) }.size
        }

        fun DSLContext.storeEditAndDelete(run: Int, rows: Int) = repeat(rows) {
            val note = newRecord(INVOICE_NOTE).with(INVOICE_NOTE.INVOICE_ID, 1).with(INVOICE_NOTE.TAG, "$run $it")
            note.stored().with(INVOICE_NOTE.TAG, "$run edited $it").stored().delete()
        }

        beforeTest { bench.plain.invoice(bench.plain.customer().stored().id).with(INVOICE.ID, 1).store() }

        test("single writes outside a transaction cost nothing") {
            extra { storeEditAndDelete(it, 10) } shouldBe 0
        }

        test("nor do they in a transaction") {
            extra { inTransaction { storeEditAndDelete(it, 10) } } shouldBe writeLock
        }

        test("nor in db.batched, where jOOQ sends a store() at once") {
            extra { run ->
                batched { batch -> repeat(25) { batch.dsl().line(1, position = 25 * run + it).store() } }
            } shouldBe
                0
        }

        test("an update by key and tenant under transitions costs one query, even as the first of its transaction") {
            (1..3).forEach { bench.plain.customer { country = "GB" }.with(CUSTOMER.ID, -it).store() }

            extra {
                inTransaction {
                    update(CUSTOMER).set(CUSTOMER.STATUS, "paid")
                        .where(CUSTOMER.ID.eq(-1 - it), CUSTOMER.COUNTRY.eq("GB")).execute() shouldBe 1
                }
            } shouldBe 1 + writeLock
        }

        test("inserts in db.batched stay one batch, under a savepoint or in a transaction of its own") {
            fun DSLContext.batch(run: Int) = batched { batch ->
                repeat(2000) { batch.dsl().executeInsert(line(1, position = 2000 * run + it)) }
            }

            // The transaction's own context would bypass the buffer.
            extra { run -> transaction { _ -> batch(run) } } shouldBe 2 + writeLock
            extra { batch(it) } shouldBeLessThanOrEqual 3 + 2 * writeLock
            bench.count(INVOICE_LINE) shouldBe 12_000
        }

        test("a flush of 300 inserts, updates or deletes sends them in bulk") {
            val lines = List(300) { bench.plain.line(1, position = it) }
            val steps = listOf<UnitOfWork.() -> Unit>(
                { storeAll(lines) },
                { storeAll(lines.onEach { it.position += 1000 }) },
                { lines.forEach(::delete) },
            )

            val writes = counting { db ->
                steps.map { step ->
                    of { guard.unitOfWork(db, step) }.count {
                        it.take(6) in
                            setOf("insert", "update", "delete")
                    } -
                        writeLock
                }
            }

            // Without a server, short lists of keys are faster. On SQLite each row returns its own key.
            writes shouldBe listOf(if (on(SQLITE)) 300 else 1, 1, if (on(H2, SQLITE)) 10 else 1)
            bench.count(INVOICE_LINE) shouldBe 0
        }

        listOf("restrict", "cascade", "set null").forEach { action ->
            test("a first write costs at most ten statements, though dozens of tables refer to it: on delete $action") {
                bench.archive()
                val wings = List(24) { "wing_$it" }
                wings.forEach {
                    bench.ddl(
                        "create table $it (id int primary key, folder_id int, " +
                            "foreign key (folder_id) references folder (id) on delete $action)",
                    )
                }
                try {
                    listOf<DSLContext.() -> Any>(
                        { executeInsert(folder(1)) },
                        { deleteFrom(Folder).where(Folder.ID.eq(1)).execute() shouldBe 1 },
                    ).forEach { write ->
                        val trips = counting { db -> db.inTransaction { of { write() } } }
                        withClue(trips) { trips.size shouldBeLessThanOrEqual 10 }
                    }
                } finally {
                    wings.forEach { bench.ddl("drop table $it") }
                }
            }
        }
    })
