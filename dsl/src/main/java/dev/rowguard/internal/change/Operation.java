package dev.rowguard.internal.change;

import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Fetched;
import dev.rowguard.internal.schema.TableModel;
import org.jooq.Configuration;
import org.jooq.TableRecord;
import org.jooq.impl.UpdatableRecordImpl;

/** What is being done to a row. */
public enum Operation {
  INSERT,
  UPDATE,
  DELETE,
  /** Nothing: a stored row is judged as it stands. */
  AUDIT;

  /** What {@code store()} would do with the record. */
  public static Operation ofStore(TableModel model, TableRecord<?> record) {
    if (model.primaryKey.length == 0 || !(record instanceof UpdatableRecordImpl<?> row)) {
      return INSERT;
    }
    Configuration configuration = row.configuration();
    if (Fetched.hasUpdatableKeys(configuration)) {
      return Fetched.isSet(row) ? UPDATE : INSERT;
    }
    boolean modifiedOnly = Dirty.writesModifiedOnly(configuration);
    for (int column : model.primaryKey) {
      if (Dirty.isWritten(row, column, modifiedOnly)
          || (row.get(column) == null && !model.columns[column].field.getDataType().nullable())) {
        return INSERT;
      }
    }
    return UPDATE;
  }
}
