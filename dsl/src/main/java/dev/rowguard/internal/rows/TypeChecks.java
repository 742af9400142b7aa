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

  /**
   * That sends each value twice, so it is done only if no write will tell, or to spare a single
   * write its savepoint.
   */
  static void run(Foresight foresight, StoredRows rows, boolean untried, boolean single) {
    List<StoredRows.Cell> values = new ArrayList<>();
    for (TableModel model : foresight.pending.tables()) {
      for (Column column : model.columns) {
        for (Change change : column.parsed ? foresight.changesOf(model) : List.<Change>of()) {
          if (!writesValue(change, column)) {
            continue;
          }
          boolean ask = untried || (single && column.isCastable());
          // A binding of the user's may be able to read its value only once.

          if (ask && change.isKnown(column.index) && !Kind.hasOwnBinding(column.field)) {
            values.add(new StoredRows.Cell(change, column));
          } else {
            foresight.verdict.unforeseen();
          }
        }
      }
    }
    if (!values.isEmpty()
        && !rows.foresee(() -> rows.malformed(values).forEach(cell -> report(foresight, cell)))) {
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
