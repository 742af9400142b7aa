package dev.rowguard.internal.plan;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.Finding;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Tables;
import java.util.List;
import org.jooq.TableRecord;
import org.jooq.impl.TableRecordImpl;
import org.jspecify.annotations.Nullable;

/** Judges one record without a database, allocating nothing unless a column is suspect. */
public final class LoneRecord {
  private static final ThreadLocal<@Nullable Change> SPARE = new ThreadLocal<>();

  private LoneRecord() {}

  /** Judges the record; without an operation, as {@code store()} would write it. */
  public static List<Finding> judge(
      Planner planner, TableRecord<?> record, @Nullable Operation operation) {
    TablePlan plan = planner.of(record);
    Operation chosen = operation != null ? operation : Operation.ofStore(plan.model, record);
    plan.prepare(record, chosen);
    TableRecordImpl<?> row = Tables.impl(record);
    long suspects =
        plan.rowRules.suspects(row, chosen, Dirty.writesModifiedOnly(row.configuration()));
    if (plan.rowRules.isNothingDue(suspects)) {
      return List.of();
    }
    // A record that probably fails allocates anyway, and a new Change is quicker than the spare.
    if (suspects != 0) {
      Change change = plan.change(record, chosen);
      plan.rowRules.judge(change, suspects, (rule, unsure) -> {});
      return change.findings();
    }
    Change change = SPARE.get();
    if (change != null && change.isReleased()) {
      change.start(plan.model, record, chosen, planner.plans().book.failFast());
    } else {
      change = plan.change(record, chosen);
      SPARE.set(change);
    }
    try {
      plan.rowRules.judge(change, suspects, (rule, unsure) -> {});
      return change.findings();
    } finally {
      change.release();
    }
  }

  public static List<Finding> judge(TablePlan plan, Change change) {
    plan.judge(change, (rule, unsure) -> {});
    return change.findings();
  }
}
