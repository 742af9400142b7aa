package dev.rowguard.internal.plan;

import dev.rowguard.Codes;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.failure.Trust;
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
    if (change.operation == Operation.AUDIT && change.model.facts != null) {
      // What the database holds fits, however it reads: a zero date comes as null.
      return;
    }
    if (change.operation != Operation.AUDIT && !change.isWritten(index)) {
      if (required && !column.filled && change.isOmitted(index)) {
        reportOmitted(change, failures);
      }
    } else if (column.generated) {
      boolean ignored = value == null && column.dialect.takesNullForGenerated();
      if (change.operation != Operation.AUDIT && !ignored && !change.isUnseen(index)) {
        report(change, failures, generated, value, Map.of());
      }
    } else if (change.isKnown(index)) {
      Object bound = column.toDatabase(value);
      if (bound != null) {
        measure(change, failures, bound, -1);
      } else if (required) {
        report(change, failures, missing, null, Map.of());
      }
    }
  }

  /** An upsert that meets a row may not need the column. */
  private void reportOmitted(Change change, RowFailures failures) {
    if (!change.isUpsert()) {
      report(change, failures, missing, null, Map.of());
    } else if (column.facts != null) {
      Trust trust = column.dialect.upsertMeetsRowFirst() ? Trust.UNLIKELY : Trust.LIKELY;
      failures.add(Certainty.ofRow(change, column.index).atMost(trust), missing, null, Map.of());
    }
  }

  private void measure(Change change, RowFailures failures, Object bound, int element) {
    if (column.limit == null) {
      return;
    }
    if (bound instanceof Object[] elements) {
      for (int i = 0; i < elements.length; i++) {
        if (elements[i] != null) {
          measure(change, failures, elements[i], element < 0 ? i : element);
        }
      }
      return;
    }
    FailureSpec spec = column.limit.broken(bound);
    if (spec != null) {
      report(
          change,
          failures,
          spec,
          bound,
          element < 0 ? Map.of() : Map.of(Failure.ELEMENT_INDEX, element));
    }
  }

  private void report(
      Change change,
      RowFailures failures,
      FailureSpec spec,
      @Nullable Object value,
      Map<String, Object> supplied) {
    if (!overrides.isRemoved(spec)) {
      boolean ofRow = spec == generated || spec.code().equals(Codes.NULL_NOT_ALLOWED);
      Trust trust =
          ofRow ? Certainty.ofRow(change, column.index) : Certainty.ofValue(change, column);
      failures.add(trust, spec, value, supplied);
    }
  }
}
