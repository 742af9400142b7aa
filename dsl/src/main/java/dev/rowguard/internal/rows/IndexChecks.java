package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.change.Views;
import dev.rowguard.internal.condition.RowCondition;
import dev.rowguard.internal.failure.Trust;
import dev.rowguard.internal.plan.Certainty;
import dev.rowguard.internal.plan.UniqueRule;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Partial and expression indexes, and exclusion constraints, which the database evaluates. */
final class IndexChecks {
  private IndexChecks() {}

  /** A single write is only put under suspicion, since trying it is as quick and settles it. */
  static void run(Foresight foresight, StoredRows rows, boolean several) {
    for (TableModel model : foresight.pending.tables()) {
      for (UniqueRule rule : foresight.planner.of(model.table).uniques) {
        UniqueRule.Indexed index = rule.index();
        Trust most = several ? Trust.CERTAIN : Trust.LIKELY;
        if (index != null) {
          check(foresight, rows, rule, index, most);
        }
      }
    }
  }

  private static void check(
      Foresight foresight, StoredRows rows, UniqueRule rule, UniqueRule.Indexed index, Trust most) {
    ColumnSet reads = index.reads();
    Map<Tuple, Change> leaving = new HashMap<>();
    List<Change> entering = new ArrayList<>();
    for (Change given : foresight.pending.of(reads.model)) {
      if (given.operation == Operation.UPDATE && !given.writesAny(reads.columns)) {
        continue;
      }
      Tuple row = ColumnSet.identity(given);
      if (row != null) {
        leaving.put(row, given);
      }
      Change change = Views.withDefaults(given, reads.columns);
      if (change.operation == Operation.DELETE || change.cause() != null) {
        continue;
      }
      if (!change.isUpsert() && !change.isRowless() && RowCondition.canSend(change, reads, true)) {
        entering.add(change);
      } else {
        foresight.verdict.unforeseen();
      }
    }
    for (StoredRows.Conflict conflict :
        Answers.of(rows, foresight.verdict, entering, some -> rows.conflicts(index, some))) {
      Change other = conflict.earlier();
      Change leaves = leaving.get(conflict.stored());
      if (leaves != null) {
        foresight.pending.makingRoom.add(Map.entry(leaves, conflict.change()));
      } else {
        Trust trust =
            Certainty.ofRow(conflict.change(), reads.columns)
                .atMost(
                    conflict.sure() && (other == null || other.isSurelyWritten())
                        ? most
                        : Trust.LIKELY);
        foresight.report(conflict.change(), rule.key(), rule.spec(), reads.model, trust, other);
      }
    }
  }
}
