package dev.rowguard.jooq.model

import dev.rowguard.fixtures.Engine
import dev.rowguard.fixtures.Tables.BOOKING
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.fixtures.Tables.ROOM
import dev.rowguard.jooq.transaction.TAKEN_NAME
import dev.rowguard.jooq.work.except
import dev.rowguard.jooq.work.only
import org.jooq.Table
import kotlin.random.Random

/** Who runs the transactions. [followed] if the guard hears of their end, and so can put records back. */
enum class Owner(val followed: Boolean = true) {
    NOBODY,
    DEFAULT,
    DEFAULT_FLAT,
    THREAD_LOCAL,
    THREAD_LOCAL_FLAT,
    STATEMENTS,
    JDBC(followed = false),
    THREAD_BOUND(followed = false),
    SPRING(followed = false),
    BOOT,

    /** `db.transaction` on a pool with auto-commit off. */
    MANUAL_POOL,

    /** Flushes alone on that pool, where nothing else is ever committed. */
    MANUAL_POOL_FLUSHES,
    ;

    val isSpring get() = this == SPRING || this == BOOT
}

/** How a block is begun: in the owner's own way, or by one of Spring's propagations. */
enum class Begin { OWN, REQUIRED, REQUIRES_NEW, NESTED, SUPPORTS, NOT_SUPPORTED, MANDATORY, NEVER }

/** What a block is to the writes in it. */
enum class Scope { NONE, NEW, SAVEPOINT, JOINED }

enum class Means { RECORD, STATEMENT, RECORD_BATCH, STATEMENT_BATCH, BATCHED, LOADER, FLUSH }

enum class Deed(val valid: Boolean = true, val table: Table<*> = ROOM) {
    NEW_CUSTOMER(table = CUSTOMER),
    BLANK_CUSTOMER(valid = false, table = CUSTOMER),
    NEW_ROOM,
    RENAME_ROOM,
    DELETE_ROOM,
    NEW_BOOKING(table = BOOKING),
    BLANK_ROOM(valid = false),
    BLANK_RENAME(valid = false),
    TAKEN_KEY(valid = false),

    /** Invalid only under the locking rules, as are the next two. */
    TAKEN_NAME(valid = false),
    OVERLAP(valid = false, table = BOOKING),

    /** A room that needs a booking. */
    SUITE(valid = false),
    SUITE_BOOKING(valid = false, table = BOOKING),
}

/** One row's write. No two share a [number], by which the row is found afterwards. */
data class Write(val deed: Deed, val number: Int)

sealed interface Step {
    val caught: Boolean
}

data class Writing(val means: Means, val writes: List<Write>, override val caught: Boolean) : Step

data class Block(
    val begin: Begin,
    val scope: Scope,
    val steps: List<Step>,
    val throws: Boolean,
    val annotated: Boolean,
    override val caught: Boolean,
) : Step {
    val writes: List<Write> get() = steps.flatMap { if (it is Block) it.writes else (it as Writing).writes }
}

enum class Trouble { JDBC, LISTENER, SYNCHRONIZATION, TIMEOUT }

/** Something that goes wrong at the [at]-th opportunity. */
data class Fault(val trouble: Trouble, val at: Int)

data class Program(val owner: Owner, val locking: Boolean, val lookAhead: Boolean, val body: Block, val fault: Fault?) {
    val isHarmless get() = fault == null && body.writes.all { it.deed.valid }
}

/** Draws one program. */
class Author(private val random: Random) {
    private val owner = Owner.entries.plus(listOf(Owner.BOOT, Owner.BOOT, Owner.SPRING)).random(random)
    private val harmless = chance(25)
    private var numbers = 1

    fun program(): Program {
        // There a caught error aborts a transaction whose commit the guard does not see, as it does without it.
        val lookAhead = chance(70) || (only(Engine.POSTGRES) && !owner.followed)
        return Program(owner, chance(65), lookAhead, block(0, inTransaction = false, aside = false), fault())
    }

    private fun chance(percent: Int) = random.nextInt(100) < percent

    private fun fault(): Fault? {
        val troubles = Trouble.entries.filter { owner.isSpring || it <= Trouble.LISTENER }
        val trouble = (troubles + Trouble.JDBC).random(random)
        val span = if (trouble <= Trouble.LISTENER) listOf(12, 50, 150).random(random) else 3
        return if (harmless || chance(30)) null else Fault(trouble, random.nextInt(span))
    }

    /** [aside] inside a suspended transaction, whose locks another connection would wait for. */
    private fun block(depth: Int, inTransaction: Boolean, aside: Boolean): Block {
        val begin = if (owner.isSpring) propagation(inTransaction) else Begin.OWN
        val scope = scopeOf(begin, inTransaction)
        val suspends = aside || (inTransaction && scope <= Scope.NEW)
        val nests = depth < 2 && owner !in setOf(Owner.JDBC, Owner.THREAD_BOUND, Owner.MANUAL_POOL_FLUSHES)
        val steps = List(1 + random.nextInt(4)) {
            if (nests && chance(25)) block(depth + 1, scope != Scope.NONE, suspends) else writing(suspends)
        }
        return Block(begin, scope, steps, throws = chance(15), annotated = chance(50), caught = chance(60))
    }

    private fun propagation(inTransaction: Boolean) = Begin.entries.filter {
        when (it) {
            Begin.MANDATORY -> inTransaction

            Begin.NEVER -> !inTransaction

            // SQLite has one write lock.
            Begin.REQUIRES_NEW, Begin.NOT_SUPPORTED -> !inTransaction || except(Engine.SQLITE)

            else -> true
        }
    }.random(random)

    private fun scopeOf(begin: Begin, inTransaction: Boolean) = when {
        owner == Owner.NOBODY || owner == Owner.MANUAL_POOL_FLUSHES -> Scope.NONE
        begin == Begin.NOT_SUPPORTED || begin == Begin.NEVER -> Scope.NONE
        !inTransaction -> if (begin == Begin.SUPPORTS) Scope.NONE else Scope.NEW
        begin == Begin.REQUIRES_NEW -> Scope.NEW
        owner == Owner.DEFAULT_FLAT || owner == Owner.THREAD_LOCAL_FLAT -> Scope.JOINED
        begin == Begin.OWN || begin == Begin.NESTED -> Scope.SAVEPOINT
        else -> Scope.JOINED
    }

    private fun writing(aside: Boolean): Writing {
        val means = if (owner == Owner.MANUAL_POOL_FLUSHES) Means.FLUSH else Means.entries.random(random)
        val deeds = Deed.entries.filter {
            it != Deed.SUITE_BOOKING &&
                (!aside || it.table == CUSTOMER) &&
                (means != Means.LOADER || it in setOf(Deed.NEW_CUSTOMER, Deed.BLANK_CUSTOMER))
        }
        val writes = List(if (means <= Means.STATEMENT) 1 else 1 + random.nextInt(3)) {
            val valid = harmless || chance(80)
            Write(deeds.filter { it.valid == valid }.random(random), ++numbers)
        }
        val booked = writes.filter { it.deed == Deed.SUITE && means > Means.STATEMENT && chance(70) }
        return Writing(means, writes + booked.map { Write(Deed.SUITE_BOOKING, it.number) }, caught = chance(60))
    }
}
