package dev.rowguard.internal.rows;

import dev.rowguard.ValidationResult;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.FailureList;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.rule.RuleBook;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import org.jooq.TableRecord;

/** The failures of some changes, which a check collects here and not in the changes. */
public final class Verdict {
  private final RuleBook book;
  private final List<RowFailures> inOrder = new ArrayList<>(1);
  private final IdentityHashMap<TableRecord<?>, RowFailures> byRecord = new IdentityHashMap<>(2);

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
    return inOrder.stream().anyMatch(RowFailures::hasFailed);
  }

  /** All failures and warnings, however many. */
  public List<Failure> failures() {
    return inOrder.size() == 1
        ? inOrder.get(0).toList()
        : inOrder.stream().flatMap(row -> row.toList().stream()).toList();
  }

  public ValidationResult toResult() {
    return new FailureList().add(failures()).toResult();
  }
}
