package dev.rowguard.internal.record;

import org.jooq.TableRecord;
import org.jooq.impl.TableRecordImpl;
import org.jspecify.annotations.Nullable;

/** A record's values, originals and changed flags. It does not refer to the record. */
public final class Snapshot {
  private final @Nullable Object[] values;
  private final @Nullable Object[] originals;
  private final boolean[] touched;
  private boolean noRow;

  public Snapshot(TableRecord<?> record) {
    TableRecordImpl<?> source = Tables.impl(record);
    int size = source.size();
    values = new Object[size];
    originals = new Object[size];
    touched = new boolean[size];
    for (int i = 0; i < size; i++) {
      values[i] = source.get(i);
      originals[i] = source.original(i);
      touched[i] = Dirty.isTouched(source, i);
    }
  }

  public Snapshot(Snapshot other) {
    values = other.values.clone();
    originals = other.originals;
    touched = other.touched.clone();
    noRow = other.noRow;
  }

  /** Notes that the record is about to be inserted. With every column marked, it has no row. */
  public void beforeInsert() {
    noRow = true;
    for (boolean marked : touched) {
      noRow &= marked;
    }
  }

  /**
   * Whether the record had no row, whatever its originals say: jOOQ 3.19 keeps them on a delete.
   */
  public boolean hadNoRow() {
    return noRow;
  }

  /** A detached record in the same state. */
  public static TableRecord<?> copyOf(TableRecord<?> record) {
    TableRecord<?> copy = Tables.newRecord(record.getTable());
    new Snapshot(record).restore(copy);
    return copy;
  }

  /**
   * Takes over what the user set between this snapshot and a later one.
   *
   * @param deleted the state at a delete in between, which marks every column without an edit
   */
  public void addEdits(Snapshot later, @Nullable Snapshot deleted) {
    for (int i = 0; i < values.length; i++) {
      if (later.touched[i] && (deleted == null || deleted.values[i] != later.values[i])) {
        values[i] = later.values[i];
        touched[i] = true;
      }
    }
  }

  public void restore(TableRecord<?> record) {
    for (int i = 0; i < values.length; i++) {
      Dirty.load(record, i, originals[i]);
      if (touched[i]) {
        Dirty.set(record, i, values[i]);
      }
    }
  }
}
