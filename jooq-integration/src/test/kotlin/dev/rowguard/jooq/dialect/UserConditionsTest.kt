package dev.rowguard.jooq.dialect

import dev.rowguard.Rules
import dev.rowguard.fixtures.Code
import dev.rowguard.fixtures.Engine.H2
import dev.rowguard.fixtures.State
import dev.rowguard.fixtures.Tables.ARTICLE
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.support.at
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldContain
import org.jooq.Condition
import org.jooq.SQLDialect
import org.jooq.Table
import org.jooq.TableRecord
import org.jooq.impl.DSL

private fun <R : TableRecord<R>> guard(table: Table<R>, condition: Condition) =
    RowGuard.of(Rules.of(Rules.on(table).check("mine", condition).build()))

private fun Trial.aged(age: Int?) = throughGuard { customer { this.age = age }.insert() }

class UserConditionsTest :
    FunSpec({
        val bench = workbench()
        val even = CUSTOMER.AGE.mod(2).eq(0)

        test("a simple condition is decided without a query") {
            bench.trial(guard(CUSTOMER, CUSTOMER.AGE.lt(100))) {
                listOf(99, null, 100).map(::aged) shouldBe listOf(OK, OK, "age $CHECK")
                bench.sent.shouldBeEmpty()
            }
        }

        test("the database evaluates a condition on fields of a mapped schema, even without look-ahead") {
            bench.trial(guard(CUSTOMER, even).withLookAhead(false)) {
                listOf(20, null, 21).map(::aged) shouldBe listOf(OK, OK, "age $CHECK")
            }
        }

        test("bind values keep their place, whatever they hold") {
            val condition = DSL.replace(CUSTOMER.NAME, "?", "{0}'\\").ne("a{0}'\\").or(CUSTOMER.AGE.mod(7).eq(3))
            bench.trial(guard(CUSTOMER, condition)) {
                listOf("a?" to 24, "b?" to 25, "a?" to 25).map { (name, age) ->
                    throughGuard { customer(name) { this.age = age }.insert() }
                } shouldBe listOf(OK, OK, "name+age $CHECK")
            }
        }

        test("converted values are compared on the database's side, in memory and by a query") {
            val state = State.entries.first()
            val simple = ARTICLE.STATE.ne(state).or(ARTICLE.CODE.eq(Code("ab")))
            val opaque = DSL.nullif(ARTICLE.STATE, state).isNotNull.or(DSL.nullif(ARTICLE.CODE, Code("ab")).isNull)
            for (condition in listOf(simple, opaque)) {
                bench.trial(guard(ARTICLE, condition)) {
                    listOf("ab", "cd").map { code ->
                        throughGuard {
                            newRecord(ARTICLE).with(ARTICLE.TITLE, "a").with(ARTICLE.CREATED_AT, at("12:00"))
                                .with(ARTICLE.STATE, state).with(ARTICLE.CODE, Code(code)).insert()
                        }
                    } shouldBe listOf(OK, "state+code $CHECK")
                }
            }
        }

        test("a subquery sees the stored rows of another table and the record's values") {
            val namesakes = DSL.field(DSL.selectCount().from(ROOM).where(ROOM.NAME.eq(CUSTOMER.NICKNAME)))
            bench.trial(guard(CUSTOMER, namesakes.eq(0))) {
                given(ROOM, "id" to 1, "name" to "Blue")
                listOf("Red", "Blue").map { throughGuard { customer { nickname = it }.insert() } } shouldBe
                    listOf(OK, "nickname $CHECK")
            }
        }

        test("a subquery on the record's own table sees the stored rows") {
            val other = CUSTOMER.`as`("other")
            bench.trial(guard(CUSTOMER, CUSTOMER.NICKNAME.notIn(DSL.select(other.NAME).from(other)))) {
                given(CUSTOMER, "name" to "Bob")
                listOf("Ada", "Bob").map { throughGuard { customer { nickname = it }.insert() } } shouldBe
                    listOf(OK, "nickname $CHECK")
            }
        }

        test("a condition on a column that was not fetched is judged by the stored row") {
            bench.trial(guard(CUSTOMER, CUSTOMER.AGE.lt(60).or(CUSTOMER.COUNTRY.isNotNull))) {
                given(CUSTOMER, "id" to 1, "name" to "Ada", "country" to "GB")
                given(CUSTOMER, "id" to 2, "name" to "Bob")
                listOf(1, 2).map { id ->
                    throughGuard {
                        select(CUSTOMER.ID).from(CUSTOMER).where(CUSTOMER.ID.eq(id)).fetchSingleInto(CUSTOMER)
                            .with(CUSTOMER.AGE, 70).update()
                    }
                } shouldBe listOf(OK, "age+country $CHECK")
            }
        }

        test("a condition that the database cannot run is a broken rule, and leaves the transaction usable") {
            bench.trial(guard(CUSTOMER, DSL.condition("no_such_function({0}) = 1", CUSTOMER.AGE))) {
                val error = shouldThrow<IllegalStateException> { guarded.customer { age = 20 }.insert() }

                error.message shouldContain "CHECK_VIOLATED(age) on table customer"
                plain.fetchCount(CUSTOMER) shouldBe 0
            }
        }

        test("a condition is evaluated under a dialect that Rowguard does not know").config(enabled = on(H2)) {
            val db = guard(CUSTOMER, even).install(bench.configuration().derive(SQLDialect.HSQLDB)).dsl()
            val records = listOf(20, null, 21).map { db.customer { age = it } }

            val result = refusal { db.batchInsert(records).execute() }

            result.summary shouldBe listOf("customer.age $CHECK")
            result.failures.single().record shouldBe records[2]
        }
    })
