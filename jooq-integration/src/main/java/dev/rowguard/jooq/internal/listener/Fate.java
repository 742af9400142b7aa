package dev.rowguard.jooq.internal.listener;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.FailureList;
import dev.rowguard.internal.rows.Check;
import dev.rowguard.internal.rule.BrokenRule;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.jooq.internal.gathering.Gathering;
import dev.rowguard.jooq.internal.gathering.Repeats;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.Explanation;
import dev.rowguard.jooq.internal.guard.Judge;
import dev.rowguard.jooq.internal.guard.Precautions;
import dev.rowguard.jooq.internal.guard.TransactionCheck;
import dev.rowguard.jooq.internal.query.Gate;
import dev.rowguard.jooq.internal.transaction.Lease;
import dev.rowguard.jooq.internal.watch.Observation;
import dev.rowguard.jooq.internal.watch.Script;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;
import java.util.stream.Stream;
import org.jooq.Query;
import org.jooq.Table;
import org.jooq.exception.DataAccessException;
import org.jooq.impl.QOM;
import org.jspecify.annotations.Nullable;

/** Decides what becomes of one statement or batch: it is sent, withheld or refused. */
final class Fate {
  /** How a refusal of the database is traced to its rows. */
  interface Tracer {
    List<Failure> failures(
        Explanation explanation, SQLException error, Explanation.Aftermath aftermath);
  }

  private final List<Change> changes;
  private Database database;
  private Tracer tracer;
  private @Nullable TransactionCheck check;
  private int tracked;

  /** Gives what each attempt at this write has in common; null if it cannot be withheld. */
  private @Nullable Supplier<Object> target;

  /** Whether the failures of an attempt are those of the last one, if they look it. */
  private boolean once;

  private boolean withheld;

  /** The failures of a write that is sent all the same. */
  private List<Failure> foreseen = List.of();

  /** Whether a {@link Buffer} will keep the write, and meet its error. */
  private boolean buffered;

  private @Nullable Observation observation;
  private Runnable onLateRefusal = () -> {};

  /** Takes all rows that an error can be about, of which the first are those to judge. */
  Fate(Database database, List<Change> changes) {
    this.database = database;
    this.changes = changes;
    tracer =
        (explanation, error, aftermath) ->
            explanation.failures(asJudged(changes), tracked, aftermath);
  }

  Database database() {
    return database;
  }

  /** Goes on with the next statement of a batch. */
  void resume(Database next, Tracer nextTracer) {
    database = next;
    tracer = nextTracer;
  }

  boolean isWithheld() {
    return withheld;
  }

  boolean isBuffered() {
    return buffered && !withheld && observation == null && !database.lease.isHeldTogether();
  }

  /** Judges the changes of records, and throws unless they can be sent or withheld. */
  void judgeRecords(Way way) {
    boolean batch = way == Way.BATCH;
    target = () -> Repeats.targetOf(changes.get(0));
    judge(changes, changes.size(), way);
    requireNonNull(check).openWhatCannotWait(!batch);
    Precautions.take(database, changes, isUndoable());
  }

  /**
   * Takes the records' statements in the order of sending, each with its change unless it is
   * unchecked.
   */
  void watchRecords(Supplier<List<Query>> queries, Supplier<List<@Nullable Change>> judged) {
    if (!withheld && check != null && database.guard.hasDeclaredRules()) {
      observation = Script.ofRecords(database, check, queries, judged.get());
    }
  }

  /**
   * Judges the rows of statements, and throws unless they can be sent or withheld.
   *
   * @param places gives each row its place among those of its table
   * @param statement null for a batch of several, which cannot be withheld
   */
  static Fate ofStatements(
      Database database,
      Script script,
      ToIntFunction<Change> places,
      @Nullable Query statement,
      Way way) {
    List<Change> changes =
        script.changes().stream()
            .map(change -> change.index() < 0 ? change : change.at(places.applyAsInt(change)))
            .toList();
    Fate fate =
        new Fate(database, Stream.concat(changes.stream(), script.standIns().stream()).toList());
    fate.target =
        statement == null
            ? null
            : way == Way.BATCH ? Object::new : () -> targetOf(statement, fate.changes.get(0));
    fate.once = true;
    if (!changes.isEmpty()) {
      fate.judge(changes, script.tracked(), way);
      requireNonNull(fate.check).openWhatCannotWait(false);
    }
    Precautions.take(database, fate.changes, fate.isUndoable());
    if (!fate.withheld && database.guard.hasDeclaredRules()) {
      fate.observation = script.observe(fate.check, fate.asJudged(changes));
    }
    fate.afterWrite();
    return fate;
  }

