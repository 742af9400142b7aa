package dev.rowguard.jooq.internal.listener;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.rows.Check;
import dev.rowguard.internal.rows.Verdict;
import dev.rowguard.internal.rule.BrokenRule;
import dev.rowguard.jooq.internal.gathering.Gathering;
import dev.rowguard.jooq.internal.gathering.Repeats;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.TransactionCheck;
import java.util.List;
import java.util.function.Function;
import org.jooq.Query;
import org.jooq.impl.QOM;
import org.jspecify.annotations.Nullable;

/** Decides what becomes of one statement or batch: it is sent, withheld or refused. */
final class Fate {
  final Database database;
  private final Function<RuntimeException, List<Change>> suspects;
  private @Nullable TransactionCheck check;
  private boolean withheld;

  Fate(Database database, List<Change> changes) {
    this(database, error -> changes);
  }

  /** Takes a function that finds the changes which a database's error can be about. */
  Fate(Database database, Function<RuntimeException, List<Change>> suspects) {
    this.database = database;
    this.suspects = suspects;
  }

  boolean isWithheld() {
    return withheld;
  }

  /** Judges the changes of records, and throws unless they can be sent or withheld. */
  void judgeRecords(List<Change> changes) {
    Verdict verdict = judge(changes, changes.size());
    if (isStopped(verdict)) {
      withhold(changes, verdict, Repeats.targetOf(changes.get(0)), false);
    }
  }

  /**
   * The same for the rows of statements.
   *
   * @param tracked how many changes, from the first, can be compared with the stored rows
   * @param alone the statement, unless it is one of a batch, which cannot be withheld
   */
  void judgeRows(List<Change> changes, int tracked, @Nullable Query alone) {
    Verdict verdict = judge(changes, tracked);
    if (!isStopped(verdict)) {
      return;
    }
    if (alone == null) {
      throw database.exception(verdict.toResult(), null);
    }
    Change first = changes.get(0);
    Object target =
        alone instanceof QOM.Update<?> update
            ? List.of(first.model.table, String.valueOf(update.$where()))
            : first.isUpsert() || first.operation == Operation.DELETE
                ? alone.toString()
                : Repeats.targetOf(first);
    withhold(changes, verdict, target, true);
  }

  private Verdict judge(List<Change> changes, int tracked) {
    Gathering gathering = database.gathering();
    if (database.guard.hasDeclaredRules()) {
      database.lease.rest();
    }
    Verdict verdict = new Verdict(database.planner, changes);
    try {
      if (gathering != null) {
        gathering.pruneDeferred();
      }
      if (tracked > 0) {
        Check.Mode mode = new Check.Mode(database.looksAhead(), tracked > 1, gathering != null);
        List<Change> first = changes.subList(0, tracked);
        check = TransactionCheck.run(database, database.rowsToWrite(), mode, first, verdict);
      }
      for (Change change : changes.subList(tracked, changes.size())) {
        database.planner.of(change.record()).judge(change, verdict.of(change));
      }
    } catch (BrokenRule bug) {
      if (gathering != null) {
        gathering.breakWith(bug);
      }
      throw bug;
    }
    List<Failure> failures = verdict.failures();
    database.guard.warn(failures);
    if (gathering != null && !isStopped(verdict)) {
      gathering.add(failures, database.guard);
    }
    return verdict;
  }

  private boolean isStopped(Verdict verdict) {
    return verdict.hasFailed() || (check != null && check.isDependent());
  }

  /**
   * Withholds the changes, or throws where that cannot be done.
   *
   * @param target the same for each attempt at one write
   * @param once whether the failures of an attempt are those of the last one, if they look it
   */
  private void withhold(List<Change> changes, Verdict verdict, Object target, boolean once) {
    Gathering gathering = database.gathering();
    if (gathering == null || database.guard.options.throwAtOnce()) {
      throw database.exception(verdict.toResult(), null);
    }
    if (!once || !gathering.repeats().isKnown(target, verdict.failures())) {
      gathering.add(verdict.failures(), database.guard);
      asJudged(changes).forEach(gathering::withhold);
    }
    if (gathering.repeats().isEndless(target)) {
      gathering.throwIfDoomed();
    }
    withheld = true;
  }

  /** The changes as the check has completed them. */
  List<Change> asJudged(List<Change> changes) {
    return check == null ? changes : changes.stream().map(check.pending()::latest).toList();
  }

  /** The failure that a database's error stands for, if it is known. */
  @Nullable RuntimeException translate(RuntimeException error) {
    return database.translate(error, asJudged(suspects.apply(error)));
  }

  void afterWrite() {
    if (check != null) {
      check.deferFamilies();
    }
  }
}
