package dev.rowguard.jooq.statement

import dev.rowguard.fixtures.Engine.H2
import dev.rowguard.fixtures.Engine.MARIADB
import dev.rowguard.fixtures.Engine.MYSQL
import dev.rowguard.fixtures.Engine.POSTGRES
import dev.rowguard.fixtures.Engine.SQLITE
import dev.rowguard.jooq.dialect.on
import org.jooq.Condition
import org.jooq.DSLContext
import org.jooq.Field
import org.jooq.InsertOnDuplicateStep
import org.jooq.Query
import org.jooq.Record
import org.jooq.impl.DSL
import kotlin.random.Random

/**
 * A write of the [Crate]s or [Depot]s.
 *
 * @property steps the same as single statements
 * @property run gives what the caller learns, such as a count
 */
class Move(val kind: String, val steps: List<Query>, val run: (DSLContext) -> Any?) {
    override fun toString() = "$kind: ${steps.joinToString("; ").replace(Regex("\\s+"), " ")}"
}

class RandomStatements(private val random: Random) {
    private val other = Crate.`as`("other")

    private fun <T> pick(vararg choices: T) = choices.random(random)

    private fun <T> one(vararg choices: (() -> T)?) = choices.filterNotNull().random(random)()

    private fun id() = random.nextInt(1, 9)

    private fun depot() = random.nextInt(1, 4)

    private fun name() =
        pick("c1", "c4", " ", "n${random.nextInt(30)}", "m${random.nextInt(30)}", "k${random.nextInt(30)}")

    private fun stock() = random.nextInt(-1, 11)

    private fun room() = Depot.CAP.minus(random.nextInt(11))

    private fun condition(): Condition = one(
        { Crate.ID.eq(id()) },
        { Crate.ID.eq(id()).and(Crate.DEPOT.eq(depot())) },
        { Crate.DEPOT.eq(depot()) },
        { Crate.ID.gt(id()).or(Crate.STOCK.lt(3)) },
        { Crate.STATE.eq(2) },
        { DSL.lower(Crate.NAME).like("c%").and(Crate.STARTS.gt(15)) },
        { Crate.DEPOT.`in`(DSL.select(Depot.ID).from(Depot).where(Depot.CAP.gt(8), Depot.ID.ne(depot()))) },
        { DSL.noCondition() },
    )

    private fun values(): Map<Field<*>, Any?> = List(random.nextInt(1, 3)) {
        one<Pair<Field<*>, Any?>>(
            { Crate.STOCK to stock() },
            { Crate.STOCK to Crate.STOCK.plus(random.nextInt(-6, 4)) },
            { Crate.STOCK to DSL.field(DSL.select(room()).from(Depot).where(Depot.ID.eq(Crate.DEPOT))) },
            { Crate.STATE to random.nextInt(1, 4) },
            { Crate.NAME to name() },
            { Crate.NAME to DSL.substring(Crate.NAME, 1, random.nextInt(3)) },
            { Crate.PRICE to pick("0.004", "0.005", "2").toBigDecimal() },
            { Crate.DEPOT to depot() },
            { Crate.STARTS to Crate.STARTS.minus(random.nextInt(4)) },
            { Crate.ENDS to Crate.STARTS.plus(random.nextInt(5)) },
            { Crate.INSIDE to id() },
            { Crate.INSIDE to Crate.ID.mod(3).plus(1) },
        )
    }.toMap()

    private fun row(): Map<Field<*>, Any?> = listOfNotNull<Pair<Field<*>, Any?>>(
        Crate.DEPOT to depot(),
        Crate.NAME to pick<Any>(name(), DSL.lower(name())),
        (Crate.STOCK to pick<Any>(stock(), DSL.value(stock()).plus(0))).takeIf { random.nextBoolean() },
        (Crate.STARTS to random.nextInt(40)).takeIf { random.nextInt(4) == 0 },
    ).toMap()

    private fun update() = DSL.update(Crate).set(values()).where(condition())

