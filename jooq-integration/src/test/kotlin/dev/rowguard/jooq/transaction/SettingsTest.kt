package dev.rowguard.jooq.transaction

import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.by
import dev.rowguard.jooq.listener.rooms
import dev.rowguard.jooq.listener.withSettings
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.warningsOf
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.except
import dev.rowguard.jooq.work.only
import dev.rowguard.kotlin.rules
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import io.kotest.matchers.string.shouldContain
import org.jooq.DSLContext
import org.jooq.ExecuteContext
import org.jooq.ExecuteListener
import org.jooq.conf.ParseNameCase
import org.jooq.conf.Settings
import org.jooq.conf.StatementType
import org.jooq.conf.ThrowExceptions
import org.jooq.exception.DataAccessException
import java.sql.Connection
import java.sql.DriverManager
import java.util.concurrent.CompletableFuture
import java.util.concurrent.TimeUnit

/** Settings and isolation levels under which a rule across rows could race. */
class SettingsTest :
    FunSpec({
        val bench = workbench()

        test("a static batch keeps its locks until the last of its chunks") {
            lateinit var rival: CompletableFuture<Result<Int>>
            var chunks = 0
            val pause = ExecuteListener.onStart {
                if (it.batchMode() != ExecuteContext.BatchMode.NONE && ++chunks == 2) {
                    rival = CompletableFuture.supplyAsync {
                        runCatching { bench.guarded(lockingGuard).room(9).with(ROOM.NAME, "Room 3").store() }
                    }
                    // Gives the rival its chance. Under the lock it cannot finish, however long it has.
                    runCatching { rival.get(500, TimeUnit.MILLISECONDS) }
                }
            }
            val chunked = bench.configuration().deriveAppending(pause)
                .apply { settings().withStatementType(StatementType.STATIC_STATEMENT).withBatchSize(1) }
            val db = lockingGuard.install(chunked).dsl()

            db.batchStore(List(3) { db.room(it + 1) }).execute()

            refusal { rival.get().getOrThrow() }.summary shouldBe listOf(TAKEN_NAME)
        }

        test("under THROW_NONE, a lock that cannot be had stops the write").config(enabled = except(Engine.SQLITE)) {
            val impatient = DriverManager.getConnection(bench.database.url())
            val quiet = bench.configuration().derive(impatient).apply {
                settings().throwExceptions =
                    ThrowExceptions.THROW_NONE
            }
            val db = lockingGuard.install(quiet).dsl()
            db.execute(by("set lock_timeout 50", "set lock_timeout = 50", "set innodb_lock_wait_timeout = 1", ""))

            impatient.use {
                bench.guarded(lockingGuard).inTransaction {
                    room(1).store()
                    shouldThrow<DataAccessException> { db.room(2).with(ROOM.NAME, "Room 1").store() }
                }
            }

            bench.rooms() shouldBe mapOf(1 to "Room 1")
        }

        mapOf<String, Settings.() -> Unit>(
            "THROW_NONE" to { throwExceptions = ThrowExceptions.THROW_NONE },
            "parseNameCase" to { parseNameCase = ParseNameCase.UPPER },
            "maxRows" to { maxRows = 1 },
        ).forEach { (setting, change) ->
            test("$setting does not reach the guard's own queries") {
                val db = bench.withSettings(RowGuard.of(lockingGuard.rules), change)
                (1..3).forEach { bench.plain.room(it).store() }
                val again =
                    listOf(
                        db.room(1).with(ROOM.NAME, "a"),
                        db.room(2).with(ROOM.NAME, "b"),
                        db.room(4).with(ROOM.NAME, "Room 3"),
                    )

                refusal { db.batchInsert(again).execute() }.summary shouldBe
                    listOf("room.id NOT_UNIQUE", "room.id NOT_UNIQUE", TAKEN_NAME)
            }
        }

        mapOf(
            "REPEATABLE READ" to Connection.TRANSACTION_REPEATABLE_READ,
            "SERIALIZABLE" to Connection.TRANSACTION_SERIALIZABLE,
        ).forEach { (name, level) ->
            fun <T> isolated(guard: RowGuard, use: (DSLContext) -> T) = bench.onOneConnection(guard) { db, connection ->
                connection.transactionIsolation = level
                use(db)
            }

            test("$name, which hides a rival's row, gets one warning, and an error when strict")
                .config(enabled = only(Engine.H2, Engine.POSTGRES)) {
                    warningsOf {
                        isolated(RowGuard.of(lockingGuard.rules)) { db ->
                            repeat(2) { db.inTransaction { room(it).store() } }
                        }
                    }.single() shouldContain "Use READ COMMITTED"

                    isolated(lockingGuard.withStrict(true)) { db ->
                        shouldThrow<DataAccessException> { db.room(3).store() }.message shouldContain "can race"
                        db.customer().store() shouldBe 1
                    }
                    bench.count(ROOM) shouldBe 2
                }

            test(
                "$name on MariaDB sees a rival's row past its snapshot",
            ).config(enabled = only(Engine.MARIADB, Engine.MYSQL)) {
                isolated(lockingGuard.withStrict(true)) { db ->
                    refusal {
                        db.inTransaction {
                            fetchCount(CUSTOMER)
                            bench.guarded(lockingGuard).room(1).store()
                            room(2).with(ROOM.NAME, "Room 1").store()
                        }
                    }.summary shouldBe listOf(TAKEN_NAME)
                }
            }
        }
    })
