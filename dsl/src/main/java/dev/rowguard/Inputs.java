package dev.rowguard;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Gap;
import dev.rowguard.internal.change.Miss;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.FailureList;
import dev.rowguard.internal.failure.Provenance;
import dev.rowguard.internal.failure.Provenances;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.plan.LoneRecord;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.record.Snapshot;
import dev.rowguard.internal.schema.Unknown;
import java.util.BitSet;
import java.util.List;
import org.jooq.TableRecord;

/** Judges an input by a table's rules. */
final class Inputs {
  private Inputs() {}

  /** Judges the carried columns, as an insert into a new record. */
  static ValidationResult judge(TablePlan plan, Input input, TableRecord<?> record) {
    BitSet carried = input.copyTo(record, true);
    List<Miss> missed = plan.prepare(record, Operation.INSERT);
    Change change =
        plan.change(record, Operation.INSERT)
            .missing(
                missed.stream()
                    .filter(miss -> miss.columns().stream().anyMatch(carried::get))
                    .toList());
    for (int column : plan.model.allColumns) {
      if (!carried.get(column) && !change.isWritten(column)) {
        change = change.with(column, new Gap(new Unknown(), Gap.Source.NOWHERE));
      }
    }
    // Unlike a record, an input is not expected to have every column that a rule reads.
    RowFailures failures = plan.failuresOf(change);
    plan.judge(change, failures, false);
    return FailureList.resultOf(failures.toList());
  }

  /** Judges the record with the carried columns set, and takes them back if it fails. */
  static ValidationResult apply(TablePlan plan, Input input, TableRecord<?> record) {
    Snapshot before = new Snapshot(record);
    Provenance earlier = Provenances.of(record);
    boolean valid = false;
    try {
      ValidationResult result = LoneRecord.judge(plan, input.into(record), null);
      valid = !result.hasFailures();
      return result;
    } finally {
      if (!valid) {
        before.restore(record);
        Provenances.set(record, earlier);
      }
    }
  }
}