    private fun insert() = DSL.insertInto(Crate).set(row())

    private fun copy(vararg key: Field<Int?>) = DSL
        .insertInto(Crate, key.map { Crate.ID } + listOf(Crate.DEPOT, Crate.NAME, Crate.STOCK))
        .select(
            DSL.select(
                key.toList() +
                    listOf(
                        other.field(Crate.DEPOT),
                        pick(DSL.value(name()), DSL.upper(other.field(Crate.NAME)).concat("x")),
                        DSL.value(stock()),
                    ),
            )
                .from(other).where(other.field(Crate.ID)!!.between(id(), 6)),
        )

    private fun upsert(id: Int = id(), name: String = name(), stock: Int = stock()) =
        DSL.insertInto(Crate, Crate.ID, Crate.DEPOT, Crate.NAME, Crate.STOCK).values(id, 1, name, stock)

    private fun InsertOnDuplicateStep<CrateRecord>.orUpdate() = onConflict(Crate.ID).doUpdate().set(
        pick<Map<Field<*>, Any?>>(
            mapOf(Crate.NAME to DSL.excluded(Crate.NAME)),
            mapOf(Crate.STOCK to Crate.STOCK.minus(DSL.excluded(Crate.STOCK))),
            mapOf(Crate.STATE to random.nextInt(1, 4)),
        ),
    )

    private fun merge(): Query {
        val source = DSL.select(
            Depot.ID.plus(id()).`as`("id"),
            Depot.CAP.minus(random.nextInt(11)).`as`("stock"),
        ).from(Depot).asTable("s")
        val (id, stock) = listOf("id", "stock").map { source.field(it, Int::class.javaObjectType)!! }
        return DSL.mergeInto(Crate).using(source).on(Crate.ID.eq(id))
            .whenMatchedAnd(Crate.STOCK.eq(stock)).thenDelete()
            .whenMatchedThenUpdate().set(Crate.STOCK, stock).set(Crate.STATE, random.nextInt(1, 4))
            .whenNotMatchedThenInsert(Crate.ID, Crate.DEPOT, Crate.STOCK).values(id, DSL.value(depot()), stock)
    }

    private fun joined(): Query = if (on(MARIADB, MYSQL)) {
        DSL.update(
            Crate.join(Depot).on(Depot.ID.eq(Crate.DEPOT)),
        ).set(Crate.STOCK, Depot.CAP.minus(random.nextInt(-1, 11))).where(Depot.ID.eq(depot()))
    } else {
        DSL.update(
            Crate,
        ).set(
            Crate.STOCK,
            Depot.CAP.minus(random.nextInt(-1, 11)),
        ).from(Depot).where(Depot.ID.eq(Crate.DEPOT), Depot.ID.eq(depot()))
    }

    private fun single(): Pair<String, Query> = one<Pair<String, Query>>(
        { "update" to update() },
        { "update" to update() },
        { "limit" to update().orderBy(Crate.STARTS.desc(), Crate.ID).limit(2) },
        { "join" to joined() },
        { "delete" to DSL.deleteFrom(Crate).where(condition()) },
        { "limit" to DSL.deleteFrom(Crate).where(condition()).orderBy(Crate.ID).limit(1) },
        {
            "parent" to
                DSL.update(Depot).set(Depot.CAP, Depot.CAP.plus(random.nextInt(-5, 3))).where(Depot.ID.ge(depot()))
        },
        { "insert" to insert() },
        {
            "insert" to
                DSL.insertInto(
                    Crate,
                    Crate.DEPOT,
                    Crate.NAME,
                ).values(depot(), name()).values(DSL.value(depot()), DSL.lower(name()))
        },
        { "insert select" to copy() },
        { "insert select" to copy(other.field(Crate.ID)!!.plus(random.nextInt(10, 60))) },
        { "upsert" to upsert().orUpdate() },
        { "upsert" to upsert(random.nextInt(1, 5)).values(random.nextInt(5, 9), 2, name(), stock()).orUpdate() },
        { "upsert" to upsert().onConflictDoNothing() },
        { "merge" to merge() }.takeIf { on(H2, POSTGRES) },
    )

