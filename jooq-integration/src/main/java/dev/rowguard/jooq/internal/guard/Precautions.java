package dev.rowguard.jooq.internal.guard;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.schema.ReferenceFacts;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.jooq.internal.backend.known.Backends;
import dev.rowguard.jooq.internal.error.Blame;
import dev.rowguard.jooq.internal.jdbc.Connections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Gets ready to explain an error that aborts the transaction, or that waits for its commit. */
public final class Precautions {
  private Precautions() {}

  /**
   * Takes whether the writes are sent under a savepoint, so that there is time to ask afterwards.
   */
  public static void take(Database database, List<Change> changes, boolean undoable) {
    if (!database.backend.errorAbortsTransaction()) {
      return;
    }
    if (database.lease.peek(
        connection -> Backends.isInTransaction(Connections.physical(connection)))) {
      if (!undoable) {
        changes.forEach(change -> Blame.prepare(database.planner(), change));
      } else if (changes.size() == 1 && changes.get(0).operation == Operation.DELETE) {
        meetOneChild(database.planner(), changes.get(0));
      }
    }
    if (database.transaction != null
        && !database.isDropIn()
        && changes.stream().anyMatch(change -> change.model.has(TableFacts.Trait.DEFERS))) {
      database.transaction.checkDeferredBy(
          () -> database.<@Nullable RuntimeException>later(Explanation::ofDeferred));
    }
  }

  /**
   * A delete needs no savepoint if the tables that it cascades to are known to be harmless. They
   * are read one at a time, so that no write waits for the facts of dozens.
   */
  private static void meetOneChild(Planner planner, Change delete) {
    planner.referrers(planner.of(delete.model.table)).stream()
        .filter(
            rule ->
                rule.actionOn(delete) != ReferenceFacts.Action.REFUSE
                    && !planner.knows(rule.child()))
        .findFirst()
        .ifPresent(planner::childKey);
  }
}
