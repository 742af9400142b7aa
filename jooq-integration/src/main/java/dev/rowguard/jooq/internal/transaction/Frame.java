package dev.rowguard.jooq.internal.transaction;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.failure.Finding;
import dev.rowguard.internal.failure.Findings;
import dev.rowguard.internal.failure.Outcome;
import dev.rowguard.internal.plan.Family;
import dev.rowguard.internal.record.Snapshot;
import dev.rowguard.internal.rule.BrokenRule;
import dev.rowguard.jooq.internal.lock.Locks;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/**
 * One transaction, or one nested in it: its failures, and what a rollback must undo.
 *
 * <p>Its methods are synchronized because a transaction's configuration may be handed to threads.
 */
public final class Frame {
  /** How a nested transaction stands to the one around it. */
  public enum Nesting {
    /** It is rolled back on its own. */
    SAVEPOINT,
    /** Its rollback undoes nothing, so its failures doom the outer one. */
    JOINED,
    /** Its commit or rollback is the outer one's too. */
    SHARED
  }

  /** Runs a rule over children on some parents, and gives each with its findings. */
  public interface FamilyJudge {
    Map<Tuple, Change> judge(Family family, List<Tuple> keys);
  }

  /** What all frames of a transaction have in common. */
  private static final class Shared {
    final Locks locks = new Locks();
    final Withheld withheld = new Withheld();
    final Map<Class<?>, int[]> counts = new HashMap<>();
    @Nullable Reporter reporter;
    @Nullable RuntimeException lastThrown;
    @Nullable Outcome lastOutcome;
  }

  private final @Nullable Frame parent;
  private final Nesting nesting;
  private final Shared shared;
  private final SeenRecords records = new SeenRecords();
  private final DeferredFamilies families = new DeferredFamilies();
  private final Findings findings = new Findings();
  private volatile @Nullable Frame child;
  private volatile boolean sealed;
  private volatile boolean undone;
  private @Nullable RuntimeException broken;

  /** An exception that has been thrown with all of this frame's failures in it. */
  private @Nullable RuntimeException reported;

  public Frame(@Nullable Frame parent, Nesting nesting) {
    this.parent = parent;
    this.nesting = nesting;
    shared = parent == null ? new Shared() : parent.shared;
    if (parent != null) {
      parent.child = this;
    }
  }

  /** Whichever configuration a write uses, it lands in the innermost savepoint. */
  Frame innermost() {
    Frame inner = child;
    return inner == null ? this : inner.innermost();
  }

  public Locks locks() {
    return shared.locks;
  }

  public Withheld withheld() {
    return shared.withheld;
  }

  /** Whether a failure would still be seen before the commit. */
  public boolean isOpen() {
    return !sealed;
  }

  public synchronized boolean isDoomed() {
    return findings.hasErrors() || broken != null || (parent != null && parent.isDoomed());
  }

  /** Remembers a record before its write, and gives its place among those of its table. */
  public synchronized int remember(TableRecord<?> record, Snapshot before, boolean deleting) {
    int known = -1;
    for (Frame outer = parent; outer != null && known < 0; outer = outer.parent) {
      known = outer.records.indexOf(record, before);
    }
    int[] count = count(record);
    int index = records.add(record, before, deleting, known < 0 ? count[0] : known);
    count[0] += index == count[0] ? 1 : 0;
    return index;
  }

  /** The place of a row that has no record to restore. */
  public synchronized int nextIndex(TableRecord<?> row) {
    return count(row)[0]++;
  }

  private int[] count(TableRecord<?> record) {
    return shared.counts.computeIfAbsent(record.getClass(), type -> new int[1]);
  }

  public synchronized void add(List<Finding> found, Reporter reporter) {
    shared.reporter = reporter;
    findings.addAll(found);
    if (found.stream().anyMatch(finding -> !finding.fault().warning())) {
      reported = null;
    }
  }

  public synchronized void withhold(Change change) {
    shared.withheld.add(change, this::isUndone);
  }

  private boolean isUndone() {
    return undone || (parent != null && parent.isUndone());
  }

  public synchronized void defer(
      Family family, Tuple key, Change trigger, FamilyJudge judge, Reporter reporter) {
    shared.reporter = reporter;
    families.add(family, key, trigger, judge);
  }

  /** Called between writes, when the stored rows are all that the deferred rules need. */
  public synchronized void pruneDeferred() {
    families.prune();
  }

  /** Notes a rule that threw, so that catching its exception cannot commit the rest. */
  public synchronized void breakWith(RuntimeException bug) {
    broken = broken == null ? bug : broken;
  }

