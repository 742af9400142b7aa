package dev.rowguard.internal.rows;

import dev.rowguard.Codes;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.failure.Trust;
import dev.rowguard.internal.plan.Certainty;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Values whose form only the database knows, such as JSON. It is asked to cast them. */
final class TypeChecks {
  private TypeChecks() {}

  /** Takes whether it is worth sending the values twice. */
  static void run(Foresight foresight, StoredRows rows, boolean ask) {
    List<StoredRows.Cell> values = new ArrayList<>();
    for (TableModel model : foresight.pending.tables()) {
      for (Column column : model.columns) {
        for (Change change : column.parsed ? foresight.changesOf(model) : List.<Change>of()) {
          if (!writesValue(change, column)) {
            continue;
          }
          // A binding of the user's may be able to read its value only once.
          if (ask
              && column.isCastable()
              && change.isKnown(column.index)
              && !Kind.hasOwnBinding(column.field)) {
            values.add(new StoredRows.Cell(change, column));
          } else {
            foresight.verdict.unforeseen();
          }
        }
      }
    }
    if (!values.isEmpty()
        && !rows.foresee(
            true, () -> rows.malformed(values).forEach(cell -> report(foresight, cell)))) {
      foresight.verdict.unforeseen();
    }
  }

  private static boolean writesValue(Change change, Column column) {
    return change.operation != Operation.DELETE
        && change.isWritten(column.index)
        && (change.isUnseen(column.index) || change.get(column.index) != null);
  }

  private static void report(Foresight foresight, StoredRows.Cell cell) {
    Change change = cell.change();
    FailureSpec spec = FailureSpec.ofSchema(Codes.INVALID_VALUE, List.of(cell.column().field));
    boolean removed = foresight.planner.of(change.model.table).isRemoved(spec);
    Trust trust =
        Certainty.ofValue(change, cell.column()).atMost(removed ? Trust.UNLIKELY : Trust.LIKELY);
    foresight.verdict.of(change).add(trust, spec, change.get(cell.column().index), Map.of());
  }
}
