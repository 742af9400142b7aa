package dev.rowguard.jooq.internal.guard;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.failure.Outcome;
import dev.rowguard.internal.plan.LoneRecord;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.rows.FamilyCheck;
import dev.rowguard.internal.rows.Inspection;
import dev.rowguard.internal.rows.Likeness;
import dev.rowguard.internal.rows.Pending;
import dev.rowguard.internal.rows.StoredRows;
import dev.rowguard.jooq.internal.gathering.Gathering;
import dev.rowguard.jooq.internal.gathering.Withheld;
import dev.rowguard.jooq.internal.gathering.WithheldRows;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What the rules say about some changes, given what their transaction has withheld. */
public final class Verdict {
  private final Session session;
  private final List<Change> changes;
  private @Nullable Inspection inspection;
  private boolean dependent;

  /**
   * Runs the rules.
   *
   * @param deferFamilies whether rules over children can wait for the commit
   */
  public Verdict(
      Session session,
      List<Change> changes,
      Supplier<StoredRows> rows,
      boolean together,
      boolean deferFamilies) {
    this.session = session;
    this.changes = changes;
    Planner planner = session.planner;
    Gathering gathering = session.gathering();
    Withheld withheld =
        gathering != null && gathering.isDoomed() && !gathering.withheld().isEmpty()
            ? gathering.withheld()
            : null;
    if (withheld == null) {
      Change first = changes.get(0);
      boolean alone =
          changes.size() == 1
              && !session.looksAhead()
              && Inspection.judgeAlone(planner, planner.of(first.record()), first);
      if (!alone) {
        Inspection.Mode mode = new Inspection.Mode(session.looksAhead(), together, deferFamilies);
        inspection = Inspection.of(planner, rows.get(), mode, changes);
      }
      return;
    }
    changes.forEach(change -> withheld.forget(change.record()));
    changes.forEach(change -> dependent |= withheld.isReferredToBy(change, planner));
    if (withheld.isFull()) {
      dependent = true;
      changes.forEach(change -> LoneRecord.judge(planner.of(change.record()), change));
      return;
    }
    // Whatever the option says: the database would blame a row for what was withheld.
    Inspection.Mode mode = new Inspection.Mode(session.canLookAhead(), together, deferFamilies);
    WithheldRows overlaid = new WithheldRows(rows.get(), withheld);
    inspection = Inspection.of(planner, overlaid, mode, changes);
    dependent |= overlaid.hasDiffered();
  }

  public boolean hasFailed() {
    for (int i = 0; i < changes.size(); i++) {
      if (changes.get(i).hasFailed()) {
        return true;
      }
    }
    return false;
  }

  /** Whether the changes rest on a write that was withheld. Their transaction is doomed then. */
  public boolean isDependent() {
    return dependent;
  }

  public Outcome outcome() {
    return Inspection.outcome(changes);
  }

  /** The changes, with what they will bring about by cascading. */
  public Pending pending() {
    return inspection == null ? new Pending(changes) : inspection.pending;
  }

  /**
   * Hands the transaction the rules over children. A generated key is known only after the write.
   */
  public void deferFamilies() {
    Gathering gathering = session.gathering();
    if (inspection != null && gathering != null && !inspection.deferred.isEmpty()) {
      List<FamilyCheck> deferred = inspection.deferred;
      requireNonNull(session.transaction).run(() -> defer(session, gathering, deferred));
    }
  }

  private static void defer(Session session, Gathering gathering, List<FamilyCheck> checks) {
    Gathering.FamilyJudge judge =
        (family, keys) ->
            session.later(
                now ->
                    FamilyCheck.judgeStored(
                        now.planner,
                        family,
                        keys,
                        new WithheldRows(now.rowsToWrite(), gathering.withheld())));
    for (FamilyCheck check : checks) {
      check
          .touched()
          .forEach(
              (key, trigger) -> {
                boolean isParent = trigger.model == check.family.parentKey().model;
                Tuple known =
                    key.isKnown() || !isParent
                        ? key
                        : check.family.parentKey().of(trigger.record());
                if (known == null) {
                  known = Likeness.standIn(trigger);
                }
                if (known != null && known.isKnown()) {
                  gathering.defer(check.family, known, trigger, judge, session.guard);
                }
              });
    }
  }
}