  /** What this transaction and those around it would fail with, if they ended now. */
  public synchronized Outcome soFar() {
    Findings all = new Findings();
    if (parent != null) {
      all.addAll(parent.soFar());
    }
    all.addAll(findings.outcome());
    families.judgeInto(all);
    return all.outcome();
  }

  /** An exception to throw at once: what has been gathered, and this outcome. */
  public synchronized RuntimeException exception(
      Outcome now, @Nullable Throwable cause, Reporter reporter) {
    shared.reporter = reporter;
    Findings all = new Findings();
    all.addAll(findings.outcome());
    all.addAll(now);
    Outcome outcome = all.outcome();
    reported = reporter.exception(outcome, cause);
    shared.lastThrown = reported;
    shared.lastOutcome = outcome;
    return reported;
  }

  /** Throws what has doomed this transaction or one around it, if anything has. */
  public synchronized void throwIfDoomed() {
    if (broken != null) {
      throw broken;
    }
    if (findings.hasErrors()) {
      throw exception(new Findings().outcome(), null, requireNonNull(shared.reporter));
    }
    if (parent != null) {
      parent.throwIfDoomed();
    }
  }

  /** Throws unless a statement may commit all that has been written so far. */
  public synchronized void verifyMidway() {
    throwIfDoomed();
    Findings due = new Findings();
    due.addAll(soFar());
    if (due.hasErrors()) {
      throw exception(due.outcome(), null, requireNonNull(shared.reporter));
    }
  }

  /** Throws if the transaction must not commit. It may be asked more than once. */
  public synchronized void verify() {
    if (broken != null) {
      throw broken;
    }
    Findings late = new Findings();
    if (parent == null) {
      families.judgeInto(late);
      families.clear();
      findings.addAll(late.outcome());
    } else if (nesting == Nesting.SHARED) {
      late.addAll(parent.soFar());
      families.judgeInto(late);
    }
    Reporter reporter = shared.reporter;
    if (reporter != null && parent == null) {
      reporter.warn(late.outcome().findings());
    }
    if (reporter != null && (findings.hasErrors() || late.hasErrors())) {
      throw exception(parent == null ? new Findings().outcome() : late.outcome(), null, reporter);
    }
  }

  /** Called last before the commit or rollback, while the connection is still at hand. */
  public void seal() {
    sealed = true;
    if (parent == null) {
      shared.locks.release();
    }
  }

  public synchronized void committed() {
    if (parent == null) {
      return;
    }
    parent.child = null;
    parent.families.addAll(families);
    parent.findings.addAll(findings.outcome());
    if (nesting == Nesting.SHARED) {
      // They end with this frame, which keeps them only in case its commit fails.
      records.addAll(takeRecords());
    } else {
      parent.records.addAll(records);
    }
  }

  /** Leaves the records as they are at a later rollback, since their writes are committed. */
  public synchronized void keepRecords() {
    takeRecords();
  }

  /** Empties this frame and those around it of their records. */
  private SeenRecords takeRecords() {
    SeenRecords all = parent == null ? new SeenRecords() : parent.takeRecords();
    all.addAll(records);
    records.clear();
    return all;
  }

  /** Restores the records. It may follow {@link #committed}, if the commit failed after all. */
  public synchronized void rolledBack() {
    if (parent != null && nesting != Nesting.SAVEPOINT) {
      committed();
      parent.broken = parent.broken == null ? broken : parent.broken;
      if (nesting == Nesting.SHARED) {
        records.restore();
      }
      return;
    }
    if (parent != null) {
      parent.child = null;
    }
    undone = true;
    records.restore();
  }

  /**
   * What to throw in place of the exception that ends the transaction; null to let that one pass.
   *
   * @param cause null if it is not known, or there is none
   */
  public synchronized @Nullable RuntimeException replace(@Nullable Throwable cause) {
    Reporter reporter = shared.reporter;
    boolean known = reported != null && (cause == null || cause == reported);
    if (reporter == null || !findings.hasErrors() || known) {
      return null;
    }
    if (cause instanceof Error || cause instanceof BrokenRule) {
      reported = new IllegalStateException(cause);
      return null;
    }
    Outcome carried =
        cause == null
            ? null
            : cause == shared.lastThrown ? shared.lastOutcome : reporter.outcomeOf(cause);
    if (cause != null && carried != null) {
      RuntimeException merged =
          exception(carried.without(findings.outcome()), cause.getCause(), reporter);
      Stream.of(cause.getSuppressed()).forEach(merged::addSuppressed);
      return merged;
    }
    RuntimeException replacement = exception(new Findings().outcome(), null, reporter);
    if (cause != null) {
      replacement.addSuppressed(cause);
    }
    return replacement;
  }
}
