package dev.rowguard.internal.rule;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.value.Order;
import java.util.Map;
import java.util.function.IntPredicate;
import org.jooq.impl.TableRecordImpl;

/** Compares two columns of a row. */
public record PairRule(int left, int right, IntPredicate accepts) implements Rule.OnRow {
  @Override
  public void judge(Change change, Declaration declaration, RowFailures failures) {
    if (isDue(change, declaration)
        && declaration.knows(change, left, failures)
        && declaration.knows(change, right, failures)) {
      Object value = change.get(left);
      Object other = change.get(right);
      if (value != null && other != null && !accepts.test(Order.compare(value, other))) {
        failures.add(declaration.spec(), value, Map.of("otherValue", other));
      }
    }
  }

  @Override
  public boolean surelyPasses(TableRecordImpl<?> record, Operation operation) {
    Object value = record.get(left);
    Object other = record.get(right);
    return value == null || other == null || accepts.test(Order.compare(value, other));
  }

  @Override
  public boolean needsStoredRow(Change change, Declaration declaration) {
    return isDue(change, declaration) && (isUnread(change, left) || isUnread(change, right));
  }

  private boolean isDue(Change change, Declaration declaration) {
    return change.operation != Operation.UPDATE
        || declaration.when().inBlock()
        || change.isWritten(left)
        || change.isWritten(right);
  }

  private static boolean isUnread(Change change, int column) {
    return !change.isWritten(column) && change.isInDoubt(column);
  }

  @Override
  public int[] columns() {
    return new int[] {left, right};
  }
}
