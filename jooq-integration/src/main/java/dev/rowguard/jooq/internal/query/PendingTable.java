package dev.rowguard.jooq.internal.query;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.schema.Unknown;
import dev.rowguard.jooq.internal.backend.Backend;
import dev.rowguard.jooq.internal.backend.known.Backends;
import java.util.Arrays;
import java.util.List;
import org.jooq.Field;
import org.jooq.SQL;
import org.jooq.impl.DSL;

/**
 * Rows that the database does not hold yet, as a table that it can query under their table's name.
 */
final class PendingTable {
  private static final int MAX_BINDS = 10_000;
  private static final int MAX_ROWS = 1000;

  private PendingTable() {}

  static List<List<Change>> chunks(ColumnSet columns, List<Change> changes) {
    return Chunks.of(changes, Math.min(MAX_ROWS, MAX_BINDS / columns.columns.length));
  }

  /** It has these columns, and each change's place as {@code rowguard_row}. */
  static SQL of(ColumnSet set, List<Change> changes) {
    TableModel model = set.model;
    List<Column> columns = Arrays.stream(set.columns).mapToObj(i -> model.columns[i]).toList();
    List<List<Field<?>>> rows =
        changes.stream()
            .map(change -> columns.stream().<Field<?>>map(column -> value(change, column)).toList())
            .toList();
    return DSL.sql(
        "{0} {1}",
        Backends.of(model).table(model, columns, rows), model.table.getUnqualifiedName());
  }

  private static Field<?> value(Change change, Column column) {
    Backend backend = Backends.of(change.model);
    Object stored = change.stored(column.index);
    Field<?> bound =
        stored instanceof Unknown
            ? DSL.val(change.get(column.index), column.field)
            : stored == null ? DSL.field("null") : backend.bind(column, stored);
    return backend.asInColumn(bound, change, column);
  }
}
