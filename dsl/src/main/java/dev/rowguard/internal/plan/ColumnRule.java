package dev.rowguard.internal.plan;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.Fault;
import dev.rowguard.internal.failure.Finding;
import dev.rowguard.internal.failure.SchemaCodes;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.Vendor;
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
  private final Fault missing;
  private final Fault generated;

  ColumnRule(Column column, Overrides overrides) {
    this.column = column;
    this.overrides = overrides;
    missing = Fault.ofSchema(SchemaCodes.NULL_NOT_ALLOWED, List.of(column.field));
    generated = Fault.ofSchema(SchemaCodes.GENERATED_COLUMN, List.of(column.field));
    required = column.notNull && !column.versioned && !overrides.isRemoved(missing);
  }

  /** The faults that this column can be found to have. */
  List<Fault> faults() {
    List<Fault> faults = new ArrayList<>(required ? List.of(missing) : List.of());
    if (column.generated) {
      faults.add(generated);
    }
    if (column.limit != null) {
      faults.addAll(column.limit.faults());
    }
    faults.removeIf(overrides::isRemoved);
    return faults.stream().distinct().toList();
  }

  /** Values that certainly pass, if that can be told from the record's own value. */
  @Nullable Bounds bounds() {
    if (column.isConverted() || column.generated || column.kind == Kind.ARRAY) {
      return null;
    }
    return column.limit == null ? Bounds.ALL : column.limit.bounds();
  }

  void judge(Change change) {
    int index = column.index;
    Object value = change.view().get(index);
    if (change.operation != Operation.AUDIT && !change.isWritten(index)) {
      if (required && !column.filled && change.isOmitted(index) && !change.upsert) {
        change.report(missing, null);
      }
    } else if (column.generated) {
      boolean ignored = value == null && column.vendor == Vendor.MARIADB;
      if (change.operation != Operation.AUDIT && !ignored && !change.isUnseen(index)) {
        report(change, generated, value, Map.of());
      }
    } else if (change.isKnown(index)) {
      Object bound = column.toDatabase(value);
      if (bound != null) {
        measure(change, bound, -1);
      } else if (required) {
        change.report(missing, null);
      }
    }
  }

  private void measure(Change change, Object bound, int element) {
    if (column.limit == null) {
      return;
    }
    if (bound instanceof Object[] elements) {
      for (int i = 0; i < elements.length; i++) {
        if (elements[i] != null) {
          measure(change, elements[i], element < 0 ? i : element);
        }
      }
      return;
    }
    Fault fault = column.limit.broken(bound);
    if (fault != null) {
      report(change, fault, bound, element < 0 ? Map.of() : Map.of(Finding.ELEMENT_INDEX, element));
    }
  }

  private void report(
      Change change, Fault fault, @Nullable Object value, Map<String, Object> supplied) {
    if (!overrides.isRemoved(fault)) {
      change.report(fault, value, supplied);
    }
  }
}
