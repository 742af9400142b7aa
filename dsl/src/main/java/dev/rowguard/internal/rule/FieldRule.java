package dev.rowguard.internal.rule;

import dev.rowguard.Codes;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Gap;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.value.Bounds;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jooq.impl.TableRecordImpl;
import org.jspecify.annotations.Nullable;

/**
 * A value rule on a column.
 *
 * @param bounds values that certainly pass, if the test is a built-in one
 * @param path the way from the column's value to those to test
 */
public record FieldRule(
    int column, Predicate<Object> test, boolean required, List<Part> path, @Nullable Bounds bounds)
    implements Rule.OnRow {

  @Override
  public void judge(Change change, Declaration declaration, RowFailures failures) {
    boolean untouched =
        change.operation == Operation.UPDATE
            && !declaration.when().inBlock()
            && !change.isWritten(column);
    if (untouched) {
      return;
    }
    Gap gap = change.gap(column);
    if (gap != null) {
      if (!required || !path.isEmpty() || !gap.isNovel()) {
        failures.leaveOpen(declaration);
      }
      return;
    }
    Object value = seesGiven(declaration) ? change.given(column) : change.after(column);
    // Most values pass, and then it does not matter whether they count.
    if (path.isEmpty() && !required && (value == null || test.test(value))) {
      return;
    }
    if (change.isKnown(column)) {
      judge(failures, declaration.spec(), change.isOmitted(column) ? null : value, 0, -1);
    }
  }

  /** Whether its purpose is to refuse what the database would round. */
  public static boolean seesGiven(Declaration declaration) {
    return declaration.rule() instanceof FieldRule
        && declaration.spec().answersTo(Codes.TOO_MANY_DIGITS);
  }

  private void judge(
      RowFailures failures, FailureSpec spec, @Nullable Object value, int step, int index) {
    if (step < path.size()) {
      if (value != null && path.get(step) instanceof Part.Projection projection) {
        judge(failures, spec, projection.function().apply(value), step + 1, index);
      } else if (value instanceof Object[] elements) {
        for (int i = 0; i < elements.length; i++) {
          judge(failures, spec, elements[i], step + 1, index < 0 ? i : index);
        }
      }
    } else if (value == null ? required : !required && (path.isEmpty() || !test.test(value))) {
      failures.add(spec, value, index < 0 ? Map.of() : Map.of(Failure.ELEMENT_INDEX, index));
    }
  }

  @Override
  public boolean surelyPasses(TableRecordImpl<?> record, Operation operation) {
    Object value = record.get(column);
    return value == null ? !required : bounds != null && bounds.contains(value);
  }

  @Override
  public boolean needsStoredRow(Change change, Declaration declaration) {
    return declaration.when().inBlock() && !change.isWritten(column) && change.isInDoubt(column);
  }

  @Override
  public int[] columns() {
    return new int[] {column};
  }
}
