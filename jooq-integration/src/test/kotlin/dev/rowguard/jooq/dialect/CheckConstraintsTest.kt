package dev.rowguard.jooq.dialect

import dev.rowguard.Rules
import dev.rowguard.fixtures.Engine.H2
import dev.rowguard.fixtures.Engine.MARIADB
import dev.rowguard.fixtures.Engine.MYSQL
import dev.rowguard.fixtures.Engine.POSTGRES
import dev.rowguard.fixtures.Engine.SQLITE
import dev.rowguard.fixtures.Fixture
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.support.at
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.workbench
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import org.jooq.DSLContext

const val CHECK = "CHECK_VIOLATED"

/** The only row of [Probe], with these columns and those that are NOT NULL. */
private fun DSLContext.fetched(vararg names: String) =
    select((listOf("id", "needed") + names).map { Probe.field(it) }).from(Probe).fetchSingleInto(Probe)

class CheckConstraintsTest :
    FunSpec({
        val bench = workbench()

        test("a violated check names its constraint and its fields, and costs no query") {
            val failure = refusal { bench.guarded().customer { age = 17 }.store() }.failures.single()

            Triple(failure.code, failure.fields, failure.arguments["constraint"]) shouldBe
                Triple(CHECK, listOf(CUSTOMER.AGE), "customer_age")
            bench.sent.shouldBeEmpty()
        }

        test("a check passes when it is null, and fails when any part of it is false") {
            bench.trial {
                expect(OK, "positive", null, 1)
                expect(CHECK, "positive", 0)
                expect(OK, "in_with_null", 2)
                expect(OK, "ranged", 1, 10)
                expect(CHECK, "ranged", 0, 11)
                limits("price" to 1, "status" to null) shouldBe OK
                limits("price" to null, "status" to "old") shouldBe "price+status $CHECK"
            }
        }

        test("texts in a check are compared by the column's collation") {
            bench.trial {
                expect(by(CHECK, CHECK, OK, CHECK), "listed", "NEW", "new ", "néw")
                expect(by(OK, OK, CHECK, OK), "not_empty", " ")
                expect(CHECK, "from_a", "0")
                expect(OK, "from_a", "b")
            }
        }

        test("LIKE treats case and escapes as the database does") {
            bench.trial {
                expect(by(CHECK, CHECK, OK, OK), "like_prefix", "Abc")
                expect(by(CHECK, CHECK, OK, CHECK), "like_accent", "Éa")
                expect(by(OK, OK, OK, CHECK), "like_escape", "a_b")
                expect(CHECK, "like_escape", "axb")
            }
        }

        test("division, also by zero, is the database's") {
            bench.trial {
                expect(by(OK, OK, CHECK, OK), "int_halved", 3)
                expect(by(OK, OK, OK, CHECK), "decimal_halved", "3.00")
                expect(by(CHECK, CHECK, CHECK, OK), "divisor", 0)
            }
        }

        test("a check sees a value as it is rounded") {
            bench.trial {
                expect(by(CHECK, CHECK, CHECK, OK), "above_zero", "0.004")
                expect(by(OK, OK, OK, CHECK), "from_zero", "-0.004")
                limits("starts" to at("12:00"), "ends" to at("12:00:00.0000004")) shouldBe
                    if (on(SQLITE)) OK else "starts+ends $CHECK"
                limits("starts" to at("12:00"), "ends" to at("12:00:00.4")) shouldBe
                    if (on(MARIADB, MYSQL)) "starts+ends $CHECK" else OK
            }
        }

        test("LENGTH counts what the database counts") {
            bench.trial {
                expect(by(CHECK, CHECK, OK, CHECK), "length2", "é")
                expect(by(OK, OK, CHECK, OK), "length2", "éé")
                expect(by(OK, CHECK, CHECK, CHECK), "length2", EMOJI)
                expect(by(CHECK, OK, OK, OK), "padded_length2", "ab")
            }
        }

        test("CHAR_LENGTH counts an emoji twice on H2 alone").config(enabled = !on(SQLITE)) {
            bench.trial {
                expect(OK, "char_length2", "éé")
                expect(if (on(H2)) OK else CHECK, "char_length2", EMOJI)
            }
        }

        test("a column has the check and the range of its domain").config(enabled = on(H2, POSTGRES)) {
            bench.trial {
                expect(OK, "domain_amount", "0.005", null)
                expect(CHECK, "domain_amount", "0.004")
                expect("NUMBER_OUT_OF_RANGE", "domain_amount", "1000")
            }
        }

        test("a domain's check needs no connection").config(enabled = on(H2, POSTGRES)) {
            val shelf = Fixture.FIXTURE.getTable("shelf")!!
            val failure = Rules.of().validate(bench.plain.row(shelf, "amount" to 0)).failures.single()

            failure.code to failure.arguments["constraint"] shouldBe (CHECK to "positive_amount")
        }

        test("on a connection, a domain's check has its own name").config(enabled = on(H2, POSTGRES)) {
            val record = bench.guarded().row(Fixture.FIXTURE.getTable("shelf")!!, "amount" to 0)

            refusal { record.insert() }.failures.single().arguments["constraint"] shouldBe "positive_amount_sign"
        }

        test("a domain has the checks of the domain that it is based on").config(enabled = on(POSTGRES)) {
            bench.database.execute("create domain small_amount as positive_amount check (value < 10)")
            bench.probe("amount small_amount")
            bench.trial {
                listOf("9", "0", "10", "9.999", "0.004").map { insert(Probe, "id" to 1, "amount" to it) } shouldBe
                    listOf(OK) + List(4) { "amount $CHECK" }
            }
        }

        test("a check on a column that a default fills is left to the database") {
            bench.probe("b int default 5", "constraint probe_order check (coalesce(b, 0) > a)")
            bench.trial {
                insert(Probe, "id" to 1, "a" to 4) shouldBe OK
                insert(Probe, "id" to 1, "a" to 5) shouldBe late("a+b $CHECK")
                insert(Probe, "id" to 1, "a" to 4, "b" to 4) shouldBe "a+b $CHECK"
            }
        }

        test("a check on a column that was not fetched is judged by the stored row") {
            bench.probe("constraint probe_order check (coalesce(b, 0) > a)")
            bench.trial {
                given(Probe, "id" to 1, "a" to 1, "b" to 5)
                verdict { fetched("a").with(Probe.A, 4).update() } shouldBe OK
                verdict { fetched("a").with(Probe.A, 5).update() } shouldBe "a+b $CHECK"
            }
        }

        test("without look-ahead, a column that was not fetched is not taken for null") {
            bench.probe("constraint probe_order check (coalesce(b, 0) > a)")
            bench.trial(RowGuard.of(Rules.of()).withLookAhead(false)) {
                given(Probe, "id" to 1, "a" to 1, "b" to 5)
                verdict { fetched("a").with(Probe.A, 4).update() } shouldBe OK
                bench.selects.size shouldBe 1
            }
        }

        test("a value that has changed since it was fetched is no ground for a refusal") {
            bench.probe("constraint probe_order check (b > a)")
            bench.trial {
                given(Probe, "id" to 1, "a" to 1, "b" to 5)
                val stale = plain.fetchSingle(Probe)
                plain.update(Probe).set(Probe.B, 9).execute()

                verdict { stale.into(Probe).also { attach(it) }.with(Probe.A, 7).update() } shouldBe OK
            }
        }

        test(
            "a column that changes ON UPDATE is not judged by its old value",
        ).config(enabled = on(H2, MARIADB, MYSQL)) {
            bench.probe(
                "moment ${if (on(H2)) "timestamp" else "datetime"} on update current_timestamp",
                "constraint probe_recent check (a = 1 or moment > timestamp '2001-01-01 00:00:00')",
            )
            bench.trial {
                given(Probe, "id" to 1, "a" to 1, "moment" to "2000-01-01 00:00:00")
                verdict { fetchSingle(Probe).with(Probe.A, 2).update() } shouldBe OK
            }
        }

        test("a quote or an emoji in a check's text does not distort it") {
            bench.probe(
                "constraint probe_quote check (word <> 'it''s' or a > 0)",
                "constraint probe_emoji check (b is null or word = '$EMOJI')",
            )
            bench.trial {
                insert(Probe, "id" to 1, "word" to "it's", "a" to 0) shouldBe "a+word $CHECK"
                insert(Probe, "id" to 1, "word" to EMOJI, "b" to 1) shouldBe OK
                insert(Probe, "id" to 1, "word" to "a", "b" to 1) shouldBe
                    "b+word $CHECK".let { if (on(MARIADB)) late(it) else it }
            }
        }

        test("checks without a name, on a column or on the table, are found") {
            bench.probe("a int check (a > 0)", "check (b not between 1 and 5)")
            bench.trial {
                insert(Probe, "id" to 1, "a" to 1, "b" to 6) shouldBe OK
                insert(Probe, "id" to 1, "a" to 0) shouldBe "a $CHECK"
                insert(Probe, "id" to 1, "b" to 5) shouldBe "b $CHECK"
            }
        }

        test("a check that was dropped after the code was generated refuses nothing").config(enabled = !on(SQLITE)) {
            bench.database.execute("alter table customer drop constraint customer_age")
            try {
                bench.trial { insert(CUSTOMER, "name" to "Ada", "age" to 17) shouldBe OK }
            } finally {
                bench.database.execute("alter table customer add constraint customer_age check (age >= 18)")
            }
        }
    })