  private static Object targetOf(Query statement, Change first) {
    if (statement instanceof QOM.Update<?> update) {
      return List.of(first.model.table, String.valueOf(update.$where()));
    }
    return first.isUpsert() || first.operation == Operation.DELETE || first.index() < 0
        ? statement.toString()
        : Repeats.targetOf(first);
  }

  private void judge(List<Change> judged, int comparable, Way way) {
    boolean batch = way == Way.BATCH;
    tracked = comparable;
    Hearing hearing = new Hearing(database, judged, comparable, way);
    buffered = hearing.canWait();
    TransactionCheck done = hearing.run();
    check = done;
    List<Failure> failures = done.failures();
    Gathering gathering = database.gathering();
    if (database.isDropIn() && done.isLeftToDatabase()) {
      // Its own error is what the application's handlers know.
      foreseen = failures.stream().filter(failure -> !failure.spec().warning()).toList();
      database.guard.tell(failures.stream().filter(failure -> failure.spec().warning()).toList());
      return;
    }
    if (database.isDropIn() && database.looksBack()) {
      // Without the guard, a taken key would have decided which handler runs.
      Check.Mode ahead = new Check.Mode(true, tracked > 1, true);
      List<Failure> ofKeys =
          new Judge(database, database.rowsToWrite())
              .again(ahead, judged, tracked)
              .verdict
              .withLikely();
      failures =
          Stream.concat(failures.stream(), Explanation.beyond(failures, ofKeys).stream()).toList();
    }
    database.guard.tell(failures);
    if (done.isStopped() && !canWithhold()) {
      throw database.exception(new FailureList().add(failures).toResult(), null);
    }
    if (done.isStopped()) {
      withhold(failures);
      return;
    }
    if (gathering != null && !failures.isEmpty()) {
      gathering.add(failures, database.reporter());
    }
    // A refused batch can then be undone, and one of records be sent again to find each bad one.
    if (batch && (isSuspicious() || (target != null && database.looksAhead()))) {
      database.lease.holdTogether();
    }
  }

  /**
   * Takes up a buffered write again, to be sent by itself. It is withheld after all if it rests on
   * one that has failed since.
   */
  void resend(Lease lease) {
    database = database.under(lease);
    buffered = false;
    if (check != null && canWithhold() && requireNonNull(database.gathering()).isDoomed()) {
      check =
          new Judge(database, database.rowsToWrite())
              .again(new Check.Mode(true, tracked > 1, true), changes, tracked);
      if (check.isStopped()) {
        List<Failure> late =
            check.failures().stream().filter(failure -> !failure.spec().warning()).toList();
        database.guard.tell(late);
        withhold(late);
      }
    }
  }

  /** Takes what to do if the database refuses the write after its caller has gone on. */
  void onLateRefusal(Runnable step) {
    onLateRefusal = step;
  }

  void refusedLate() {
    onLateRefusal.run();
  }

  List<Change> changes() {
    return changes;
  }

  private boolean canWithhold() {
    return target != null && database.gathers();
  }

  private boolean isSuspicious() {
    return check != null && check.verdict.isSuspicious();
  }

  /** Whether the database may well refuse the write, so that its error is to be met at once. */
  boolean isCareful() {
    if (observation != null || isBuffered() || database.isDropIn()) {
      return observation != null;
    }
    if (isSuspicious() || changes.isEmpty() || !database.looksAhead()) {
      return isSuspicious();
    }
    return canWithhold()
        ? !isForeseen() || requireNonNull(database.gathering()).isDoomed()
        : !isForeseen() && database.lease.isBatched();
  }

