package dev.rowguard.jooq.spring

import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Tables.EMPLOYEE
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.dialect.by
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.model.record
import dev.rowguard.jooq.support.booking
import dev.rowguard.jooq.support.room
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import dev.rowguard.jooq.work.employee
import dev.rowguard.jooq.work.only
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import io.kotest.matchers.types.shouldBeInstanceOf
import io.kotest.matchers.types.shouldBeSameInstanceAs
import org.jooq.impl.DSL
import org.springframework.dao.DataIntegrityViolationException
import org.springframework.dao.DuplicateKeyException
import org.springframework.jdbc.BadSqlGrammarException

class ErrorTranslationTest :
    FunSpec({
        val bench = workbench()
        val app by shared { bench.boot("rowguard.look-ahead=false") }
        val db by lazy { app.db }
        val duplicate = "room.id NOT_UNIQUE"

        test("a constraint's error becomes a failure, with Spring's exception as its cause") {
            db.room().store()
            val again = db.room()

            val thrown = shouldThrow<ValidationException> { again.store() }

            thrown.validationResult.summary shouldBe listOf(duplicate)
            thrown.validationResult.failures.single().record shouldBeSameInstanceAs again
            thrown.cause.shouldBeInstanceOf<DuplicateKeyException>()
        }

        test("the errors of statements, batches and units of work become failures too") {
            db.room().store()

            failuresOf { db.insertInto(ROOM).set(db.room()).execute() } shouldBe listOf(duplicate)
            failuresOf { db.batchInsert(db.room()).execute() } shouldBe listOf(duplicate)
            failuresOf { app.bean<RowGuard>().unitOfWork(db) { insert(db.room()) } } shouldBe listOf(duplicate)
            failuresOf { db.booking(room = 9).store() } shouldBe listOf("booking.room_id PARENT_MISSING")
        }

        test("in a method the database's error comes with what was gathered before it") {
            db.room().store()

            failuresOf { app.methods.required { db.blank().store() + db.room().store() } } shouldBe
                listOf(BLANK_NAME, duplicate)
        }

        test(
            "a deferred constraint's error becomes a failure at Spring's commit",
        ).config(enabled = only(Engine.POSTGRES)) {
            bench.database.execute("alter table employee alter constraint employee_boss deferrable initially deferred")
            app.methods.required { db.employee("a", 1, boss = 2).store() + db.employee("b", 2).store() }
            val orphan = db.employee("c", 3, boss = 9)

            failuresOf { app.methods.required { orphan.store() } } shouldBe listOf("employee.boss_id PARENT_MISSING")

            orphan.changed() shouldBe true
            bench.count(EMPLOYEE) shouldBe 2
        }

        test("an error that is no constraint's stays Spring's") {
            shouldThrow<BadSqlGrammarException> { db.fetch("select * from nowhere") }
            val divide = { db.insertInto(ROOM).set(ROOM.ID, DSL.one().div(DSL.zero())).set(ROOM.NAME, "A").execute() }
            // MariaDB's driver calls this a syntax error.
            if (only(Engine.MARIADB)) {
                shouldThrow<BadSqlGrammarException> { divide() }
            } else {
                shouldThrow<DataIntegrityViolationException> { divide() }
            }
        }

        test("an error of plain SQL stays Spring's") {
            db.room().store()

            shouldThrow<DuplicateKeyException> { db.execute("insert into room values (1, 'A')") }
        }
    })
