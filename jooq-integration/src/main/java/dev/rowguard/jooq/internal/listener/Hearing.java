package dev.rowguard.jooq.internal.listener;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.rows.Check;
import dev.rowguard.internal.rule.BrokenRule;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.jooq.internal.backend.known.Backends;
import dev.rowguard.jooq.internal.gathering.Gathering;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.Judge;
import dev.rowguard.jooq.internal.guard.TransactionCheck;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Checks one statement's changes, and waits for no look-ahead that its way of being sent can spare.
 */
record Hearing(Database database, List<Change> changes, int tracked, Way way) {
  /** Whether a {@link Buffer} may keep the write. A lock must be held until the row is there. */
  boolean canWait() {
    return way == Way.BUFFER
        && database.looksAhead()
        && !database.lease.isHeldTogether()
        && changes.stream()
            .noneMatch(
                change ->
                    change.model.has(TableFacts.Trait.IRREVERSIBLE)
                        || database
                            .planner()
                            .locksRowsOf(database.planner().of(change.model.table)));
  }

  TransactionCheck run() {
    try {
      return check(database.gathering());
    } catch (BrokenRule bug) {
      Gathering gathering = database.gathering();
      if (gathering != null) {
        gathering.breakWith(bug);
      }
      throw bug;
    }
  }

  private TransactionCheck check(@Nullable Gathering gathering) {
    boolean waits = canWait();
    if (!waits && !database.isDropIn()) {
      database.lease.sendBuffered();
    }
    boolean single = !waits && way != Way.BATCH && changes.size() == 1 && database.looksAhead();
    boolean harmless = single && isRefusalHarmless();
    if (database.guard.hasDeclaredRules()) {
      database.lease.rest();
    }
    if (gathering != null) {
      gathering.pruneDeferred();
    }
    Judge judge = new Judge(database, database.rowsToWrite());
    Check.Mode mode = new Check.Mode(database.looksAhead(), tracked > 1, gathering != null);
    // Beside withheld writes, no answer can be left to a gate.
    if (harmless || (single && (gathering == null || !gathering.isDoomed()))) {
      return judge.hopefully(mode, changes.get(0), harmless);
    }
    TransactionCheck unasked = waits ? judge.unasked(mode, changes, tracked) : null;
    if (unasked == null && waits) {
      // The failures of buffered writes come first, and bear on this one's.
      database.lease.sendBuffered();
    }
    return unasked != null ? unasked : judge.some(mode, changes, tracked);
  }

  /** Whether the database's refusal would leave all else as it is. */
  private boolean isRefusalHarmless() {
    return !database.backend.errorAbortsTransaction()
        || !database.lease.peek(Backends::isInTransaction);
  }
}
