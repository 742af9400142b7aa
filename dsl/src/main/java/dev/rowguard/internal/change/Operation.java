package dev.rowguard.internal.change;

import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.schema.TableModel;
import org.jooq.Configuration;
import org.jooq.TableRecord;
import org.jooq.impl.TableRecordImpl;
import org.jspecify.annotations.Nullable;

/** What is being done to a row. */
public enum Operation {
  INSERT,
  UPDATE,
  DELETE,
  /** Nothing: a stored row is judged as it stands. */
  AUDIT;

  /** What {@code store()} would do with the record. */
  public static Operation ofStore(TableModel model, TableRecord<?> record) {
    TableRecordImpl<?> row = Tables.impl(record);
    Configuration configuration = row.configuration();
    boolean movableKeys = hasUpdatableKeys(configuration);
    boolean modifiedOnly = Dirty.writesModifiedOnly(configuration);
    for (int column : model.primaryKey) {
      boolean isNew =
          movableKeys
              ? row.original(column) == null
              : Dirty.isWritten(row, column, modifiedOnly) || row.get(column) == null;
      if (isNew) {
        return INSERT;
      }
    }
    return model.primaryKey.length == 0 ? INSERT : UPDATE;
  }

  public static boolean hasUpdatableKeys(@Nullable Configuration configuration) {
    return configuration != null
        && Boolean.TRUE.equals(configuration.settings().isUpdatablePrimaryKeys());
  }
}