  void distrust() {
    database.distrust(changes);
  }

  @Nullable Gate gate() {
    return check == null ? null : check.gate();
  }

  private boolean isUndoable() {
    return withheld || isBuffered() || isCareful();
  }

  private boolean isForeseen() {
    return check != null && check.verdict.isForeseen();
  }

  private void withhold(List<Failure> failures) {
    Gathering gathering = requireNonNull(database.gathering());
    Object attempt = requireNonNull(target).get();
    if (!once || !gathering.repeats().isKnown(attempt, failures)) {
      gathering.add(failures, database.reporter());
      asJudged(changes).stream().filter(change -> change.index() >= 0).forEach(gathering::withhold);
    }
    if (gathering.repeats().isEndless(attempt)) {
      gathering.throwIfDoomed();
    }
    withheld = true;
  }

  /** The changes as the check has completed them. */
  List<Change> asJudged(List<Change> some) {
    List<Change> judged = new ArrayList<>(some);
    if (check != null) {
      judged.replaceAll(check.pending()::latest);
    }
    return judged;
  }

  /** Whether the database keeps what it has written of a statement that it refuses. */
  boolean leavesRows(boolean query) {
    for (Change change : changes) {
      if (database.backend.refusalLeavesRows(change.model, query)) {
        return true;
      }
    }
    return false;
  }

  /** Whether a rollback would leave nothing of a refused write. */
  boolean isReversible() {
    if (changes.size() == 1 || database.backend.errorAbortsTransaction()) {
      return true;
    }
    List<Table<?>> tables = Database.tablesOf(changes);
    database.refresh(tables, false);
    return tables.stream()
        .noneMatch(table -> database.planner().of(table).model.has(TableFacts.Trait.IRREVERSIBLE));
  }

  /** Null if the error stays as it is. */
  @Nullable Explanation explanationOf(@Nullable Throwable error) {
    return changes.isEmpty() ? null : Explanation.of(database, error, changes);
  }

  List<Failure> trace(
      Explanation explanation, SQLException error, Explanation.Aftermath aftermath) {
    List<Failure> found = tracer.failures(explanation, error, aftermath);
    return found.isEmpty() || aftermath == Explanation.Aftermath.UNDONE
        ? found
        : Stream.concat(foreseen.stream(), Explanation.beyond(foreseen, found).stream()).toList();
  }

  /**
   * Counts a write that the database has refused as withheld, and answers whether that can be done.
   * Where the user has switched a rule off, or the look-ahead, its errors are thrown at once.
   */
  boolean absorbs(List<Failure> failures, SQLException error) {
    boolean wanted =
        (database.looksAhead() || isSuspicious())
            && failures.stream()
                .noneMatch(
                    failure -> database.planner().of(failure.record()).isRemoved(failure.spec()));
    if (!wanted || !canWithhold()) {
      return false;
    }
    Gathering gathering = requireNonNull(database.gathering());
    database.guard.tell(failures);
    gathering.noteError(new DataAccessException(error.getMessage(), error));
    withhold(failures);
    return true;
  }

  /**
   * Whether the rows that the write leaves must be judged, so that it must be possible to undo it.
   */
  boolean isObserved() {
    return observation != null;
  }

  void observe(int count, Observation.Sender sender, Runnable discard) throws SQLException {
    try {
      requireNonNull(observation).run(database, count, sender, discard);
    } catch (RuntimeException e) {
      discard.run();
      Gathering gathering = database.gathering();
      if (e instanceof BrokenRule && gathering != null) {
        gathering.breakWith(e);
      }
      throw e;
    }
  }

  /** Counts a write whose stored rows have failed as withheld, or else throws. */
  void reject(Observation.Rejected rejected) {
    database.lease.rewind();
    if (!canWithhold()) {
      throw database.exception(new FailureList().add(rejected.failures).toResult(), null);
    }
    withhold(rejected.failures);
    rejected.rows.forEach(requireNonNull(database.gathering())::withhold);
  }

  void afterWrite() {
    if (check != null) {
      check.defer();
    }
  }
}
