package dev.rowguard.jooq.internal.gathering;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.failure.Finding;
import dev.rowguard.internal.failure.Findings;
import dev.rowguard.internal.failure.Outcome;
import dev.rowguard.internal.plan.Family;
import dev.rowguard.internal.rule.BrokenRule;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.stream.Stream;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** The failures of one transaction or savepoint, and the exception that it is to end in. */
public final class Gathering {
  /** Runs a rule over children on some parents, and gives each with its findings. */
  public interface FamilyJudge {
    Map<Tuple, Change> judge(Family family, List<Tuple> keys);
  }

  /** What a transaction has in common with all those nested in it. */
  private static final class Shared {
    final Withheld withheld = new Withheld();
    final Map<Class<?>, int[]> counts = new HashMap<>();
    @Nullable Reporter reporter;
    @Nullable RuntimeException lastThrown;
    @Nullable Outcome lastOutcome;
  }

  private final @Nullable Gathering outer;
  private final Shared shared;
  private final DeferredFamilies families = new DeferredFamilies();
  private final Findings findings = new Findings();
  private final Repeats repeats = new Repeats();
  private boolean undone;
  private @Nullable RuntimeException broken;

  /** An exception that has been thrown with all of these failures in it. */
  private @Nullable Throwable reported;

  public Gathering(@Nullable Gathering outer) {
    this.outer = outer;
    shared = outer == null ? new Shared() : outer.shared;
  }

  public Withheld withheld() {
    return shared.withheld;
  }

  public Repeats repeats() {
    return repeats;
  }

  public boolean isDoomed() {
    return findings.hasErrors() || broken != null || (outer != null && outer.isDoomed());
  }

  /** The next place among the rows of the record's table. */
  public int nextIndex(TableRecord<?> row) {
    return shared.counts.computeIfAbsent(row.getClass(), type -> new int[1])[0]++;
  }

  public void add(List<Finding> found, Reporter reporter) {
    shared.reporter = reporter;
    findings.addAll(found);
    if (found.stream().anyMatch(finding -> !finding.fault().warning())) {
      reported = null;
    }
  }

  public void withhold(Change change) {
    shared.withheld.add(change, this::isUndone);
  }

  private boolean isUndone() {
    return undone || (outer != null && outer.isUndone());
  }

  public void defer(
      Family family, Tuple key, Change trigger, FamilyJudge judge, Reporter reporter) {
    shared.reporter = reporter;
    families.add(family, key, trigger, judge);
  }

  /** Called between writes, when the stored rows are all that the deferred rules need. */
  public void pruneDeferred() {
    families.prune();
  }

  /** Notes an exception after which the rest must not commit, even if it is caught. */
  public void breakWith(RuntimeException cause) {
    broken = broken == null ? cause : broken;
  }

  /** What this transaction and those around it would fail with, if they ended now. */
  public Outcome soFar() {
    Findings all = new Findings();
    if (outer != null) {
      all.addAll(outer.soFar());
    }
    all.addAll(findings.outcome());
    families.judgeInto(all);
    return all.outcome();
  }

  /** An exception to throw at once: what has been gathered, and this outcome. */
  public RuntimeException exception(Outcome now, @Nullable Throwable cause, Reporter reporter) {
    shared.reporter = reporter;
    Findings all = new Findings();
    all.addAll(findings.outcome());
    all.addAll(now);
    Outcome outcome = all.outcome();
    RuntimeException exception = reporter.exception(outcome, cause);
    reported = exception;
    shared.lastThrown = exception;
    shared.lastOutcome = outcome;
    return exception;
  }

  private RuntimeException exception(Outcome now, @Nullable Throwable cause) {
    return exception(now, cause, requireNonNull(shared.reporter));
  }

  /** Throws what has doomed this transaction or one around it, if anything has. */
  public void throwIfDoomed() {
    throwOwn();
    if (outer != null) {
      outer.throwIfDoomed();
    }
  }

  /** Throws this transaction's own failures, without asking the database for more. */
  public void throwOwn() {
    if (broken != null) {
      throw broken;
    }
    if (findings.hasErrors()) {
      throw exception(new Findings().outcome(), null);
    }
  }

  /** Throws unless all that has been written on the connection may be committed now. */
  public void verifyAll() {
    for (Gathering level = this; level != null; level = level.outer) {
      if (level.broken != null) {
        throw level.broken;
      }
    }
    Outcome due = soFar();
    if (due.errorCount() > 0) {
      throw exception(due, null);
    }
  }

  /** Throws if this transaction must not end well. It may be asked more than once. */
  public void verify() {
    if (broken == null && outer == null && shared.reporter != null) {
      Findings late = new Findings();
      families.judgeInto(late);
      families.clear();
      findings.addAll(late.outcome());
      shared.reporter.warn(late.outcome().findings());
    }
    throwOwn();
  }

  /** Hands everything to the transaction around this one, in which the writes now stand. */
  public void passOn() {
    if (outer != null) {
      outer.families.addAll(families);
      outer.findings.addAll(findings.outcome());
      outer.broken = outer.broken == null ? broken : outer.broken;
    }
  }

  /** Notes that the writes were rolled back, and the withheld ones with them. */
  public void undo() {
    undone = true;
  }

  /**
   * What to throw in place of the exception that ends the transaction; null to let that one pass.
   *
   * @param cause null if it is not known, or there is none
   */
  public @Nullable RuntimeException replace(@Nullable Throwable cause) {
    Reporter reporter = shared.reporter;
    boolean known = reported != null && (cause == null || cause == reported);
    if (reporter == null || !findings.hasErrors() || known) {
      return null;
    }
    if (cause instanceof Error
        || cause instanceof CancellationException
        || cause instanceof BrokenRule) {
      reported = cause;
      return null;
    }
    Outcome carried =
        cause == null
            ? null
            : cause == shared.lastThrown ? shared.lastOutcome : reporter.outcomeOf(cause);
    if (cause != null && carried != null) {
      RuntimeException merged = exception(carried.without(findings.outcome()), cause.getCause());
      Stream.of(cause.getSuppressed()).forEach(merged::addSuppressed);
      return merged;
    }
    RuntimeException replacement = exception(new Findings().outcome(), null);
    if (cause != null) {
      replacement.addSuppressed(cause);
    }
    return replacement;
  }
}
