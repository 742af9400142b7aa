package dev.rowguard.jooq.dialect

import dev.rowguard.Rules
import dev.rowguard.fixtures.Engine.MARIADB
import dev.rowguard.fixtures.Engine.MYSQL
import dev.rowguard.fixtures.Keys
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.Way
import dev.rowguard.kotlin.rules
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe

/** What MySQL and MariaDB have in common: character sets, SET columns, and reads from a snapshot. */
class MySqlFamilyTest :
    FunSpec({
        val bench = workbench()
        val family = on(MARIADB, MYSQL)

        listOf("latin1", "ascii").forEach { charset ->
            test("a column in $charset takes the characters that the server does").config(enabled = family) {
                bench.probe("word varchar(10) charset $charset unique")
                bench.trial {
                    (('\u007e'..'\u00a1') + "ÿĀ€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸж".toList())
                        .map { insert(Probe, "id" to 1, "word" to "$it") }.toSet() shouldBe
                        setOf(OK, "word INVALID_VALUE")
                }
            }
        }

        test("several keys in latin1 are compared by its collation").config(enabled = family) {
            bench.probe("word varchar(10) collate latin1_german2_ci unique")
            bench.trial {
                listOf("Oma", "Oel").map { other ->
                    verdict {
                        batchInsert(
                            row(Probe, "id" to 1, "word" to "Öl"),
                            row(Probe, "id" to 2, "word" to other),
                        ).execute()
                    }
                } shouldBe listOf(OK, "word NOT_UNIQUE")
            }
        }

        test("a condition of the user's follows the column's collation").config(enabled = family) {
            bench.probe("word varchar(10) collate utf8mb4_bin")
            val late = Rules.of(Rules.on(Probe).check("late", Probe.WORD.ge("a")).build())
            bench.trial(RowGuard.of(late)) {
                listOf("b", "B").map { throughGuard { row(Probe, "id" to 1, "word" to it).insert() } } shouldBe
                    listOf(OK, "word $CHECK")
            }
        }

        test("a SET takes a member more than once").config(enabled = family) {
            bench.probe("word set('a', 'bb')")
            bench.trial { insert(Probe, "id" to 1, "word" to "bb,a,bb,a,bb,a") shouldBe OK }
        }

        test("a rule sees a parent that is newer than the snapshot").config(enabled = family) {
            val closed = rules {
                on(BOOKING) { withParent(Keys.BOOKING_ROOM) { _, _, failures -> failures.add("CLOSED", "is closed") } }
            }

            refusal {
                bench.guarded(closed).inTransaction {
                    fetchCount(ROOM)
                    bench.plain.room().store()
                    booking().store()
                }
            }.summary shouldBe listOf("booking. CLOSED")
        }

        Way.entries.forEach { way ->
            test("in $way, a step does not fill a column that was set since the snapshot").config(enabled = family) {
                val guard = RowGuard.of(rules { on(CUSTOMER) { prepare { it.email = it.email ?: "none" } } })
                bench.plain.customer().store()

                bench.guarded(guard).inTransaction {
                    val partial = select(CUSTOMER.ID).from(CUSTOMER).fetchSingleInto(CUSTOMER)
                    bench.plain.update(CUSTOMER).set(CUSTOMER.EMAIL, "a").execute()
                    way.store(guard, this, listOf(partial.apply { age = 50 }))
                }

                bench.plain.fetchSingle(CUSTOMER).run { email to age } shouldBe ("a" to 50)
            }
        }
    })
