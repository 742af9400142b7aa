package dev.rowguard.jooq.internal.watch;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.TransactionCheck;
import dev.rowguard.jooq.internal.jdbc.OwnSavepoint;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntUnaryOperator;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/** Sends statements one by one between their watches, and has the rows that they leave judged. */
public final class Observation {
  /** Sends the statements, each as often as it is asked. */
  public interface Sender {
    /**
     * Takes the statement's place in this call, and the table whose primary keys are wanted, if
     * any.
     */
    Outcome send(int place, @Nullable TableModel keysOf) throws SQLException;
  }

  /** The written rows break a rule, and the write must be undone. */
  public static final class Rejected extends RuntimeException {
    private static final long serialVersionUID = 1L;

    public final transient List<Failure> failures;

    /** Some of the rows that no check had seen before. */
    public final transient List<Change> rows;

    Rejected(List<Failure> failures, List<Change> rows) {
      super(null, null, false, false);
      this.failures = failures;
      this.rows = rows;
    }
  }

  private final List<List<Watch>> steps;
  private final @Nullable TransactionCheck check;
  private final boolean ofRecords;
  private final Map<Table<?>, Integer> counts;
  private int next;
  private @Nullable Landing looking;

  Observation(
      List<List<Watch>> steps,
      @Nullable TransactionCheck check,
      boolean ofRecords,
      Map<Table<?>, Integer> counts) {
    this.steps = steps;
    this.check = check;
    this.ofRecords = ofRecords;
    this.counts = counts;
  }

  /**
   * Sends the next so many statements, on a lease that can undo them.
   *
   * @param discard drops the rows that a statement has returned, before it is undone
   * @throws Rejected if their rows fail
   */
  public void run(Database database, int count, Sender sender, Runnable discard)
      throws SQLException {
    List<List<Watch>> due = steps.subList(next, next + count);
    // The lease would also undo the earlier parts of a batch.
    OwnSavepoint savepoint =
        next > 0 && !due.stream().allMatch(List::isEmpty)
            ? new OwnSavepoint(database.lease.connection())
            : null;
    next += count;
    Landing landing;
    Map<Table<?>, Integer> tried;
    // A rollback may free the locks under which the check before the write holds.
    for (TransactionCheck ahead = check; ; ahead = null) {
      tried = new HashMap<>(counts);
      landing = new Landing(database, ahead, ofRecords, tried);
      if (attempt(database, due, landing, sender)) {
        break;
      }
      discard.run();
      if (savepoint != null) {
        savepoint.rewind();
      } else {
        database.lease.rewind();
      }
    }
    counts.putAll(tried);
    List<Failure> failures = landing.finish();
    database.guard.tell(failures);
    if (landing.hasFailed()) {
      throw new Rejected(failures, landing.unforeseen);
    }
    if (database.gathering() != null) {
      requireNonNull(database.gathering()).add(failures, database.reporter());
    }
    if (savepoint != null) {
      savepoint.release();
    }
  }

  /** Reads the rows that all the statements may meet, where somebody else will send them. */
  public void lookBefore(Database database) {
    Landing landing = new Landing(database, check, ofRecords, counts);
    looking = landing;
    steps.forEach(watches -> watches.forEach(watch -> watch.before(database, landing)));
  }

  /** Tells of the failures of the rows that they have left, given each one's count. */
  public void lookAfter(Database database, IntUnaryOperator countOf) {
    Landing landing = requireNonNull(looking);
    try {
      for (int place = 0; place < steps.size(); place++) {
        Outcome outcome = new Outcome(Math.max(-1, countOf.applyAsInt(place)), null);
        steps.get(place).forEach(watch -> watch.after(database, outcome, landing));
      }
      database.guard.tell(landing.finish());
    } finally {
      abandon();
    }
  }

  public void abandon() {
    steps.forEach(watches -> watches.forEach(Watch::close));
  }

  private static boolean attempt(
      Database database, List<List<Watch>> due, Landing landing, Sender sender)
      throws SQLException {
    for (int place = 0; place < due.size(); place++) {
      List<Watch> watches = due.get(place);
      try {
        watches.forEach(watch -> watch.before(database, landing));
        if (landing.hasFailed() && due.size() == 1) {
          return true;
        }
        Watch told =
            watches.stream()
                .filter(watch -> watch.keysWanted(database) != null)
                .findFirst()
                .orElse(null);
        Outcome outcome = sender.send(place, told == null ? null : told.keysWanted(database));
        for (Watch watch : watches) {
          if (!watch.after(
              database, watch == told ? outcome : new Outcome(outcome.count(), null), landing)) {
            return false;
          }
        }
      } finally {
        watches.forEach(Watch::close);
      }
    }
    return true;
  }
}
