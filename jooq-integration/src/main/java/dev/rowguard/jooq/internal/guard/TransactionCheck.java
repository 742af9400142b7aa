package dev.rowguard.jooq.internal.guard;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.rows.Check;
import dev.rowguard.internal.rows.LateCheck;
import dev.rowguard.internal.rows.Likeness;
import dev.rowguard.internal.rows.Pending;
import dev.rowguard.internal.rows.StoredRows;
import dev.rowguard.internal.rows.Verdict;
import dev.rowguard.jooq.internal.gathering.Gathering;
import dev.rowguard.jooq.internal.gathering.Withheld;
import dev.rowguard.jooq.internal.gathering.WithheldRows;
import dev.rowguard.jooq.internal.query.Gate;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One run of a {@link Check} over some changes, given what their transaction has withheld. */
public final class TransactionCheck {
  /** {@link Check#run}, or another way to run it. */
  public interface Runner {
    Check run(
        Planner planner, StoredRows rows, Check.Mode mode, List<Change> changes, Verdict verdict);
  }

  public final Verdict verdict;
  private final Database database;
  private final Pending pending;
  private final List<LateCheck> deferred;
  private final boolean dependent;
  private @Nullable Gate gate;

  private TransactionCheck(
      Database database,
      Verdict verdict,
      Pending pending,
      List<LateCheck> deferred,
      boolean dependent) {
    this.database = database;
    this.verdict = verdict;
    this.pending = pending;
    this.deferred = deferred;
    this.dependent = dependent;
  }

  /** Takes how many of the changes, from the first, can be compared with the stored rows. */
  static TransactionCheck run(
      Database database,
      Runner runner,
      StoredRows rows,
      Check.Mode mode,
      List<Change> given,
      int tracked) {
    Planner planner = database.planner();
    List<Change> changes = new ArrayList<>(given);
    changes.replaceAll(planner::adopt);
    Verdict verdict = new Verdict(planner, changes);
    TransactionCheck check =
        run(database, runner, rows, mode, changes.subList(0, tracked), verdict);
    for (Change change : changes.subList(tracked, changes.size())) {
      planner.of(change.record()).judge(change, verdict.of(change), !mode.conclusive());
      verdict.unforeseen();
    }
    for (int i = 0; i < given.size(); i++) {
      check.pending.noteSuccessor(given.get(i), changes.get(i));
    }
    return check;
  }

  private static TransactionCheck run(
      Database database,
      Runner runner,
      StoredRows rows,
      Check.Mode mode,
      List<Change> changes,
      Verdict verdict) {
    Planner planner = database.planner();
    Gathering gathering = database.gathering();
    if (changes.isEmpty()) {
      return new TransactionCheck(database, verdict, new Pending(changes), List.of(), false);
    }
    if (gathering != null && gathering.isDoomed() && !gathering.withheld().isEmpty()) {
      return besideWithheld(database, gathering.withheld(), rows, mode, changes, verdict);
    }
    Change first = changes.get(0);
    TablePlan plan = planner.of(first.record());
    if (changes.size() == 1
        && !mode.lookAhead()
        && !mode.distrustful()
        && Check.standsAlone(planner, plan, first)) {
      plan.judge(first, verdict.of(first), !mode.conclusive());
      verdict.unforeseen();
      return new TransactionCheck(database, verdict, new Pending(changes), List.of(), false);
    }
    Check check = runner.run(planner, rows, mode, changes, verdict);
    return new TransactionCheck(database, verdict, check.pending, check.deferred, false);
  }

