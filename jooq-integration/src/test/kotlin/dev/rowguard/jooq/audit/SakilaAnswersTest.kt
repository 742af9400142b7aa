package dev.rowguard.jooq.audit

import dev.rowguard.Rules
import dev.rowguard.ValidationFailure
import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Sakila
import dev.rowguard.fixtures.TestDatabase
import dev.rowguard.fixtures.sakila.Keys
import dev.rowguard.fixtures.sakila.Tables.ACTOR
import dev.rowguard.fixtures.sakila.Tables.ADDRESS
import dev.rowguard.fixtures.sakila.Tables.FILM
import dev.rowguard.fixtures.sakila.Tables.PAYMENT
import dev.rowguard.fixtures.sakila.Tables.RENTAL
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.only
import dev.rowguard.jooq.work.storeAll
import dev.rowguard.kotlin.rules
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.ints.shouldBeLessThan
import io.kotest.matchers.shouldBe
import org.jooq.TableRecord
import kotlin.random.Random

class SakilaAnswersTest :
    FunSpec({
        if (!Sakila.isPresent()) println("Skipping the Sakila rules across rows: ../shared/sakila is missing")
        val enabled = Sakila.isPresent() && only(Engine.H2, Engine.POSTGRES)
        val bench = workbench { TestDatabase.createSakila() }
        val guard =
            RowGuard.of(
                rules {
                    on(ADDRESS) { ADDRESS.PHONE { notBlank() } }
                    on(ACTOR) { unique(ACTOR.FIRST_NAME, ACTOR.LAST_NAME) }
                    on(PAYMENT) {
                        PAYMENT.AMOUNT { positive() code "FREE" }
                        withParent(Keys.PAYMENT_RENTAL) { payment, rental, failures ->
                            if (payment.customerId != rental.customerId) failures.add("STRANGER", "is another's")
                        }
                    }
                    on(FILM) {
                        withChildren(Keys.FILM_ACTOR_FILM) { _, cast, failures ->
                            if (cast.isEmpty()) failures.add("NO_CAST", "has no actor")
                        }
                    }
                    on(RENTAL) { noOverlap(RENTAL.RENTAL_DATE, RENTAL.RETURN_DATE, per = RENTAL.INVENTORY_ID) }
                },
            )

        fun shuffledRows() = Sakila.records(bench.plain).shuffled(Random(7))

        fun shouldBeTheRightAnswers(failures: List<ValidationFailure>) {
            val ids = failures.groupBy({ it.code }, { it.record[0] as Int }).mapValues { it.value.sorted() }
            val twins = failures.single { it.code == "NOT_UNIQUE" }

            ids.mapValues { it.value.distinct().size } shouldBe
                mapOf("BLANK" to 603, "FREE" to 24, "NOT_UNIQUE" to 1, "STRANGER" to 4, "NO_CAST" to 3)
            failures.size shouldBe 635
            setOf(twins.record[0], (twins.arguments["other"] as TableRecord<*>)[0]) shouldBe setOf(101, 110)
            ids["STRANGER"] shouldBe listOf(424, 7011, 10840, 14675)
            ids["NO_CAST"] shouldBe listOf(257, 323, 803)
        }

        test(
            "one shuffled unit of work finds every right answer, in few queries and no write",
        ).config(enabled = enabled) {
            val result = refusal { guard.unitOfWork(bench.guarded(guard)) { storeAll(shuffledRows()) } }

            shouldBeTheRightAnswers(result.failures)
            bench.writes.shouldBeEmpty()
            bench.selects.size shouldBeLessThan 400
            println("Sakila in one unit of work: ${bench.selects.size} SELECTs")
        }

        test("the shuffled rows all land under the schema's rules, and an audit finds every right answer")
            .config(enabled = enabled) {
                RowGuard.of(Rules.of()).unitOfWork(bench.plain) { storeAll(shuffledRows()) }

                Sakila.TABLES.sumOf { bench.count(it) } shouldBe 45_253
                shouldBeTheRightAnswers(Sakila.TABLES.flatMap { guard.audit(bench.plain, it).run().failures })
            }
    })
