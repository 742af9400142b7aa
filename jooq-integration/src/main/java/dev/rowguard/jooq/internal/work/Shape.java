package dev.rowguard.jooq.internal.work;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.TableModel;
import java.util.BitSet;
import java.util.List;
import java.util.stream.Stream;
import org.jooq.impl.TableRecordImpl;

/** What writes must have in common to share their SQL. */
record Shape(Operation operation, TableModel model, BitSet written) {
  /** As the record stands now, which may have been given a parent's key since it was checked. */
  static Shape of(Change change, boolean modifiedOnly) {
    TableRecordImpl<?> record = Tables.impl(change.record());
    BitSet written = new BitSet();
    for (int i = 0; change.operation != Operation.DELETE && i < record.size(); i++) {
      written.set(i, Dirty.isWritten(record, i, modifiedOnly));
    }
    return new Shape(change.operation, change.model, written);
  }

  /** The columns that are given a value, which a record's version always is. */
  List<Column> columns() {
    return operation == Operation.DELETE
        ? List.of()
        : Stream.of(model.columns)
            .filter(column -> column.versioned || written.get(column.index))
            .toList();
  }
}
