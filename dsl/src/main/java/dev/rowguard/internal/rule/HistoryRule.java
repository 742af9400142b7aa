package dev.rowguard.internal.rule;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.value.Order;
import java.util.Map;
import java.util.function.BiPredicate;
import org.jooq.impl.TableRecordImpl;
import org.jspecify.annotations.Nullable;

/** Judges a column's new value against its old one, where an update makes them differ. */
public record HistoryRule(int column, BiPredicate<@Nullable Object, @Nullable Object> allows)
    implements Rule.OnRow {

  @Override
  public void judge(Change change, Declaration declaration, RowFailures failures) {
    if (isDue(change) && declaration.knows(change, column, failures) && change.wasKnown(column)) {
      Object from = change.before(column);
      Object to = change.get(column);
      if (Order.same(from, to) || allows.test(from, to)) {
        return;
      }
      if (change.model.columns[column].mayRoundTo(to, from)) {
        failures.leaveOpen(declaration);
      } else {
        failures.add(declaration.spec(), to, from == null ? Map.of() : Map.of("old", from));
      }
    }
  }

  @Override
  public boolean surelyPasses(TableRecordImpl<?> record, Operation operation) {
    return operation != Operation.UPDATE
        || Order.same(record.original(column), record.get(column))
        || allows.test(record.original(column), record.get(column));
  }

  @Override
  public boolean needsStoredRow(Change change, Declaration declaration) {
    return isDue(change) && change.isInDoubt(column);
  }

  private boolean isDue(Change change) {
    return change.operation == Operation.UPDATE && change.isWritten(column);
  }

  @Override
  public int[] columns() {
    return new int[] {column};
  }
}
