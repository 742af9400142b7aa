package dev.rowguard.jooq.rows

import dev.rowguard.Rules
import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.EMPLOYEE
import dev.rowguard.fixtures.TestDatabase
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.Way
import dev.rowguard.jooq.work.employee
import dev.rowguard.jooq.work.only
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe

class DeferredConstraintsTest :
    FunSpec({
        val postgres = only(Engine.POSTGRES)
        val bench =
            workbench {
                TestDatabase.create().apply {
                    val later = "deferrable initially deferred"
                    if (postgres) {
                        execute("alter table employee alter constraint employee_boss $later")
                        execute("alter table customer drop constraint customer_email")
                        execute("alter table customer add constraint customer_email unique (email) $later")
                    }
                }
            }
        val guard = RowGuard.of(Rules.of())
        val db by lazy { bench.guarded(guard) }

        Way.entries.filter { it != Way.BATCH }.forEach { way ->
            test("$way may swap values under a deferred constraint").config(enabled = postgres) {
                val (a, b) = listOf("a", "b").map { db.customer(it) { email = it }.stored() }

                way.store(guard, db, listOf(a.apply { email = "b" }, b.apply { email = "a" }))

                bench.plain.fetch(CUSTOMER).associate { it.name to it.email } shouldBe mapOf("a" to "b", "b" to "a")
            }

            test("$way may store rows that refer to each other under a deferred key").config(enabled = postgres) {
                way.store(guard, db, listOf(db.employee("a", 1, boss = 2), db.employee("b", 2, boss = 1)))

                bench.count(EMPLOYEE) shouldBe 2
            }

            test("$way fails at the commit for a real duplicate, with records put back").config(enabled = postgres) {
                val twins = List(2) { db.customer { email = "a" } }

                refusal { way.store(guard, db, twins) }.summary shouldBe listOf("customer.email NOT_UNIQUE")
                twins.map { it.id } shouldBe listOf(null, null)
            }
        }

        test("a parent may go before its child under a deferred key").config(enabled = postgres) {
            val staff = listOf(db.employee("a", 1).stored(), db.employee("b", 2, boss = 1).stored())

            db.inTransaction { staff.onEach { attach(it) }.forEach { it.delete() } }

            bench.count(EMPLOYEE) shouldBe 0
        }
    })
