package dev.rowguard.jooq.work

import kotlin.random.Random

internal data class Row(val table: String, val id: Int, val values: Map<String, Int?>) {
    operator fun get(column: String): Int? = if (column == "id") id else values[column]
}

/** An insert has no old row, and a delete no new one. */
internal data class Step(val old: Row?, val new: Row?)

private val IDS = (1..4).toList()
private val OPTIONAL = IDS + listOf(null, null)

/** The values that each column may take. */
internal val COLUMNS: Map<String, Map<String, List<Int?>>> =
    mapOf(
        "customer" to mapOf("name" to IDS, "email" to OPTIONAL, "nickname" to OPTIONAL),
        "room" to mapOf("name" to IDS),
        "booking" to mapOf("room_id" to IDS, "customer_id" to OPTIONAL, "starts" to IDS, "ends" to OPTIONAL + 5),
        "invoice" to mapOf("customer_id" to IDS, "total" to listOf(2, 4, 6)),
        "invoice_line" to mapOf("invoice_id" to IDS, "position" to IDS, "amount" to listOf(1, 2, 3)),
        "invoice_note" to mapOf("invoice_id" to OPTIONAL, "author_id" to OPTIONAL, "tag" to OPTIONAL),
        "employee" to mapOf("name" to IDS, "boss_id" to OPTIONAL),
    )

private val PARENTS =
    mapOf(
        "room_id" to "room",
        "customer_id" to "customer",
        "author_id" to "customer",
        "invoice_id" to "invoice",
        "boss_id" to "employee",
    )

private val CONSTRAINED = listOf("id", "email", "tag")

private fun Row.refersTo(parent: Row, column: String) = PARENTS[column] == parent.table && this[column] == parent.id

private fun Row.isSweptBy(parent: Row) = table == "invoice_note" && refersTo(parent, "invoice_id")

private fun Row.without(parent: Row) =
    if (refersTo(parent, "author_id")) copy(values = values + ("author_id" to null)) else this

private fun Row.shares(other: Row, column: String) =
    table == other.table && this[column] != null && this[column] == other[column]

private fun Row.overlaps(other: Row) =
    shares(other, "room_id") && this["starts"]!! < (other["ends"] ?: 99) && other["starts"]!! < (this["ends"] ?: 99)

private fun Collection<Row>.lacksParent(row: Row, column: String) =
    row[column] != null && none { row.refersTo(it, column) }

/** What a unit of work must do, by comparing all pairs of rows and trying all orders of writes. */
internal data class UnitModel(val stored: Set<Row>, val steps: List<Step>) {
    private val deleted = steps.filter { it.new == null }.map { it.old!! }

    /** The rows that are left, as steps, with those that nobody writes first. */
    private val left: List<Step> =
        ((stored - steps.mapNotNull { it.old }.toSet()).map { Step(it, it) } + steps)
            .filter { it.new != null && !isSwept(it) }
            .map { if (it.changes("author_id")) it else Step(orphaned(it.old!!), orphaned(it.new!!)) }

    private fun Step.changes(vararg columns: String) = old == null || columns.any { old[it] != new!![it] }

    private fun orphaned(row: Row) = deleted.fold(row, Row::without)

    private fun isSwept(step: Step) = !step.changes("invoice_id") && deleted.any { step.new!!.isSweptBy(it) }

    fun rowsAfter(): Set<Row> = left.map { it.new!! }.toSet()

    fun verdict(): List<String> = failures().ifEmpty { if (canFinish(stored, steps)) emptyList() else listOf("CYCLE") }

