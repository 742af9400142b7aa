package dev.rowguard.jooq.internal.watch;

import dev.rowguard.ValidationResult;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Landed;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.FailureList;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.rows.Check;
import dev.rowguard.jooq.internal.gathering.Gathering;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.Judge;
import dev.rowguard.jooq.internal.guard.TransactionCheck;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/**
 * Runs the user's rules on rows that have been written and can still be rolled back, some at a
 * time.
 */
final class Landing {
  private static final Check.Mode MODE = new Check.Mode(false, true, true);

  private final Database database;
  private final @Nullable TransactionCheck ahead;
  private final boolean ofRecords;
  private final Map<Table<?>, Integer> counts;

  /** Holds the rules that wait for the commit, or where none will be heard of, for the last row. */
  private final Gathering waiting;

  private final List<Change> buffer = new ArrayList<>();
  private final List<Failure> failures = new ArrayList<>();
  private int errors;

  /** The first of the rows that no check has seen before the write. */
  final List<Change> unforeseen = new ArrayList<>();

  /**
   * Begins to judge what a write has done.
   *
   * @param ahead the check before the write
   * @param ofRecords whether that check's records are the user's own
   * @param counts how many rows of each table have a place, where no transaction counts them
   */
  Landing(
      Database database,
      @Nullable TransactionCheck ahead,
      boolean ofRecords,
      Map<Table<?>, Integer> counts) {
    this.database = database;
    this.ahead = ahead;
    this.ofRecords = ofRecords;
    this.counts = counts;
    waiting = new Gathering(database.gathering());
  }

  /** Takes a written row, and the change that stood for it before the write, if one did. */
  void add(Change landed, @Nullable Change judged) {
    Change change =
        judged == null
            ? numbered(landed)
            : ofRecords ? landed.reportedAs(judged) : landed.at(judged.index());
    if (judged == null && unforeseen.size() < Survey.PAGE) {
      unforeseen.add(change);
    }
    if (judged != null
        && ahead != null
        && !judged.isLimited()
        && Landed.isAsForeseen(landed, judged)) {
      Set<Object> open = ahead.verdict.of(judged).open();
      if (open.isEmpty()) {
        return;
      }
      change = change.limitedTo(open);
    }
    buffer.add(change);
    if (buffer.size() >= Survey.PAGE) {
      flush();
      waiting.pruneDeferred();
    }
  }

  /** Takes an insert whose row has gone elsewhere, as a trigger may send it. */
  void addUnfound(Change judged) {
    RowFailures found = database.guard.book().failuresOf(judged);
    database.inContext(
        () -> database.planner().of(judged.model.table).judgeDeclared(judged, found));
    note(found.toList());
    if (!found.open().isEmpty()) {
      Shortfall.LOST_ROW.tell(database, judged.model);
    }
  }

  /** Judges changes that are about to be written, and that could not be judged afterwards. */
  void judgeAhead(List<Change> changes) {
    if (!changes.isEmpty() && !isFull()) {
      List<Change> numbered =
          changes.stream()
              .map(change -> change.isLimited() ? change.limitedTo(null) : numbered(change))
              .toList();
      if (judge(numbered).verdict.isOpen() && !changes.get(0).model.canBeReadBack()) {
        Shortfall.KEYLESS.tell(database, changes.get(0).model);
      }
    }
  }

  /**
   * Takes rows that may be about to be deleted, to judge the families that would lose their
   * children.
   */
  void expectCascades(List<Change> deletes) {
    TransactionCheck.defer(
        database, waiting, Check.sweptBy(database.planner(), database.rowsToWrite(), deletes));
  }

  boolean hasFailed() {
    return errors > 0;
  }

  /** Whether a result could hold no more failures. */
  boolean isFull() {
    return errors >= FailureList.LIMIT;
  }

  /** The failures and the warnings, but for those that the check before the write has told of. */
  List<Failure> finish() {
    flush();
    if (database.gathering() != null) {
      waiting.passOn();
    } else {
      ValidationResult late = waiting.soFar();
      note(
          Stream.concat(late.getFailures().stream(), late.getWarnings().stream())
              .map(Failure.class::cast)
              .toList());
    }
    failures.removeAll(ahead == null ? Set.of() : new HashSet<>(ahead.verdict.failures()));
    return failures;
  }

  private Change numbered(Change change) {
    return change.at(database.nextPlace(change, counts));
  }

  private void flush() {
    if (!buffer.isEmpty()) {
      judge(List.copyOf(buffer));
      buffer.clear();
    }
  }

  private TransactionCheck judge(List<Change> changes) {
    TransactionCheck check = new Judge(database, database.rowsToWrite()).all(MODE, changes);
    note(check.verdict.failures());
    check.deferInto(waiting);
    return check;
  }

  private void note(List<Failure> found) {
    for (Failure failure : found) {
      if (!failure.spec().warning()) {
        errors++;
        failures.add(failure);
      } else if (failures.size() - errors < FailureList.LIMIT) {
        failures.add(failure);
      }
    }
  }
}
