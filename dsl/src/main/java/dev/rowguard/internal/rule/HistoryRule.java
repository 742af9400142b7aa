package dev.rowguard.internal.rule;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.value.Order;
import java.util.Map;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/** Judges a column's new value against its old one, where an update makes them differ. */
public record HistoryRule(int column, BiPredicate<@Nullable Object, @Nullable Object> allows)
    implements Rule.OnRow {

  @Override
  public void judge(Change change, Declaration declaration) {
    if (isDue(change) && change.isKnown(column) && change.wasKnown(column)) {
      Object from = change.view().original(column);
      Object to = change.get(column);
      if (!Order.same(from, to) && !allows.test(from, to)) {
        change.report(declaration.fault(), to, from == null ? Map.of() : Map.of("old", from));
      }
    }
  }

  @Override
  public boolean needsStoredRow(Change change, Declaration declaration) {
    return isDue(change) && change.isInDoubt(column);
  }

  private boolean isDue(Change change) {
    return change.operation == Operation.UPDATE && change.isWritten(column);
  }
}