  private static TransactionCheck besideWithheld(
      Database database,
      Withheld withheld,
      StoredRows rows,
      Check.Mode mode,
      List<Change> given,
      Verdict verdict) {
    Planner planner = database.planner();
    given.forEach(change -> withheld.forget(change.record()));
    List<Change> changes = given.stream().map(c -> withheld.awaitingKeys(c, planner)).toList();
    if (withheld.isFull()) {
      changes.forEach(
          change -> planner.of(change.record()).judge(change, verdict.of(change), false));
      return new TransactionCheck(database, verdict, new Pending(changes), List.of(), true);
    }
    boolean refers =
        !changes.equals(given) || changes.stream().anyMatch(c -> withheld.isParentOf(c, planner));
    // Whatever the option says: the database would blame a row for what was withheld.
    Check.Mode ahead = mode.withLookAhead(database.canLookAhead());
    WithheldRows overlaid = new WithheldRows(rows, withheld);
    Check check = Check.run(planner, overlaid, ahead, changes, verdict);
    for (int i = 0; i < given.size(); i++) {
      check.pending.noteSuccessor(given.get(i), changes.get(i));
    }
    return new TransactionCheck(
        database, verdict, check.pending, check.deferred, refers || overlaid.hasDiffered());
  }

  TransactionCheck behind(Gate questions) {
    gate = questions.isEmpty() ? null : questions;
    return this;
  }

  /** What the check has taken for granted, and must be asked as the write is sent. */
  public @Nullable Gate gate() {
    return gate;
  }

  /** Whether the changes must not be sent: they fail, or rest on a write that was withheld. */
  public boolean isStopped() {
    return dependent || verdict.hasFailed();
  }

  /** Whether it is stopped only for what the database itself will refuse. */
  public boolean isLeftToDatabase() {
    return !dependent
        && verdict.failures().stream()
            .allMatch(failure -> failure.spec().fromSchema() || failure.spec().warning());
  }

  /** The failures and warnings to tell of. Where the write will be tried, that settles the rest. */
  public List<Failure> failures() {
    return isStopped() ? verdict.withLikely() : verdict.failures();
  }

  /** The changes as they were judged, with what they will bring about by cascading. */
  public Pending pending() {
    return pending;
  }

  /**
   * Leaves open the rules that would wait for a commit, if there will be none to hear of, or if
   * nothing would find their row then.
   *
   * @param keysComeBack whether each record is given its generated key
   */
  public void openWhatCannotWait(boolean keysComeBack) {
    for (LateCheck check : deferred) {
      check
          .touched()
          .forEach(
              (key, change) -> {
                boolean lost =
                    !key.isKnown()
                        && !keysComeBack
                        && isOwn(check, change)
                        && Likeness.standIn(change) == null;
                if (lost || database.gathering() == null) {
                  verdict.of(change).leaveOpen(check.family().declaration());
                }
              });
    }
  }

  /**
   * Hands the transaction the rules that wait for its commit. A generated key is known only after
   * the write.
   */
  public void defer() {
    Gathering gathering = database.gathering();
    if (gathering != null && !deferred.isEmpty()) {
      requireNonNull(database.transaction).run(() -> deferInto(gathering));
    }
  }

  public void deferInto(Gathering gathering) {
    defer(database, gathering, deferred);
  }

  public static void defer(
      Database database, Gathering gathering, List<? extends LateCheck> checks) {
    Gathering.FamilyJudge judge =
        (family, keys) -> {
          Map<Tuple, List<Failure>> found = new LinkedHashMap<>();
          Runnable check =
              () ->
                  found.putAll(
                      database.later(
                          now ->
                              LateCheck.judgeStored(
                                  now.planner(),
                                  family,
                                  keys,
                                  new WithheldRows(now.rowsToWrite(), gathering.withheld()))));
          if (database.guard.observes()) {
            database.guard.quietly(check);
          } else {
            check.run();
          }
          return found;
        };
    for (LateCheck check : checks) {
      check
          .touched()
          .forEach(
              (key, trigger) -> {
                Tuple known =
                    key.isKnown() || !isOwn(check, trigger)
                        ? key
                        : check.family().parentKey().of(trigger.record());
                if (known == null) {
                  known = Likeness.standIn(trigger);
                }
                if (known != null && known.isKnown()) {
                  gathering.defer(check.family(), known, trigger, judge, database.reporter());
                }
              });
    }
  }

  private static boolean isOwn(LateCheck check, Change trigger) {
    return trigger.model == check.family().parentKey().model;
  }
}
