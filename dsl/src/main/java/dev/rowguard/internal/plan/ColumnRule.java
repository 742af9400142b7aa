package dev.rowguard.internal.plan;

import dev.rowguard.Codes;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.value.Bounds;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The schema's rules on one column: NOT NULL, and what fits. */
public final class ColumnRule {
  final Column column;
  final boolean required;
  private final Overrides overrides;
  private final FailureSpec missing;
  private final FailureSpec generated;

  ColumnRule(Column column, Overrides overrides) {
    this.column = column;
    this.overrides = overrides;
    missing = FailureSpec.ofSchema(Codes.NULL_NOT_ALLOWED, List.of(column.field));
    generated = FailureSpec.ofSchema(Codes.GENERATED_COLUMN, List.of(column.field));
    required = column.notNull && !column.versioned && !overrides.isRemoved(missing);
  }

  /** The failures that this column can be found to have. */
  List<FailureSpec> specs() {
    List<FailureSpec> specs = new ArrayList<>(required ? List.of(missing) : List.of());
    if (column.generated) {
      specs.add(generated);
    }
    if (column.limit != null) {
      specs.addAll(column.limit.specs());
    }
    specs.removeIf(overrides::isRemoved);
    return specs.stream().distinct().toList();
  }

  /** Values that certainly pass, if that can be told from the record's own value. */
  @Nullable Bounds bounds() {
    if (column.isConverted() || column.generated || column.kind == Kind.ARRAY) {
      return null;
    }
    return column.limit == null ? Bounds.ALL : column.limit.bounds();
  }

  void judge(Change change, RowFailures failures) {
    int index = column.index;
    Object value = change.after(index);
    if (change.operation != Operation.AUDIT && !change.isWritten(index)) {
      if (required && !column.filled && change.isOmitted(index) && !change.isUpsert()) {
        failures.add(missing, null);
      }
    } else if (column.generated) {
      boolean ignored = value == null && column.dialect.takesNullForGenerated();
      if (change.operation != Operation.AUDIT && !ignored && !change.isUnseen(index)) {
        report(failures, generated, value, Map.of());
      }
    } else if (change.isKnown(index)) {
      Object bound = column.toDatabase(value);
      if (bound != null) {
        measure(failures, bound, -1);
      } else if (required) {
        failures.add(missing, null);
      }
    }
  }

  private void measure(RowFailures failures, Object bound, int element) {
    if (column.limit == null) {
      return;
    }
    if (bound instanceof Object[] elements) {
      for (int i = 0; i < elements.length; i++) {
        if (elements[i] != null) {
          measure(failures, elements[i], element < 0 ? i : element);
        }
      }
      return;
    }
    FailureSpec spec = column.limit.broken(bound);
    if (spec != null) {
      report(
          failures, spec, bound, element < 0 ? Map.of() : Map.of(Failure.ELEMENT_INDEX, element));
    }
  }

  private void report(
      RowFailures failures,
      FailureSpec spec,
      @Nullable Object value,
      Map<String, Object> supplied) {
    if (!overrides.isRemoved(spec)) {
      failures.add(spec, value, supplied);
    }
  }
}
