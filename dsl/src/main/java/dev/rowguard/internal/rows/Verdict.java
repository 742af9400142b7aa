package dev.rowguard.internal.rows;

import dev.rowguard.ValidationResult;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.FailureList;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.rule.RuleBook;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jooq.TableRecord;

/** The failures of some changes, which a check collects here and not in the changes. */
public final class Verdict {
  private final RuleBook book;
  private final List<RowFailures> inOrder = new ArrayList<>(1);
  private final IdentityHashMap<TableRecord<?>, RowFailures> byRecord = new IdentityHashMap<>(2);

  private final Set<TableModel> consulted = new LinkedHashSet<>();
  private boolean foreseen = true;
  private boolean unanswered;

  /** Its failures will come in the order of these changes. */
  public Verdict(Planner planner, List<Change> changes) {
    book = planner.plans().book;
    changes.forEach(this::of);
  }

  /** The failures of the change, and of any other for the same record. */
  public RowFailures of(Change change) {
    RowFailures failures = byRecord.get(change.record());
    if (failures == null) {
      failures = book.failuresOf(change);
      byRecord.put(change.record(), failures);
      inOrder.add(failures);
    }
    return failures;
  }

  public boolean hasFailed() {
    return any(RowFailures::hasFailed);
  }

  /** Whether a schema rule has found something that only the database can settle. */
  public boolean isSuspicious() {
    return any(row -> !row.suspicions().isEmpty());
  }

  /** Whether the schema's rules have seen all that the database will check, and found nothing. */
  public boolean isForeseen() {
    return foreseen && !isSuspicious();
  }

  boolean hasBlindSpot() {
    return !foreseen;
  }

  /** Notes that the database will check something that no rule could. */
  public void unforeseen() {
    foreseen = false;
  }

  /** Notes that the database would not answer a look-up, as if the facts were stale. */
  void unanswered() {
    foreseen = false;
    unanswered = true;
  }

  public boolean isUnanswered() {
    return unanswered;
  }

  /** Notes a table, besides those written, on whose facts a failure rests. */
  void consulted(TableModel model) {
    consulted.add(model);
  }

  public Set<TableModel> consulted() {
    return consulted;
  }

  /** The certain failures and the warnings, however many. */
  public List<Failure> failures() {
    return all(RowFailures::toList);
  }

  /** The same with the likely suspicions, for writes that will not be tried. */
  public List<Failure> withLikely() {
    return all(RowFailures::withLikely);
  }

  public List<Failure> suspicions() {
    return all(RowFailures::suspicions);
  }

  private boolean any(Predicate<RowFailures> test) {
    for (int i = 0; i < inOrder.size(); i++) {
      if (test.test(inOrder.get(i))) {
        return true;
      }
    }
    return false;
  }

  private List<Failure> all(Function<RowFailures, List<Failure>> ofRow) {
    return inOrder.size() == 1
        ? ofRow.apply(inOrder.get(0))
        : inOrder.stream().flatMap(row -> ofRow.apply(row).stream()).toList();
  }

  /** The result for writes that will not be tried. */
  public ValidationResult toResult() {
    return new FailureList().add(withLikely()).toResult();
  }

  /**
   * See {@link RowFailures#requireJudged}. One row that is refused may be why others were skipped.
   */
  public void requireJudged() {
    if (!hasFailed()) {
      inOrder.forEach(RowFailures::requireJudged);
    }
  }

  /** Whether a rule of the user's must wait for a stored row. */
  public boolean isOpen() {
    return any(row -> !row.open().isEmpty());
  }
}
