package dev.rowguard.jooq.internal.listener;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.plan.LoneRecord;
import dev.rowguard.internal.rows.Inspection;
import dev.rowguard.internal.rule.BrokenRule;
import dev.rowguard.jooq.internal.gathering.Gathering;
import dev.rowguard.jooq.internal.gathering.Repeats;
import dev.rowguard.jooq.internal.guard.Session;
import dev.rowguard.jooq.internal.guard.Verdict;
import dev.rowguard.jooq.internal.statement.StatementRows;
import java.util.List;
import java.util.function.Function;
import org.jooq.Query;
import org.jooq.impl.QOM;
import org.jspecify.annotations.Nullable;

/** Decides the fate of one statement or batch: sent, withheld or refused. */
final class Checkpoint {
  final Session session;
  private final Function<RuntimeException, List<Change>> suspects;
  private @Nullable Verdict verdict;
  private boolean withheld;

  Checkpoint(Session session, List<Change> changes) {
    this(session, error -> changes);
  }

  /** Takes a function that finds the changes which a database's error can be about. */
  Checkpoint(Session session, Function<RuntimeException, List<Change>> suspects) {
    this.session = session;
    this.suspects = suspects;
  }

  boolean isWithheld() {
    return withheld;
  }

  /** Judges the changes of records, and throws unless they can be sent or withheld. */
  void judgeRecords(List<Change> changes) {
    if (isStopped(changes, changes.size())) {
      withhold(changes, Repeats.targetOf(changes.get(0)), false);
    }
  }

  /**
   * The same for the rows of statements.
   *
   * @param alone the statement, unless it is one of a batch, which cannot be withheld
   */
  void judgeRows(StatementRows rows, @Nullable Query alone) {
    if (!isStopped(rows.changes, rows.tracked())) {
      return;
    }
    if (alone == null) {
      throw session.exception(Inspection.outcome(rows.changes), null);
    }
    Change first = rows.changes.get(0);
    Object target =
        alone instanceof QOM.Update<?> update
            ? List.of(first.model.table, String.valueOf(update.$where()))
            : first.upsert || first.operation == Operation.DELETE
                ? alone.toString()
                : Repeats.targetOf(first);
    withhold(rows.changes, target, true);
  }

  /**
   * Runs the rules.
   *
   * @param tracked how many changes, from the first, can be compared with the stored rows
   */
  private boolean isStopped(List<Change> changes, int tracked) {
    Gathering gathering = session.gathering();
    if (session.guard.hasDeclaredRules()) {
      session.lease.rest();
    }
    try {
      if (gathering != null) {
        gathering.pruneDeferred();
      }
      if (tracked > 0) {
        List<Change> first = changes.subList(0, tracked);
        verdict = new Verdict(session, first, session::rowsToWrite, tracked > 1, gathering != null);
      }
      boolean stopped = verdict != null && verdict.isDependent();
      for (int i = 0; i < changes.size(); i++) {
        Change change = changes.get(i);
        if (i >= tracked) {
          LoneRecord.judge(session.planner.of(change.record()), change);
        }
        session.guard.warn(change.findings());
        stopped |= change.hasFailed();
      }
      if (!stopped) {
        gather(changes);
      }
      return stopped;
    } catch (BrokenRule bug) {
      if (gathering != null) {
        gathering.breakWith(bug);
      }
      throw bug;
    }
  }

  /**
   * Withholds the changes, or throws where that cannot be done.
   *
   * @param target the same for each attempt at one write
   * @param once whether the failures of an attempt are those of the last one, if they look it
   */
  private void withhold(List<Change> changes, Object target, boolean once) {
    Gathering gathering = session.gathering();
    if (gathering == null || session.guard.options.throwAtOnce()) {
      throw session.exception(Inspection.outcome(changes), null);
    }
    if (!once || !gathering.repeats().isKnown(target, Inspection.outcome(changes).findings())) {
      gather(changes);
      changes.forEach(gathering::withhold);
    }
    if (gathering.repeats().isEndless(target)) {
      gathering.throwIfDoomed();
    }
    withheld = true;
  }

  private void gather(List<Change> changes) {
    Gathering gathering = session.gathering();
    for (int i = 0; gathering != null && i < changes.size(); i++) {
      if (!changes.get(i).findings().isEmpty()) {
        gathering.add(changes.get(i).findings(), session.guard);
      }
    }
  }

  /** The failure that a database's error stands for, if it is known. */
  @Nullable RuntimeException translate(RuntimeException error) {
    return session.translate(error, suspects.apply(error));
  }

  void afterWrite() {
    if (verdict != null) {
      verdict.deferFamilies();
    }
  }
}
