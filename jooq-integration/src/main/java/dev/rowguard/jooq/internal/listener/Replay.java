package dev.rowguard.jooq.internal.listener;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.jooq.internal.gathering.Withheld;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.Explanation;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import org.jooq.DSLContext;
import org.jooq.Query;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/**
 * Sends the statements of a refused batch again one by one, to find each that fails, and undoes
 * them.
 */
final class Replay {
  private final Database database;
  private final DSLContext db;
  private final Withheld refused = new Withheld();
  private final IdentityHashMap<TableRecord<?>, List<Failure>> failures = new IdentityHashMap<>();

  Replay(Database database) {
    this.database = database;
    db = database.writes().dsl();
  }

  /** Answers whether there is any use in going on. A statement without a change is unchecked. */
  boolean send(Query query, @Nullable Change change) {
    if (change != null && refused.isParentOf(change, database.planner())) {
      refused.add(change, () -> false);
      return true;
    }
    try {
      database.attempt(() -> db.execute(query));
      return true;
    } catch (RuntimeException error) {
      Explanation explanation =
          change == null ? null : Explanation.of(database, error, List.of(change));
      if (database.hasLostTransaction(error) || change == null || explanation == null) {
        return false;
      }
      refused.add(change, () -> false);
      failures
          .computeIfAbsent(change.record(), record -> new ArrayList<>())
          .addAll(explanation.failures(change, Explanation.Aftermath.UNDONE));
      return true;
    }
  }

  /** Gives the failures, in the order of these changes. */
  List<Failure> undo(List<Change> changes) {
    database.lease.rewind();
    return changes.stream()
        .flatMap(change -> failures.getOrDefault(change.record(), List.of()).stream())
        .distinct()
        .toList();
  }
}
