package dev.rowguard.internal.change;

import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.schema.Unknown;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.IntFunction;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** Some columns of a table, read as a key. As in SQL, a key with a null in it is no key. */
public final class ColumnSet {
  public final TableModel model;
  public final int[] columns;

  public ColumnSet(TableModel model, int... columns) {
    this.model = model;
    this.columns = columns;
  }

  public static ColumnSet primaryKey(TableModel model) {
    return new ColumnSet(model, model.primaryKey);
  }

  /** The primary key of the stored row that a change replaces, if it is known. */
  public static @Nullable Tuple identity(Change change) {
    boolean stands = change.isLanded() && change.operation != Operation.DELETE;
    if ((change.operation == Operation.INSERT && !stands) || change.model.primaryKey.length == 0) {
      return null;
    }
    Tuple key =
        stands ? primaryKey(change.model).after(change) : primaryKey(change.model).before(change);
    return key != null && key.isKnown() ? key : null;
  }

  /** The same, or for an upsert the primary key by which it may meet a row. */
  public static @Nullable Tuple target(Change change) {
    return change.isUpsert() ? primaryKey(change.model).after(change) : identity(change);
  }

  public Column column(int position) {
    return model.columns[columns[position]];
  }

  public List<Field<?>> fields() {
    return model.fieldsAt(columns);
  }

  public @Nullable Tuple of(TableRecord<?> row) {
    return read(i -> model.columns[i].stored(row.get(i)));
  }

  /** The key of a record that has only some of the table's columns. */
  public @Nullable Tuple ofProjection(Record row) {
    return read(i -> model.columns[i].stored(row.get(model.columns[i].field)));
  }

  /** The key that the change leaves. */
  public @Nullable Tuple after(Change change) {
    return change.operation == Operation.DELETE ? null : read(change::stored);
  }

  /** The key that the row had. */
  public @Nullable Tuple before(Change change) {
    if (change.operation == Operation.INSERT) {
      return null;
    }
    return read(
        i -> change.wasKnown(i) ? model.columns[i].stored(change.before(i)) : new Unknown());
  }

  /** Whether the change takes a key, gives one up, or may do so. */
  public boolean isMovedBy(Change change) {
    return change.operation != Operation.UPDATE
        || (change.writesAny(columns) && !Objects.equals(before(change), after(change)));
  }

  public boolean hasSameColumns(int[] others) {
    return others.length == columns.length && includes(others);
  }

  public boolean includes(int[] others) {
    return Arrays.stream(others)
        .allMatch(other -> Arrays.stream(columns).anyMatch(c -> c == other));
  }

  private @Nullable Tuple read(IntFunction<@Nullable Object> reader) {
    Object[] values = new Object[columns.length];
    for (int i = 0; i < values.length; i++) {
      Object value = reader.apply(columns[i]);
      if (value == null) {
        return null;
      }
      values[i] = value;
    }
    return new Tuple(values);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ColumnSet that
        && model == that.model
        && Arrays.equals(columns, that.columns);
  }

  @Override
  public int hashCode() {
    return 31 * System.identityHashCode(model) + Arrays.hashCode(columns);
  }
}
