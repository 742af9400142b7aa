package dev.rowguard.jooq.internal.listener;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElseGet;

import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.schema.Unknown;
import dev.rowguard.jooq.internal.watch.Outcome;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads the primary keys that a write returns, in the last columns of its result. */
final class ReturnedKeys {
  private ReturnedKeys() {}

  static List<String> namesOf(TableModel model) {
    return model.fieldsAt(model.primaryKey).stream()
        .map(field -> requireNonNull(model.facts).spelling(field.getName()))
        .toList();
  }

  /** Without a table it only counts the rows. */
  static Outcome read(ResultSet rows, @Nullable TableModel model) throws SQLException {
    Set<Tuple> keys = new LinkedHashSet<>();
    long count = 0;
    for (; rows.next(); count++) {
      if (model != null) {
        keys.add(keyOf(rows, ColumnSet.primaryKey(model)));
      }
    }
    return new Outcome(count, model == null ? null : keys);
  }

  private static Tuple keyOf(ResultSet row, ColumnSet key) throws SQLException {
    Object[] values = new Object[key.columns.length];
    int first = row.getMetaData().getColumnCount() - values.length + 1;
    for (int i = 0; i < values.length; i++) {
      Column column = key.column(i);
      Object read =
          column.kind == Kind.TEXT || column.kind == Kind.ENUM
              ? row.getString(first + i)
              : row.getObject(first + i);
      values[i] = requireNonNullElseGet(column.stored(column.read(read)), Unknown::new);
    }
    return new Tuple(values);
  }
}