    private fun bindBatch(): Move {
        val (template, rows) = one<Pair<(List<Any?>) -> Query, () -> List<Any?>>>(
            {
                Pair({ v ->
                    DSL.insertInto(Crate, Crate.DEPOT, Crate.NAME, Crate.STOCK).values(v)
                }, { listOf(depot(), name(), stock()) })
            },
            {
                Pair({ v ->
                    DSL.update(Crate).set(Crate.STATE, v[0] as Int?).where(Crate.ID.eq(v[1] as Int?))
                }, { listOf(random.nextInt(1, 4), id()) })
            },
            {
                Pair({ v ->
                    DSL.update(
                        Crate,
                    ).set(
                        Crate.STOCK,
                        Crate.STOCK.minus(DSL.value(v[0], Crate.STOCK)),
                    ).where(Crate.DEPOT.eq(v[1] as Int?))
                }, { listOf(random.nextInt(-2, 5), depot()) })
            },
            { Pair({ v -> DSL.deleteFrom(Crate).where(Crate.NAME.eq(v[0] as String?)) }, { listOf("c${id()}") }) },
        )
        val values = List(random.nextInt(2, 4)) { rows() }
        return Move("bind batch", values.map(template)) { db ->
            db.batch(
                template(
                    values[0].map {
                        null
                    },
                ),
            ).bind(*values.map { it.toTypedArray() }.toTypedArray()).execute().size
        }
    }

    private fun loader(): Move {
        val (id, name, stock) = Triple(id(), name(), stock())
        val step = DSL.insertInto(Crate, Crate.ID, Crate.NAME, Crate.STOCK).values(id, name, stock)
            .onConflict(Crate.ID).doUpdate().set(Crate.NAME, name).set(Crate.STOCK, stock)
        val inBatch = random.nextBoolean()
        return Move("loader", listOf(step)) { db ->
            db.loadInto(Crate).onDuplicateKeyUpdate().let { if (inBatch) it.batchAll() else it }
                .loadArrays(listOf(arrayOf<Any>(id, name, stock))).fields(Crate.ID, Crate.NAME, Crate.STOCK).execute()
                .errors().forEach { throw it.exception() }
        }
    }

    private fun returning(query: Query, run: (DSLContext) -> Iterable<Record>) =
        Move("returning", listOf(query)) { db -> run(db).map { it.intoList().toString() }.sorted() }

    fun next(): Move = one(
        *Array(7) { { single().let { (kind, query) -> Move(kind, listOf(query)) { it.execute(query) } } } },
        { bindBatch() },
        { loader() },
        {
            List(2) {
                single().second
            }.let { queries -> Move("batch", queries) { it.batch(queries).execute().toList() } }
        },
        {
            single().second.let { query ->
                Move("batched", listOf(query)) { db -> db.batched { it.dsl().execute(query) } }
            }
        },
        {
            val row = row()
            returning(DSL.insertInto(Crate).set(row)) {
                it.insertInto(Crate).set(row).returningResult(Crate.NAME, Crate.STATE).fetch()
            }
        },
        {
            val (values, where) = values() to condition()
            returning(DSL.update(Crate).set(values).where(where)) {
                it.update(Crate).set(values).where(where).returningResult(Crate.STOCK).fetch()
            }
        }.takeIf { on(H2, POSTGRES, SQLITE) },
        {
            val (values, where) = values() to condition()
            val changed = DSL.name(
                "changed",
            ).`as`(DSL.update(Crate).set(values).where(where).returningResult(Crate.STOCK))
            Move("with", listOf(DSL.update(Crate).set(values).where(where))) {
                it.with(changed).selectFrom(changed).fetch().size
            }
        }.takeIf { on(POSTGRES) },
    )
}
