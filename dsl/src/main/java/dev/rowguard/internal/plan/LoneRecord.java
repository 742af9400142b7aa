package dev.rowguard.internal.plan;

import dev.rowguard.ValidationResult;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Miss;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Views;
import dev.rowguard.internal.failure.FailureList;
import dev.rowguard.internal.failure.Provenances;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.record.Tables;
import java.util.List;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** Judges one record without a database, allocating nothing if built-in rules find it valid. */
public final class LoneRecord {
  private LoneRecord() {}

  /** Without an operation, as {@code store()} would write it. */
  public static ValidationResult judge(
      TablePlan plan, TableRecord<?> record, @Nullable Operation operation) {
    Operation chosen = operation != null ? operation : Operation.ofStore(plan.model, record);
    List<Miss> missed = plan.prepare(record, chosen);
    if (chosen == Operation.DELETE && Operation.ofStore(plan.model, record) == Operation.UPDATE) {
      return judge(plan, Views.asSent(plan.change(record, chosen).missing(missed)));
    }
    return missed.isEmpty()
            && plan.rowRules.surelyPass(Tables.impl(record), chosen)
            && !Provenances.hasFaults(record)
        ? FailureList.NONE
        : judge(plan, plan.change(record, chosen).missing(missed));
  }

  public static ValidationResult judge(TablePlan plan, Change change) {
    RowFailures failures = plan.failuresOf(change);
    plan.judge(change, failures, false);
    failures.requireJudged();
    return FailureList.resultOf(failures.toList());
  }
}
