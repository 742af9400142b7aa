package dev.rowguard.jooq.model

import dev.rowguard.ValidationException
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.jooq.support.inTransaction
import dev.rowguard.jooq.work.state
import org.jooq.DSLContext
import org.springframework.jdbc.datasource.ConnectionHolder
import org.springframework.transaction.support.TransactionSynchronization
import org.springframework.transaction.support.TransactionSynchronizationManager

/** One run of a program, and what its author may expect of the database afterwards. */
class Run(
    private val program: Program,
    private val stage: Stage,
    private val saboteur: Saboteur,
    private val plain: DSLContext,
) {
    /** A transaction or savepoint. Whether it stands is not known if its owner's commit call has failed. */
    private class Fate(val outer: Fate?) {
        var stands: Boolean? = true
        var committed = false
        val all: List<Boolean?> get() = listOf(stands) + outer?.all.orEmpty()
    }

    private class Attempt(val write: Write, val means: Means, val fate: Fate?, val thrown: Throwable?)

    private val records = program.body.writes.associateWith { it.record(plain) }
    private val before = records.mapValues { it.value.state }
    private val attempts = mutableListOf<Attempt>()

    /** What each step has returned or thrown. */
    val trace = mutableListOf<String>()

    fun perform() = apply {
        saboteur.armed(program.fault) { stage.open { db -> runCatching { block(program.body, db, null) } } }
    }

    private fun step(step: Step, db: DSLContext, fate: Fate?) {
        if (saboteur.strikes(Trouble.TIMEOUT, "timeout") { fate != null }) {
            TransactionSynchronizationManager.getResourceMap().values
                .forEach { (it as? ConnectionHolder)?.setTimeoutInMillis(-1) }
        }
        try {
            if (step is Block) block(step, db, fate) else writing(step as Writing, db, fate)
        } catch (e: RuntimeException) {
            if (!step.caught) throw e
        }
    }

    private fun block(block: Block, outerDb: DSLContext, outer: Fate?) {
        val fate = when (block.scope) {
            Scope.NONE -> null
            Scope.NEW -> Fate(null)
            Scope.SAVEPOINT -> Fate(outer)
            Scope.JOINED -> outer
        }
        try {
            stage.run(block, outerDb) { db ->
                if (program.owner.isSpring && block.scope == Scope.NEW) synchronize(db, fate!!)
                block.steps.forEach { step(it, db, fate) }
                if (block.throws) throw Injected()
            }
            trace += "${block.scope} returned"
        } catch (e: RuntimeException) {
            trace += "${block.scope} threw ${e.javaClass.simpleName}"
            if (fate != null && fate !== outer && !fate.committed) {
                // Without Boot nothing keeps Spring from committing then, by switching auto-commit on.
                val unsure = program.owner == Owner.SPRING && block.scope == Scope.NEW && saboteur.struck == "commit"
                fate.stands = if (unsure) null else false
            }
            throw e
        }
    }

    private fun synchronize(db: DSLContext, fate: Fate) = TransactionSynchronizationManager.registerSynchronization(
        object : TransactionSynchronization {
            override fun beforeCommit(readOnly: Boolean) {
                // After a timeout this throws Spring's own kind of exception, upon which Spring does not roll back.
                if (program.owner == Owner.BOOT) db.fetchCount(CUSTOMER)
                event("beforeCommit")
            }

            override fun beforeCompletion() = event("beforeCompletion")

            override fun afterCommit() {
                fate.committed = true
                event("afterCommit")
            }

            private fun event(name: String) {
                if (saboteur.strikes(Trouble.SYNCHRONIZATION, name)) throw Injected()
            }
        },
    )

    private fun writing(step: Writing, db: DSLContext, fate: Fate?) {
        // One batch of records does one thing to all of them.
        val parts = step.writes.groupBy { step.means == Means.RECORD_BATCH && it.deed == Deed.DELETE_ROOM }
        for (writes in parts.values) {
            val result = runCatching { send(step.means, writes, db, fate != null) }
            writes.forEach { attempts += Attempt(it, step.means, fate, result.exceptionOrNull()) }
            trace += "${step.means} " + result.fold({ "gave $it" }, { "threw ${it.javaClass.simpleName}" })
            result.getOrThrow()
        }
    }

    private fun send(means: Means, writes: List<Write>, db: DSLContext, inTransaction: Boolean): Any {
        val own = writes.map(records::getValue)
        val deletes = writes.map { it.deed == Deed.DELETE_ROOM }

        fun singly(on: DSLContext) = own.mapIndexed { i, record ->
            record.attach(on.configuration())
            if (deletes[i]) record.delete() else record.store()
        }
        return when (means) {
            Means.RECORD -> singly(db)

            Means.STATEMENT -> writes.single().statement(db, own.single()).execute()

            Means.RECORD_BATCH -> (if (deletes.first()) db.batchDelete(own) else db.batchStore(own)).execute().toList()

            Means.STATEMENT_BATCH -> db.batch(
                writes.zip(own) { it, record ->
                    it.statement(db, record)
                },
            ).execute().toList()

            Means.BATCHED -> db.batchedResult { singly(it.dsl()) }

            Means.LOADER -> db.loadInto(CUSTOMER)
                .loadArrays(own.map { arrayOf<Any?>(it[CUSTOMER.NAME], it[CUSTOMER.NICKNAME]) })
                .fields(CUSTOMER.NAME, CUSTOMER.NICKNAME).execute()
                .run { errors().firstOrNull()?.let { throw it.exception() } ?: stored() }

            Means.FLUSH -> {
                stage.guard?.unitOfWork(db) {
                    own.forEachIndexed { i, it -> if (deletes[i]) delete(it) else store(it) }
                }
                    ?: if (inTransaction) singly(db) else db.inTransaction { singly(this) }
                "nothing"
            }
        }
    }

    /** Each promise that the rows or the records break. */
    fun faults(rows: Rows): List<String> = rows.brokenRules(program.locking) + attempts.mapNotNull { attempt ->
        val stored = rows.show(attempt.write)
        when {
            expected(attempt) == !stored -> if (stored) "stored" else "lost"
            !agrees(attempt, stored, rows) -> "record at odds"
            else -> null
        }?.let { "$it: ${attempt.write}" }
    }

    /** Null where plain jOOQ promises nothing either: for a write that threw halfway. */
    private fun expected(attempt: Attempt): Boolean? {
        val fates = attempt.fate?.all.orEmpty()
        return when {
            false in fates -> false
            null in fates -> null
            attempt.thrown == null -> true
            else -> if (isWhollyRefused(attempt)) false else null
        }
    }

    private fun isWhollyRefused(attempt: Attempt) = when (attempt.means) {
        Means.FLUSH -> program.owner != Owner.SPRING || saboteur.struck != "commit"

        Means.RECORD, Means.STATEMENT -> attempt.thrown is ValidationException

        Means.RECORD_BATCH, Means.STATEMENT_BATCH ->
            attempt.thrown is ValidationException &&
                attempt.thrown.cause == null

        Means.BATCHED, Means.LOADER -> false
    }

    private fun agrees(attempt: Attempt, stored: Boolean, rows: Rows): Boolean {
        val record = records.getValue(attempt.write)
        val untouched = record.state == before[attempt.write]
        // Without Boot, an exception after the commit reaches jOOQ as a failure of the commit call.
        val unseen = !program.owner.followed &&
            (attempt.fate?.all.orEmpty().any { it != true } || saboteur.struck == "afterCommit")
        return when {
            attempt.means in setOf(Means.STATEMENT, Means.STATEMENT_BATCH, Means.LOADER) -> untouched

            unseen || expected(attempt) == null -> true

            !stored -> untouched

            // jOOQ leaves a buffered record as it is, and gives a batch no keys.
            attempt.means == Means.BATCHED -> true

            attempt.write.deed == Deed.DELETE_ROOM -> record.state.all { it.third }

            attempt.write.deed.table == ROOM || attempt.means == Means.RECORD_BATCH -> record.state.none { it.third }

            else -> record.state.none { it.third } && record["id"] == rows.generatedKey(attempt.write)
        }
    }
}
