package dev.rowguard.jooq.work

import dev.rowguard.Rules
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.EMPLOYEE
import dev.rowguard.fixtures.Tables.INVOICE_NOTE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.UnitOfWork
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.invoice
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldContain
import org.jooq.DSLContext

private fun <T> List<T>.orders(): List<List<T>> =
    if (size < 2) listOf(this) else flatMap { first -> (this - first).orders().map { listOf(first) + it } }

class WriteOrderTest :
    FunSpec({
        val bench = workbench()
        val guard = RowGuard.of(Rules.of())
        val db by lazy { bench.guarded(guard) }

        fun mailed(vararg addresses: String) = addresses.map { db.customer(it) { email = it }.stored() }

        fun emails() = bench.plain.fetch(CUSTOMER).associate { it.name to it.email }

        fun invoices(count: Int) = db.customer().stored().let { owner -> List(count) { db.invoice(owner.id).stored() } }

        fun writesOf(context: DSLContext = db, queue: UnitOfWork.() -> Unit): List<String> {
            val work = guard.queue(context, queue)
            bench.sent.clear()
            work.flush()
            return bench.writes.map { Regex("insert|update|delete").find(it)!!.value }
        }

        test("inserts and deletes of a self-referring chain work in every queue order") {
            listOf(1, 2, 3).orders().forEach { order ->
                val staff = order.map { db.employee("e$it", id = it, boss = (it - 1).takeIf { boss -> boss > 0 }) }

                guard.unitOfWork(db) { storeAll(staff) }
                bench.count(EMPLOYEE) shouldBe 3
                guard.unitOfWork(db) { staff.forEach(::delete) }
                bench.count(EMPLOYEE) shouldBe 0
            }
        }

        test("a row may refer to itself by an assigned key") {
            guard.unitOfWork(db) { storeAll(listOf(db.employee("b", 2, boss = 1), db.employee("a", 1, boss = 1))) }

            bench.plain.fetchValues(EMPLOYEE.BOSS_ID) shouldBe listOf(1, 1)
        }

        listOf(true, false).forEach { lookAhead ->
            test("unique values are freed before they are taken, with look-ahead $lookAhead") {
                val (a, b, c) = mailed("a", "b", "c")

                guard.withLookAhead(lookAhead).unitOfWork(db) {
                    store(db.customer("new") { email = "a" })
                    store(a.apply { email = "b" })
                    store(b.apply { email = "c" })
                    delete(c)
                }

                emails() shouldBe mapOf("new" to "a", "a" to "b", "b" to "c")
            }
        }

        test("a row is replaced under its key, and a new child waits for the new row") {
            val old = db.room().stored()

            guard.unitOfWork(db) {
                store(db.booking())
                store(db.room().with(ROOM.NAME, "Attic"))
                delete(old)
            }

            bench.plain.fetchSingle(BOOKING).fetchParent(Keys.BOOKING_ROOM)?.name shouldBe "Attic"
        }

        test("a row with children cannot be replaced, since no order would satisfy their key") {
            val old = db.room().stored()
            db.booking().store()

            refusal {
                guard.unitOfWork(db) {
                    delete(old)
                    store(db.room())
                }
            }.summary shouldBe listOf("room.id STILL_REFERENCED")
        }

        test("a swap under a constraint is a cycle, named before any write by dry run and flush alike") {
            val (a, b) = mailed("a", "b")
            val work = guard.queue(db) { storeAll(listOf(a.apply { email = "b" }, b.apply { email = "a" })) }
            bench.sent.clear()

            listOf(work::validate, work::flush).forEach { run ->
                shouldThrow<IllegalStateException> { run() }.message shouldBe
                    "These writes form a cycle, so no order of them satisfies the database's keys: " +
                    "UPDATE customer[1] waits for UPDATE customer[0] waits for UPDATE customer[1]. " +
                    "Nothing was written. Break the cycle over two flushes, or defer the constraint."
            }
            bench.writes.shouldBeEmpty()
        }

        test("the message of a cycle leaves out the writes that merely wait for it") {
            val staff = listOf(db.employee("c", 3, boss = 1), db.employee("a", 1, boss = 2), db.employee("b", 2, 1))

            shouldThrow<IllegalStateException> { guard.unitOfWork(db) { storeAll(staff) } }.message shouldContain
                ": INSERT employee[1] waits for INSERT employee[2] waits for INSERT employee[1]."
        }

        test("a cascade frees its rows' unique values") {
            val (gone, kept) = invoices(2)
            db.note(gone.id, "x").store()

            guard.unitOfWork(db) {
                store(db.note(kept.id, "x"))
                delete(gone)
            }

            bench.plain.fetchValues(INVOICE_NOTE.INVOICE_ID) shouldBe listOf(kept.id)
        }

        test("a child moves out before the cascade would take it") {
            val (gone, kept) = invoices(2)
            val note = db.note(gone.id, "x").stored()

            guard.unitOfWork(db) {
                delete(gone)
                store(note.apply { invoiceId = kept.id })
            }

            bench.plain.fetchValues(INVOICE_NOTE.INVOICE_ID) shouldBe listOf(kept.id)
        }

        test("a child that must both escape a cascade and wait for it is a cycle, not a lost row") {
            val (gone, kept) = invoices(2)
            val note = db.note(gone.id, "x").stored()
            db.note(gone.id, "y").store()

            shouldThrow<IllegalStateException> {
                guard.unitOfWork(db) {
                    delete(gone)
                    store(note.with(INVOICE_NOTE.INVOICE_ID, kept.id).with(INVOICE_NOTE.TAG, "y"))
                }
            }.message shouldContain "cycle"
            bench.count(INVOICE_NOTE) shouldBe 2
        }

        test("a parent whose children are set to null can go, while one of them is edited") {
            val author = db.customer().stored()
            val notes = listOf("x", "y").map { db.note(null, it, author.id).stored() }

            guard.unitOfWork(db) {
                delete(author)
                store(notes[0].apply { tag = "z" })
            }

            bench.plain.fetch(INVOICE_NOTE).associate { it.tag to it.authorId } shouldBe mapOf("z" to null, "y" to null)
        }

        test("two records for one row are written in the order queued") {
            mailed("a")
            val (first, second) = List(2) { db.fetchSingle(CUSTOMER) }

            guard.unitOfWork(db) {
                store(first.with(CUSTOMER.EMAIL, "b").with(CUSTOMER.NAME, "first"))
                store(second.with(CUSTOMER.EMAIL, "c"))
            }

            emails() shouldBe mapOf("first" to "c")
        }

        test("two records may make the same change to one row") {
            mailed("a")

            guard.unitOfWork(db) { repeat(2) { store(db.fetchSingle(CUSTOMER).with(CUSTOMER.EMAIL, "b")) } }

            emails() shouldBe mapOf("a" to "b")
        }

        test("a value that a row holds only between its two records is taken after both") {
            val (a, other) = mailed("a", "other")
            val twin = db.fetchSingle(CUSTOMER, CUSTOMER.ID.eq(a.id))

            guard.unitOfWork(db) {
                storeAll(listOf(a.apply { email = "b" }, other.apply { email = "b" }, twin.apply { email = "c" }))
            }

            emails() shouldBe mapOf("a" to "c", "other" to "b")
        }

        test("a row that one record edits and another deletes is gone, in either order") {
            listOf(true, false).forEach { editFirst ->
                val (edited) = mailed("a")
                val deleted = db.fetchSingle(CUSTOMER)

                guard.unitOfWork(db) {
                    if (editFirst) store(edited)
                    delete(deleted)
                    store(edited.apply { email = "b" })
                    store(db.customer("new") { email = "b" })
                }

                emails() shouldBe mapOf("new" to "b")
                bench.database.clear()
            }
        }

        test("updatable primary keys are freed before they are taken, and children follow") {
            val movable = bench.configuration().apply { settings().withUpdatablePrimaryKeys(true) }.dsl()
            val (one, two) = listOf(1, 2).map { movable.room(it).stored() }

            guard.unitOfWork(movable) {
                storeAll(listOf(movable.booking(room = 3), one.with(ROOM.ID, 2), two.with(ROOM.ID, 3)))
            }

            bench.plain.fetch(ROOM).associate { it.id to it.name } shouldBe mapOf(2 to "Room 1", 3 to "Room 2")
        }

        test("all parents go before their children, and each table's rows in the order queued") {
            guard.unitOfWork(db) {
                (1..6).forEach { store(db.booking(room = it % 2)) }
                listOf(1, 0).forEach { store(db.room(it)) }
            }

            bench.writes.map { "booking" in it } shouldBe List(2) { false } + List(6) { true }
            bench.plain.fetch(BOOKING).sortedBy { it.id }.map { it.roomId } shouldBe (1..6).map { it % 2 }
        }

        test("an update of a row follows the insert that another record makes of it") {
            writesOf {
                insert(db.room())
                update(db.room().with(ROOM.NAME, "Attic"))
            } shouldBe listOf("insert", "update")

            bench.plain.fetchValues(ROOM.NAME) shouldBe listOf("Attic")
        }

        test("a child is edited before its parent's delete alters it, so optimistic locking sees no conflict") {
            val locking = bench.configuration().apply { settings().withExecuteWithOptimisticLocking(true) }.dsl()
            val author = db.customer().stored()
            listOf("x", "y").forEach { db.note(null, it, author.id).store() }

            writesOf(locking) {
                delete(locking.fetchSingle(CUSTOMER))
                locking.fetch(INVOICE_NOTE).forEach { store(it.with(INVOICE_NOTE.TAG, it.tag + "2")) }
                store(locking.room())
            } shouldBe listOf("update", "update", "delete", "insert")
        }

        test("a child that the database sets to null may wait for its parent's replacement") {
            val (old) = mailed("a")
            val notes = listOf("x", "y").map { db.note(null, it, old.id).stored() }
            val new = db.customer("new") { email = "a" }

            writesOf {
                storeAll(notes + new)
                notes.forEach { link(it, Keys.INVOICE_NOTE_AUTHOR, new) }
                delete(old)
            } shouldBe listOf("delete", "insert", "update", "update")

            bench.plain.fetchValues(INVOICE_NOTE.AUTHOR_ID) shouldBe listOf(new.id, new.id)
        }

        test("a child that blocks its parent's delete cannot wait for the replacement") {
            val (old) = mailed("a")
            val invoice = db.invoice(old.id).stored()
            val new = db.customer("new") { email = "a" }

            shouldThrow<IllegalStateException> {
                writesOf {
                    storeAll(listOf(invoice, new))
                    link(invoice, Keys.INVOICE_CUSTOMER, new)
                    delete(old)
                }
            }.message shouldContain "cycle"
            bench.writes.shouldBeEmpty()
        }
    })
