package dev.rowguard.jooq.internal.watch;

import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.schema.TableModel;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.SortField;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/**
 * The stored rows that a write may meet, and among which its new rows will be.
 *
 * @param fields the table's columns, as the conditions name them
 * @param top how many rows it takes, in which order; null for all
 * @param beside the expressions to read beside each row, by the column that is set to them
 */
record Scope(
    Table<?> from,
    Table<?> named,
    List<Field<?>> fields,
    Condition condition,
    @Nullable Top top,
    Map<Integer, Field<?>> beside,
    Fit fit,
    Hold hold) {
  /** An ORDER BY and a LIMIT. */
  record Top(List<? extends SortField<?>> order, int limit, boolean total) {}

  /** How closely it fits the rows that are written. */
  enum Fit {
    /** It has just those, and each of them stays in it for as long as it is locked. */
    FIRM,
    /** It has just those, unless the database chooses otherwise or other rows change. */
    EXACT,
    /** It has others too. */
    WIDE,
    /** It is the whole table. */
    WHOLE,
    /** It has no rows before the write. */
    VACANT
  }

  /** How its rows are locked before the write. */
  enum Hold {
    NONE,
    /** By their keys once they are found, which leaves the gaps between them free. */
    BY_KEY,
    AT_ONCE
  }

  /** By a condition on the generated table itself. */
  static Scope of(TableModel model, Condition condition, Fit fit, Hold hold) {
    return new Scope(
        model.table,
        model.table,
        model.fieldsAt(model.allColumns),
        condition,
        null,
        Map.of(),
        fit,
        hold);
  }

  boolean isExact() {
    return fit == Fit.FIRM || fit == Fit.EXACT;
  }

  /** With only the expressions for these columns. */
  Scope withExpressionsOf(ColumnSet columns) {
    Map<Integer, Field<?>> kept = new LinkedHashMap<>(beside);
    kept.keySet().removeIf(column -> !columns.includes(new int[] {column}));
    return new Scope(from, named, fields, condition, top, kept, fit, hold);
  }
}
