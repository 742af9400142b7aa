package dev.rowguard.jooq.listener

import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Tables.ARTICLE
import dev.rowguard.fixtures.Tables.EMPLOYEE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.on
import dev.rowguard.jooq.schema.Sheet
import dev.rowguard.jooq.schema.Trigger
import dev.rowguard.jooq.schema.archive
import dev.rowguard.jooq.schema.byId
import dev.rowguard.jooq.schema.create
import dev.rowguard.jooq.schema.sheet
import dev.rowguard.jooq.support.at
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.stored
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.transaction
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.only
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.assertions.withClue
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldContain
import io.kotest.matchers.types.shouldNotBeInstanceOf
import org.jooq.DSLContext
import org.jooq.conf.Settings
import org.jooq.exception.DataAccessException
import java.sql.DriverManager
import kotlin.random.Random

/** In `db.batched` the guard asks nothing ahead, and learns of a refusal when the buffer is sent. */
class BatchedTest :
    FunSpec({
        val bench = workbench()

        // Only a context on the same connection buffers inside a transaction: jOOQ's own bypasses the buffer.
        val shared by lazy { autoClose(DriverManager.getConnection(bench.database.url())) }

        fun guarded(guard: RowGuard = namesGuard, settings: Settings.() -> Unit = {}) =
            guard.install(bench.configuration().derive(shared).apply { settings().settings() }).dsl()
        val db by lazy { guarded() }

        fun DSLContext.add(vararg ids: Int) = ids.forEach { executeInsert(room(it)) }

        fun DSLContext.buffering(block: DSLContext.() -> Unit) = batched { it.dsl().block() }

        test("random writes give the failures and the rows that they give when sent singly") {
            val random = Random(15)
            repeat(60) { round ->
                val valid = round % 4 == 0
                val writes = List<DSLContext.() -> Unit>(12) { place ->
                    val id = if (valid) place + 1 else random.nextInt(1, 14)
                    val other = if (valid) place.takeIf { it > 0 } else random.nextInt(1, 8).takeIf { it > 3 }
                    when (if (valid) 0 else random.nextInt(6)) {
                        0, 1, 2 -> (
                            {
                                executeInsert(
                                    newRecord(
                                        EMPLOYEE,
                                    ).with(EMPLOYEE.ID, id).with(EMPLOYEE.NAME, "e").with(EMPLOYEE.BOSS_ID, other),
                                )
                            }
                            )

                        3 -> ({ executeInsert(room(id % 3).with(ROOM.NAME, if (other == null) " " else "r")) })

                        4 -> ({ executeInsert(booking(room = id % 3)) })

                        else -> ({ deleteFrom(ROOM).where(ROOM.ID.eq(id % 3)).execute() })
                    }
                }
                val (singly, buffered) = listOf(false, true).map { buffers ->
                    bench.database.clear()
                    val all: DSLContext.() -> Unit = { writes.forEach { it() } }
                    val thrown = runCatching { db.inTransaction { if (buffers) db.buffering(all) else all() } }
                    val failures = (thrown.exceptionOrNull() as ValidationException?)?.validationResult?.failures
                    failures?.map { "${it.record.table.name} ${it.index} ${it.code}" } to
                        bench.plain.fetch(EMPLOYEE).sorted()
                }

                withClue("round $round") { buffered shouldBe singly }
            }
        }

        test("outside a transaction each valid row is stored, and one exception names the others") {
            bench.plain.add(2, 4)

            val result = refusal { bench.guarded().buffering { add(1, 2, 3, 4, 5) } }

            result.byId shouldBe listOf("2 id NOT_UNIQUE", "4 id NOT_UNIQUE")
            result.failures.map { it.index } shouldBe listOf(1, 3)
            bench.rooms().keys shouldBe setOf(1, 2, 3, 4, 5)
            bench.openConnections shouldBe 0
        }

        test("a refusal that comes out at the next statement is not taken for that one's") {
            val result = refusal {
                db.buffering {
                    add(1, 1)
                    customer().store()
                }
            }

            result.summary shouldBe listOf("room.id NOT_UNIQUE")
            bench.names().shouldBeEmpty()
        }

        test("a full buffer is sent, and its refusal gathered") {
            val small = guarded { batchSize = 2 }

            refusal { small.inTransaction { small.buffering { add(1, 1, 2, 3, 3) } } }.byId shouldBe
                listOf("1 id NOT_UNIQUE", "3 id NOT_UNIQUE")
            refusal { small.buffering { add(1, 1, 2) } }.byId shouldBe listOf("1 id NOT_UNIQUE")
            bench.rooms().keys shouldBe setOf(1)
        }

        test("more rows than the guard keeps at once all land") {
            db.inTransaction { db.buffering { add(*IntArray(5003) { it }) } }

            bench.count(ROOM) shouldBe 5003
        }

        test("failuresSoFar knows of the rows in the buffer") {
            var seen = emptyList<String>()

            refusal {
                db.inTransaction {
                    db.buffering {
                        add(1, 1)
                        seen = namesGuard.failuresSoFar(this).summary
                    }
                }
            }

            seen shouldBe listOf("room.id NOT_UNIQUE")
        }

        test("a transaction inside the block gathers before it commits") {
            refusal { db.buffering { inTransaction { add(1, 1, 2, 2) } } }.byId shouldBe
                listOf("1 id NOT_UNIQUE", "2 id NOT_UNIQUE")

            bench.rooms() shouldBe emptyMap()
        }

        test("a bad row in the buffer neither stops a rollback nor dooms the transaction around it") {
            db.buffering {
                inTransaction {
                    add(1)
                    shouldThrow<ArithmeticException> {
                        inTransaction {
                            add(2, 1)
                            throw ArithmeticException()
                        }
                    }
                    add(3)
                }
            }

            bench.rooms().keys shouldBe setOf(1, 3)
        }

        test("a commit on the connection itself does not store what stands beside a refused row") {
            refusal {
                db.inTransaction {
                    db.buffering {
                        add(1, 1)
                        connection { own -> own.commit() }
                    }
                }
            }.byId shouldBe listOf("1 id NOT_UNIQUE")

            bench.rooms() shouldBe emptyMap()
        }

        test("nor does it after a statement of the caller's own has sent the buffer") {
            refusal {
                db.buffering {
                    inTransaction {
                        add(1, 1, 2)
                        connection { own ->
                            own.createStatement().close()
                            own.commit()
                        }
                    }
                }
            }.byId shouldBe listOf("1 id NOT_UNIQUE")

            bench.rooms() shouldBe emptyMap()
        }

        test("a transaction on the outer context answers for what is buffered during it") {
            db.buffering {
                refusal { db.transaction { _ -> add(1, 1, 2) } }.byId shouldBe listOf("1 id NOT_UNIQUE")
                shouldThrow<ArithmeticException> {
                    db.transaction { _ ->
                        add(3)
                        throw ArithmeticException()
                    }
                }
                add(4)
            }

            bench.rooms().keys shouldBe setOf(4)
        }

        test("a bad row does not stop a ROLLBACK statement").config(enabled = !only(Engine.SQLITE)) {
            shared.autoCommit = false
            db.buffering {
                add(1, 1, 2)
                execute("rollback")
                add(3)
            }
            shared.autoCommit = true

            bench.rooms().keys shouldBe setOf(3)
        }

        test("a refusal that comes out as a transaction begins is thrown as it is") {
            refusal {
                db.buffering {
                    add(1, 1)
                    inTransaction { add(2) }
                }
            }.byId shouldBe listOf("1 id NOT_UNIQUE")
        }

        test("a rule does not see what a record has become since it was buffered") {
            val picky = RowGuard.of(
                rules {
                    on(ROOM) {
                        rule { room, failures ->
                            if (room.name ==
                                "x"
                            ) {
                                failures.add("X", "is x")
                            }
                        }
                    }
                },
            )
            val keyless = guarded(picky) { withReturnIdentityOnUpdatableRecord(false) }

            refusal {
                keyless.buffering {
                    inTransaction { listOf(room(1), room(1), room(2)).onEach { it.insert() }.last().name = "x" }
                }
            }.byId shouldBe listOf("1 id NOT_UNIQUE")
        }

        test("a record whose delete is refused does not look deleted") {
            val room = bench.plain.room().stored()
            bench.plain.booking().store()
            val before = room.state()

            refusal { db.buffering { room.also { attach(it) }.delete() } }.summary shouldBe
                listOf("room.id STILL_REFERENCED")

            room.state() shouldBe before
        }

        test("where failures are thrown at once, the transaction can go on and loses no valid row") {
            val prompt = guarded(namesGuard.withThrowAtOnce(true))

            prompt.inTransaction {
                refusal { prompt.buffering { add(1, 1, 2) } }.byId shouldBe listOf("1 id NOT_UNIQUE")
                add(3)
            }

            bench.rooms().keys shouldBe setOf(1, 2, 3)
        }

        test("an unchecked row among checked ones fails with the database's own error") {
            shouldThrow<DataAccessException> {
                db.buffering {
                    add(1)
                    RowGuard.unchecked { add(1) }
                    add(2)
                }
            }.shouldNotBeInstanceOf<ValidationException>()

            bench.rooms().keys shouldBe setOf(1)
        }

        test("a trigger's own error reaches the caller, and no later row is stored") {
            bench.archive()
            bench.create(Trigger.REFUSES_13)

            shouldThrow<DataAccessException> {
                db.buffering { listOf(12, 13, 14).forEach { executeInsert(sheet(it, "pages" to it)) } }
            }.stackTraceToString() shouldContain "unlucky number"

            bench.plain.fetchValues(Sheet.ID).toSet() shouldBe setOf(12)
        }

        test("a row that is sent again has the bytes that it was given, though the caller reuses the array") {
            val bytes = byteArrayOf(0)

            refusal {
                db.buffering {
                    listOf(1, 2, 2).forEach {
                        bytes[0]++
                        insertInto(ARTICLE, ARTICLE.ID, ARTICLE.TITLE, ARTICLE.CREATED_AT, ARTICLE.BODY)
                            .values(it, "t", at("12:00"), bytes).execute()
                    }
                }
            }

            bench.plain.fetch(ARTICLE).associate { it.id to it.body.single().toInt() } shouldBe mapOf(1 to 1, 2 to 2)
        }
    })
