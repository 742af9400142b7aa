package dev.rowguard.jooq.internal.guard;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.plan.Stakes;
import dev.rowguard.jooq.internal.backend.Rider;
import dev.rowguard.jooq.internal.query.Gate;
import dev.rowguard.jooq.internal.query.Lookups;
import java.util.List;
import java.util.function.Supplier;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/**
 * Notices a change of schema or role before a write, where an error that nobody has foreseen would
 * end the transaction's gathering. It asks once for each table in a transaction, and where it can
 * in the round trip of a look-up or of the write.
 */
record Glance(Database database, CurrentPlans plans, Lookups lookups) {
  private boolean isNeeded() {
    return database.backend.errorAbortsTransaction()
        && database.gathering() != null
        && database.looksAhead();
  }

  /** Null if there is no need to ask, or no way but by itself. */
  private @Nullable String question(Table<?> table) {
    return isNeeded() && plans.lacksStamp(table)
        ? database.backend.stampQuery(
            database.target.texts.computeIfAbsent(
                table, unused -> database.queries().render(table)))
        : null;
  }

  /** Has the next look-up ask too. */
  void askAlong(Table<?> table) {
    String question = question(table);
    if (question != null) {
      lookups.carry(table, new Rider(question, stamp -> plans.noteStamp(table, stamp)));
    }
  }

  /** Runs a check, and runs it again on new plans if the old ones prove stale. */
  TransactionCheck around(List<Change> changes, Supplier<TransactionCheck> check) {
    if (!isNeeded()) {
      return check.get();
    }
    List<Table<?>> tables = Database.tablesOf(changes);
    tables.forEach(this::askAlong);
    TransactionCheck first = check.get();
    lookups.dropRiders();
    return plans.glanceAt(tables) ? check.get() : first;
  }

  /**
   * Whether a check that has asked nothing may stand. The database has no second opinion on a rule
   * of the user's, so only the schema's can be judged by facts that may be stale.
   */
  boolean confirms(List<Change> changes) {
    lookups.dropRiders();
    return !isNeeded()
        || !plans.glanceAt(Database.tablesOf(changes).stream().filter(this::hasStakes).toList());
  }

  private boolean hasStakes(Table<?> table) {
    return Stakes.exist(database.planner(), database.planner().of(table));
  }

  /** Runs a check whose questions are left to the gate; null if the plans have proved stale. */
  @Nullable TransactionCheck behind(Gate gate, Table<?> table, Supplier<TransactionCheck> check) {
    TransactionCheck done = lookups.behind(gate, check);
    lookups.dropRiders();
    String question = hasStakes(table) ? null : question(table);
    if (question == null) {
      return isNeeded() && plans.glanceAt(List.of(table)) ? null : done;
    }
    String kept = plans.keptStamp(table);
    gate.expect(question, kept, () -> plans.noteStamp(table, kept));
    return done;
  }
}
