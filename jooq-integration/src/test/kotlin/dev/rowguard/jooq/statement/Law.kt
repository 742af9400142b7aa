package dev.rowguard.jooq.statement

import dev.rowguard.jooq.dialect.on
import dev.rowguard.jooq.spring.add
import dev.rowguard.kotlin.RulesScope
import dev.rowguard.kotlin.TableScope
import org.jooq.DSLContext

/** Both tables at one moment. */
class Stock(db: DSLContext) {
    val crates = db.crates()
    val caps: Map<Int?, Int?> = db.fetch(Depot).associate { it[Depot.ID] to it[Depot.CAP] }

    /** Without the keys that are generated, since a trial uses some up. */
    val content = crates.map { it.intoList().drop(1).toString() }.sorted() + caps.entries.map { "$it" }.sorted()

    fun crate(id: Int?) = crates.find { it.id == id }
}

/**
 * A rule, once as it is declared and once by brute force.
 *
 * @property afterEach whether one statement breaks it, given the rows before and after
 * @property atEnd whether the rows that a whole write leaves break it
 */
class Law(
    val code: String,
    val declare: RulesScope.() -> Unit,
    val afterEach: (Stock, Stock) -> Boolean = { _, _ -> false },
    val atEnd: (Stock) -> Boolean = { false },
)

private fun onRows(code: String, declare: TableScope<CrateRecord>.() -> Unit, breaks: (CrateRecord) -> Boolean) =
    Law(code, { on(Crate, declare) }, afterEach = { _, now -> now.crates.any(breaks) })

private fun onPairs(
    code: String,
    declare: TableScope<CrateRecord>.() -> Unit,
    clash: (CrateRecord, CrateRecord) -> Boolean,
) = Law(code, { on(Crate, declare) }) { now -> now.crates.any { a -> now.crates.any { b -> a !== b && clash(a, b) } } }

private fun CrateRecord.range() = get(Crate.STARTS)?.let { it..(get(Crate.ENDS) ?: Int.MAX_VALUE) } ?: IntRange.EMPTY

private fun CrateRecord.exceeds(cap: Int?) = cap != null && (stock ?: 0) > cap

val laws = listOf(
    onRows("TOO_SMALL", { Crate.STOCK { atLeast(0) } }) { (it.stock ?: 0) < 0 },
    onRows("BLANK", { Crate.NAME { notBlank() } }) { it.name?.isBlank() == true },
    onRows("NOT_POSITIVE", { Crate.PRICE { positive() } }) { it[Crate.PRICE]?.signum() == 0 },
    onRows("CHECK_VIOLATED", { check("modest", Crate.STOCK.plus(Crate.STATE).lt(12)) }) {
        (it.stock ?: 0) +
            (it.state ?: 0) >=
            12
    },
    onRows("EMPTY", {
        rule { crate, failures ->
            if (crate.state == 2 &&
                crate.stock == 0
            ) {
                failures.add("EMPTY", "")
            }
        }
    }) {
        it.state == 2 && it.stock == 0
    },
    Law(
        "INVALID_TRANSITION",
        { on(Crate) { transitions(Crate.STATE, 1 to listOf(2), 2 to listOf(3, 1)) } },
        afterEach = { old, now ->
            now.crates.any {
                (old.crate(it.id)?.state to it.state) in
                    setOf(1 to 3, 3 to 1, 3 to 2)
            }
        },
    ),
    Law(
        "KEPT",
        { on(Crate) { onDelete { rule { crate, failures -> if (crate.state == 2) failures.add("KEPT", "") } } } },
        // What a cascade sweeps away is not the user's delete.
        afterEach = { old, now ->
            old.crates.any {
                it.state == 2 && now.crate(it.id) == null &&
                    (it.depot == null || it.depot in now.caps)
            }
        },
    ),
    onPairs("NOT_UNIQUE", { onlyIf({ it.state != 3 }) { unique(Crate.NAME) } }) { a, b ->
        a.name != null && a.name == b.name && a.state != 3 && b.state != 3
    },
    onPairs("OVERLAP", { noOverlapInclusive(Crate.STARTS, Crate.ENDS, per = Crate.DEPOT) }) { a, b ->
        a.depot != null && a.depot == b.depot &&
            maxOf(a.range().first, b.range().first) <= minOf(a.range().last, b.range().last)
    },
    Law("CYCLE", { on(Crate) { noCycles(Crate.inCrate) } }) { now ->
        now.crates.any { start ->
            generateSequence(start) { now.crate(it[Crate.INSIDE]) }.drop(1).take(50).any {
                it ===
                    start
            }
        }
    },
    Law(
        "HEAVY",
        {
            on(Crate) {
                withParentAlways(Crate.inDepot) { crate, depot, failures ->
                    if (crate.exceeds(depot[Depot.CAP])) failures.add("HEAVY", "")
                }
            }
        },
    ) { now -> now.crates.any { it.exceeds(now.caps[it.depot]) } },
    Law("LOAD", {
        on(Depot) {
            withChildren(Crate.inDepot) { _, crates, failures ->
                if (crates.size !in
                    1..4
                ) {
                    failures.add("LOAD", "")
                }
            }
        }
    }) { now ->
        now.caps.keys.any { depot -> now.crates.count { it.depot == depot } !in 1..4 }
    },
    Law(
        "TOTAL",
        {
            on(Crate) {
                beforeCommit({ "stock" }) { crates, db, failures ->
                    if (db.crates().sumOf { it.stock ?: 0 } > 45 ||
                        db.fetchCount(Crate) > 9
                    ) {
                        failures.of(crates.first()).add("TOTAL", "")
                    }
                }
                onDelete {
                    beforeCommit { crates, db, failures ->
                        if (db.crates().sumOf { it.stock ?: 0 } > 45) failures.of(crates.first()).add("TOTAL", "")
                    }
                }
            }
        },
    ) { now -> now.crates.sumOf { it.stock ?: 0 } > 45 || now.crates.size > 9 },
)