    private fun failures(): List<String> = buildList {
        fun fail(row: Row, code: String) = add("${row.table} ${row.id} $code")

        left.forEachIndexed { place, step ->
            val row = step.new!!

            fun loses(vararg columns: String, to: (Row) -> Boolean) = step.changes(*columns) &&
                left.withIndex().any { (i, other) -> (i < place || !other.changes(*columns)) && to(other.new!!) }

            (CONSTRAINED + "nickname").filter { column -> loses(column) { row.shares(it, column) } }
                .forEach { _ -> fail(row, "NOT_UNIQUE") }
            if (loses("room_id", "starts", "ends", to = row::overlaps)) fail(row, "OVERLAP")
            PARENTS.keys.filter { step.changes(it) && rowsAfter().lacksParent(row, it) }
                .forEach { _ -> fail(row, "PARENT_MISSING") }
        }
        deleted.forEach { parent ->
            left.filter { step -> PARENTS.keys.any { !step.changes(it) && step.new!!.refersTo(parent, it) } }
                .distinctBy { it.new!!.table }
                .forEach { _ -> fail(parent, "STILL_REFERENCED") }
        }
        val rows = left.map { it.new!! }
        rows.filter { it.table == "invoice" }.groupBy { it.id }.forEach { (id, namesakes) ->
            val lines = rows.filter { it.table == "invoice_line" && it["invoice_id"] == id }
            // An insert under a key that is taken stands in for the stored row.
            steps.mapNotNull { it.new }.filter { it.table == "invoice" && it.id == id }.ifEmpty { namesakes }
                .filter { invoice -> lines.sumOf { it["amount"]!! } > invoice["total"]!! }
                .forEach { fail(it, "OVERDRAWN") }
        }
    }

    private fun canFinish(rows: Set<Row>, todo: List<Step>): Boolean = if (todo.isEmpty()) {
        rows == rowsAfter()
    } else {
        todo.any { step -> write(rows, step)?.let { canFinish(it, todo - step) } == true }
    }

    /** The rows after one statement, or null if the database would refuse it. */
    private fun write(rows: Set<Row>, step: Step): Set<Row>? {
        val (old, new) = step
        val current = rows.find { old != null && it.shares(old, "id") }
        val others = rows.filter { it != current }
        val next =
            when {
                old == null -> others + new!!
                current == null -> others
                new == null -> others.filterNot { it.isSweptBy(old) }.map { it.without(old) }
                else -> others + current.copy(values = current.values + new.values.filterKeys { step.changes(it) })
            }
        return next.toSet().takeIf {
            next.none { row ->
                PARENTS.keys.any { next.lacksParent(row, it) } ||
                    CONSTRAINED.any { column -> next.count { row.shares(it, column) } > 1 }
            }
        }
    }

    companion object {
        fun random(stored: Set<Row>, random: Random): UnitModel {
            val tables = List(2) { COLUMNS.keys.random(random) }
            val steps = List(random.nextInt(1, 5)) { randomSteps(tables.random(random), stored, random) }
                .flatten()
                .distinctBy { it.old ?: it }
                .shuffled(random)
            val model = UnitModel(stored, steps)
            return if (steps.all { it.new == null || isFair(it, model) }) model else random(stored, random)
        }

        private fun randomSteps(table: String, stored: Set<Row>, random: Random): List<Step> {
            val fresh = Row(table, IDS.random(random), COLUMNS.getValue(table).mapValues { it.value.random(random) })
            val old = stored.find { it.shares(fresh, "id") } ?: return listOf(Step(null, fresh))
            val edited = old.copy(values = old.values + fresh.values.filter { random.nextBoolean() })
            return when (random.nextInt(12)) {
                0 -> listOf(Step(null, fresh))
                1, 2 -> listOf(Step(old, null), Step(null, fresh))
                3, 4, 5 -> listOf(Step(old, null))
                else -> listOf(Step(old, edited))
            }
        }

        /** Leaves out what is about one row, what MariaDB cannot delete, and edits that a cascade makes void. */
        private fun isFair(step: Step, model: UnitModel): Boolean {
            val row = step.new!!
            return row != step.old &&
                row["boss_id"] != row.id &&
                (row["ends"] ?: 99) > (row["starts"] ?: 0) &&
                !model.isSwept(step)
        }
    }
}
