package dev.rowguard.jooq.internal.gathering;

import static java.util.Objects.requireNonNull;

import dev.rowguard.ValidationException;
import dev.rowguard.ValidationResult;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.FailureList;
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
  /** Runs a rule over children on some parents, and gives each one's failures. */
  public interface FamilyJudge {
    Map<Tuple, List<Failure>> judge(Family family, List<Tuple> keys);
  }

  /** What a transaction has in common with all those nested in it. */
  private static final class Shared {
    final Withheld withheld = new Withheld();
    final Map<Class<?>, int[]> counts = new HashMap<>();
    final Map<Object, Object> learnt = new HashMap<>();
    @Nullable RuntimeException lastThrown;
    @Nullable ValidationResult lastResult;
  }

  private final @Nullable Gathering outer;
  private final Shared shared;
  private final DeferredFamilies families = new DeferredFamilies();
  private final FailureList failures = new FailureList();
  private final Repeats repeats = new Repeats();
  private @Nullable Reporter reporter;
  private boolean undone;
  private volatile boolean wanted;
  private @Nullable RuntimeException broken;

  /** The first of the database's errors that a failure here stands for. */
  private @Nullable Throwable firstError;

  /** An exception that has been thrown with all of these failures in it. */
  private @Nullable Throwable reported;

  public Gathering(@Nullable Gathering outer) {
    this.outer = outer;
    shared = outer == null ? new Shared() : outer.shared;
  }

  /** Has failures wait here, also where the guard's mode or options would throw them at once. */
  public void want(boolean gathers) {
    wanted = gathers;
  }

  public boolean isWanted() {
    return wanted || (outer != null && outer.isWanted());
  }

  public Withheld withheld() {
    return shared.withheld;
  }

  /** What has been read of the catalogue, until a statement may have changed the answers. */
  public Map<Object, Object> learnt() {
    return shared.learnt;
  }

  public void noteError(Throwable error) {
    firstError = firstError == null ? error : firstError;
  }

  public Repeats repeats() {
    return repeats;
  }

  public boolean isDoomed() {
    return failures.hasErrors() || broken != null || (outer != null && outer.isDoomed());
  }

  /** The next place among the rows of the record's table. */
  public int nextIndex(TableRecord<?> row) {
    return shared.counts.computeIfAbsent(row.getClass(), type -> new int[1])[0]++;
  }

  public void add(List<Failure> found, Reporter reporter) {
    this.reporter = reporter;
    failures.add(found);
    if (found.stream().anyMatch(failure -> !failure.spec().warning())) {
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
    this.reporter = reporter;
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
  public ValidationResult soFar() {
    FailureList all = new FailureList();
    if (outer != null) {
      all.add(outer.soFar());
    }
    all.add(failures.toResult());
    families.judgeInto(all);
    return all.toResult();
  }

  /** An exception to throw at once: what has been gathered, and this result. */
  public RuntimeException exception(
      ValidationResult now, @Nullable Throwable cause, Reporter reporter) {
    this.reporter = reporter;
    return thrown(new FailureList().add(failures.toResult()).add(now).toResult(), cause);
  }

  private Reporter reporter() {
    return reporter != null ? reporter : requireNonNull(outer).reporter();
  }

  private RuntimeException thrown(ValidationResult result, @Nullable Throwable cause) {
    RuntimeException exception = reporter().exception(result, cause != null ? cause : firstError);
    reported = exception;
    shared.lastThrown = exception;
    shared.lastResult = result;
    return exception;
  }

  private RuntimeException exception(ValidationResult now, @Nullable Throwable cause) {
    return exception(now, cause, reporter());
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
    if (failures.hasErrors()) {
      throw exception(FailureList.NONE, null);
    }
  }

  /** Throws unless all that has been written on the connection may be committed now. */
  public void verifyAll() {
    for (Gathering level = this; level != null; level = level.outer) {
      if (level.broken != null) {
        throw level.broken;
      }
    }
    ValidationResult due = soFar();
    if (due.hasFailures()) {
      throw exception(due, null);
    }
  }

  /** Throws if this transaction must not end well. It may be asked more than once. */
  public void verify() {
    if (broken == null && outer == null && reporter != null) {
      FailureList late = new FailureList();
      families.judgeInto(late);
      families.clear();
      ValidationResult found = late.toResult();
      if (!reporter.observes()) {
        failures.add(found);
      }
      reporter.tell(found.getFailures());
      reporter.tell(found.getWarnings());
    }
    throwOwn();
  }

  /** Hands everything to the transaction around this one, in which the writes now stand. */
  public void passOn() {
    if (outer != null) {
      if (outer.reporter == null && reporter != null) {
        outer.reporter = reporter.lasting();
      }
      outer.families.addAll(families);
      outer.failures.add(failures.toResult());
      outer.broken = outer.broken == null ? broken : outer.broken;
      outer.firstError = outer.firstError == null ? firstError : outer.firstError;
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
    boolean known = reported != null && (cause == null || cause == reported);
    if (!failures.hasErrors() || known) {
      return null;
    }
    if (cause instanceof Error
        || cause instanceof CancellationException
        || cause instanceof BrokenRule) {
      if (cause instanceof BrokenRule) {
        cause.addSuppressed(reporter().exception(failures.toResult(), firstError));
      }
      reported = cause;
      return null;
    }
    ValidationResult carried =
        cause == shared.lastThrown
            ? shared.lastResult
            : cause instanceof ValidationException failed ? failed.getValidationResult() : null;
    if (cause != null && carried != null) {
      ValidationResult all = new FailureList().add(failures.toResult()).merge(carried).toResult();
      RuntimeException merged = thrown(all, cause.getCause());
      Stream.of(cause.getSuppressed()).forEach(merged::addSuppressed);
      return merged;
    }
    RuntimeException replacement = exception(FailureList.NONE, null);
    if (cause != null) {
      replacement.addSuppressed(cause);
    }
    return replacement;
  }
}
