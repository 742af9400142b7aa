package dev.rowguard.internal.rule;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.Fault;
import dev.rowguard.internal.failure.Finding;
import dev.rowguard.internal.value.Bounds;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A value rule on a column.
 *
 * @param bounds values that certainly pass, if the test is a built-in one
 * @param depth how many arrays deep the values to test lie
 */
public record FieldRule(
    int column, Predicate<Object> test, boolean required, int depth, @Nullable Bounds bounds)
    implements Rule.OnRow {

  @Override
  public void judge(Change change, Declaration declaration) {
    boolean untouched =
        change.operation == Operation.UPDATE
            && !declaration.when().inBlock()
            && !change.isWritten(column);
    if (untouched) {
      return;
    }
    Object value = change.view().get(column);
    // Most values pass, and then it does not matter whether they count.
    if (depth == 0 && !required && (value == null || test.test(value))) {
      return;
    }
    if (change.isKnown(column)) {
      judge(change, declaration.fault(), change.get(column), depth, -1);
    }
  }

  private void judge(Change change, Fault fault, @Nullable Object value, int levels, int index) {
    if (levels > 0) {
      if (value instanceof Object[] elements) {
        for (int i = 0; i < elements.length; i++) {
          judge(change, fault, elements[i], levels - 1, index < 0 ? i : index);
        }
      }
    } else if (value == null ? required : !required && (depth == 0 || !test.test(value))) {
      change.report(fault, value, index < 0 ? Map.of() : Map.of(Finding.ELEMENT_INDEX, index));
    }
  }

  @Override
  public boolean needsStoredRow(Change change, Declaration declaration) {
    return declaration.when().inBlock() && !change.isWritten(column) && change.isInDoubt(column);
  }
}
