package dev.rowguard.jooq.listener

import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.fixtures.tables.daos.CustomerDao
import dev.rowguard.fixtures.tables.pojos.Customer
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldContain
import org.jooq.DSLContext

/** What rules see of a record that is being written, and what happens when one throws. */
class RulesOnWritesTest :
    FunSpec({
        val bench = workbench()
        val trimming = rules {
            on(CUSTOMER) {
                prepare { it.name = it.name.trim() }
                CUSTOMER.NAME { notEmpty() }
            }
        }
        val history = rules {
            on(CUSTOMER) {
                immutable(CUSTOMER.COUNTRY)
                onlyIf({ it.country == "US" }) { CUSTOMER.AGE { atLeast(21) } }
                rule { customer, failures -> if (customer.nickname == customer.name) failures.add("SAME", "repeats") }
            }
        }
        val broken = rules {
            on(CUSTOMER) {
                CUSTOMER.NAME { notBlank() }
                rule { customer, _ -> check(customer.name != "bug") { "oops" } }
                prepare { check(it.name != "early") { "oops" } }
            }
            on(ROOM) { onDelete { prepare { check(it.id != 2) { "oops" } } } }
        }
        fun american() = bench.plain.customer { country = "US" }.stored()
        fun DSLContext.partly() = select(CUSTOMER.ID, CUSTOMER.AGE).from(CUSTOMER).fetchSingleInto(CUSTOMER)

        test("what a preparation sets is judged and written, in a store and in a batch") {
            val db = bench.guarded(trimming)

            db.customer(" a ").store()
            db.batchStore(db.customer(" b ")).execute()

            bench.names() shouldBe listOf("a", "b")
        }

        test("a refused record is as the user had it before the preparation") {
            val blank = bench.guarded(trimming).customer(" ")

            refusal { blank.store() }.summary shouldBe listOf("customer.name EMPTY")
            blank.name shouldBe " "
        }

        test("columns that were not fetched raise nothing") {
            american()

            bench.guarded(history).partly().with(CUSTOMER.AGE, 30).update() shouldBe 1
        }

        test("conditions, lambdas and immutable fields see the stored values of a partly fetched record") {
            american()
            val db = bench.guarded(history)

            refusal { db.partly().with(CUSTOMER.AGE, 19).update() }.summary shouldBe listOf("customer.age TOO_SMALL")
            refusal { db.partly().with(CUSTOMER.NICKNAME, "Ada").update() }.summary shouldBe listOf("customer. SAME")
            refusal { db.partly().with(CUSTOMER.COUNTRY, "DE").update() }.summary shouldBe
                listOf("customer.country IMMUTABLE")
            db.partly().with(CUSTOMER.COUNTRY, "US").update() shouldBe 1
        }

        listOf(true, false).forEach { loop ->
            test("a DAO's update is judged against the stored row, with returnRecordToPojo $loop") {
                val ids = listOf(american().id, american().id)
                val db = bench.withSettings(RowGuard.of(history)) { isReturnRecordToPojo = loop }
                val dao = CustomerDao(db.configuration())
                fun update(edit: Customer.() -> Unit) = dao.update(ids.map { dao.findById(it)!!.apply(edit) })

                update { age = 30 }

                refusal { update { country = "DE" } }.summary.toSet() shouldBe setOf("customer.country IMMUTABLE")
                refusal { update { age = 19 } }.summary.toSet() shouldBe setOf("customer.age TOO_SMALL")
                refusal { update { nickname = "Ada" } }.summary.toSet() shouldBe setOf("customer. SAME")
                bench.plain.fetch(CUSTOMER).map { it.age to it.country } shouldBe List(2) { 30 to "US" }
            }
        }

        listOf("bug" to "rule", "early" to "preparation").forEach { (name, kind) ->
            test("a $kind that throws stores nothing, and the error names the table and where it was declared") {
                val db = bench.guarded(broken)

                listOf({ db.customer(name).store() }, { db.batchStore(db.customer(), db.customer(name)).execute() })
                    .map { shouldThrow<IllegalStateException>(it) }
                    .forEach {
                        it.message shouldContain "customer"
                        it.message shouldContain "RulesOnWritesTest"
                        it.cause?.message shouldBe "oops"
                    }
                bench.writes.shouldBeEmpty()
            }

            test("catching the exception of a $kind does not let the transaction commit") {
                shouldThrow<IllegalStateException> {
                    bench.guarded(broken).inTransaction {
                        customer().store()
                        shouldThrow<IllegalStateException> { customer(name).store() }
                    }
                }.cause?.message shouldBe "oops"
                bench.names().shouldBeEmpty()
            }
        }

        test("a rule's bug is not hidden behind the failures gathered before it") {
            shouldThrow<IllegalStateException> {
                bench.guarded(broken).inTransaction { listOf(" ", "bug").forEach { customer(it).store() } }
            }.cause?.message shouldBe "oops"
        }

        test("a preparation that throws in a batchDelete leaves the earlier records as they were") {
            val db = bench.guarded(broken)
            val rooms = listOf(db.room(1).stored(), db.room(2).stored())
            val before = rooms.map { it.state() }

            shouldThrow<IllegalStateException> { db.batchDelete(rooms).execute() }

            rooms.map { it.state() } shouldBe before
        }

        test("a record whose key was changed is judged against the row that jOOQ will update") {
            val db = bench.guarded(history)
            val (american, french) = american() to bench.plain.customer { country = "FR" }.stored()
            fun aimedAtFrench() = db.fetchSingle(CUSTOMER, CUSTOMER.ID.eq(american.id))
                .with(CUSTOMER.ID, french.id).with(CUSTOMER.COUNTRY, "FR").with(CUSTOMER.AGE, 30)

            aimedAtFrench().update() shouldBe 1
            RowGuard.of(history).unitOfWork(db) { update(aimedAtFrench().with(CUSTOMER.AGE, 40)) }

            bench.plain.fetch(CUSTOMER).associate { it.country to it.age } shouldBe mapOf("US" to null, "FR" to 40)
        }
    })
