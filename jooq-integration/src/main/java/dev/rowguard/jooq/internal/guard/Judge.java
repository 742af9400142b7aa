package dev.rowguard.jooq.internal.guard;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.rows.Check;
import dev.rowguard.internal.rows.Pending;
import dev.rowguard.internal.rows.StoredRows;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.query.Gate;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/**
 * Runs a check, and lets a failure of a schema rule stand only on facts that are current: those of
 * the catalogue, and those of the stored row. A valid write pays for neither.
 */
public record Judge(Database database, StoredRows rows, TransactionCheck.Runner runner) {
  public Judge(Database database, StoredRows rows) {
    this(database, rows, Check::run);
  }

  public TransactionCheck all(Check.Mode mode, List<Change> changes) {
    return some(mode, changes, changes.size());
  }

  /** Takes how many of the changes, from the first, can be compared with the stored rows. */
  public TransactionCheck some(Check.Mode mode, List<Change> changes, int tracked) {
    Check.Mode last = mode;
    TransactionCheck check = database.glance().around(changes, () -> run(mode, changes, tracked));
    if (database.canLookAhead() && restsOnFacts(check, mode) && isInDoubt(check, changes)) {
      last = mode.withDistrust();
      check = run(last, changes, tracked);
    }
    // What was to be judged after the write can now only be judged by the look of it.
    boolean unfinished =
        check.isStopped()
            && !mode.conclusive()
            && changes.stream().noneMatch(Change::isLanded)
            && (check.verdict.isOpen() || changes.stream().anyMatch(Change::isLimited));
    return unfinished ? run(last.conclusively(), changes, tracked) : check;
  }

  private TransactionCheck run(Check.Mode mode, List<Change> changes, int tracked) {
    return database.inContext(
        () -> TransactionCheck.run(database, runner, rows, mode, changes, tracked));
  }

  /**
   * For a single write. While the table's writes keep being valid, it waits for no look-ahead.
   *
   * @param harmless whether a refusal would leave the transaction usable, so that no gate is needed
   */
  public TransactionCheck hopefully(Check.Mode mode, Change change, boolean harmless) {
    Target target = database.target;
    if (target.isOnStreak(change.model.table)) {
      TransactionCheck hopeful = harmless ? unasked(mode, List.of(change), 1) : gated(mode, change);
      if (hopeful != null) {
        return hopeful;
      }
    }
    TransactionCheck check = all(mode, List.of(change));
    target.noteWrite(change.model.table, !check.isStopped());
    return check;
  }

  private @Nullable TransactionCheck gated(Check.Mode mode, Change change) {
    Gate gate = new Gate(database.target.texts, database::queries);
    TransactionCheck check =
        database.glance().behind(gate, change.model.table, () -> run(mode, List.of(change), 1));
    return check == null || !isSound(check, mode) ? null : check.behind(gate);
  }

  private boolean isSound(TransactionCheck check, Check.Mode mode) {
    return !check.isStopped() && !restsOnFacts(check, mode);
  }

  /** A check that leaves the schema's keys to the database; null unless the changes pass it. */
  public @Nullable TransactionCheck unasked(Check.Mode mode, List<Change> changes, int tracked) {
    TransactionCheck check = run(mode.withLookAhead(false), changes, tracked);
    return isSound(check, mode) && database.glance().confirms(changes) ? check : null;
  }

  /**
   * Compares changes that have passed with what has been withheld since. No rule of the user's runs
   * again.
   */
  public TransactionCheck again(Check.Mode mode, List<Change> changes, int tracked) {
    return run(mode, changes.stream().map(change -> change.limitedTo(Set.of())).toList(), tracked);
  }

  private boolean restsOnFacts(TransactionCheck check, Check.Mode mode) {
    return check.verdict.isUnanswered()
        || ((check.isStopped() || mode.untried()) && hasSchemaFailure(check.verdict.withLikely()))
        || (database.guard.hasDeclaredRules() && misleadsRules(check.pending()));
  }

  private boolean misleadsRules(Pending pending) {
    for (TableModel model : pending.tables()) {
      if (misleadsRules(model, pending)) {
        return true;
      }
    }
    return false;
  }

  /**
   * Whether stale facts could mislead a rule of the user's, for which the database has no second
   * opinion: by a value that they round or find too large, by a cascade, or just by their age.
   */
  private boolean misleadsRules(TableModel model, Pending pending) {
    TablePlan plan = database.planner().of(model.table);
    return (!plan.isLocal || database.planner().locksRowsOf(plan))
        && (database.target.isOverdue(model.table)
            || pending.all(model).stream()
                .anyMatch(change -> change.cause() != null || plan.bendsForRules(change)));
  }

  private boolean isInDoubt(TransactionCheck check, List<Change> changes) {
    Set<Table<?>> tables = new LinkedHashSet<>(Database.tablesOf(changes));
    Stream.concat(check.pending().tables().stream(), check.verdict.consulted().stream())
        .forEach(model -> tables.add(model.table));
    boolean altersRows = changes.stream().anyMatch(change -> change.operation != Operation.INSERT);
    return database.refresh(tables, altersRows)
        || changes.stream()
            .map(check.pending()::latest)
            .anyMatch(
                change ->
                    isTakenOnTrust(change) && hasSchemaFailure(check.verdict.of(change).toList()));
  }

  /** Whether only its record says that the row is there, and what it holds. */
  private static boolean isTakenOnTrust(Change change) {
    return change.operation != Operation.INSERT && !change.isRowless() && !change.isCompleted();
  }

  private static boolean hasSchemaFailure(List<Failure> failures) {
    return failures.stream().anyMatch(failure -> failure.spec().fromSchema());
  }
}
