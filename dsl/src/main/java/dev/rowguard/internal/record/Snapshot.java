package dev.rowguard.internal.record;

import org.jooq.Configuration;
import org.jooq.TableRecord;
import org.jooq.impl.TableRecordImpl;
import org.jspecify.annotations.Nullable;

/** A record's values, originals and changed flags. It does not refer to the record. */
public final class Snapshot {
  private final @Nullable Object[] values;
  private final @Nullable Object[] originals;
  private final boolean[] touched;
  private @Nullable Fetched fetched;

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
    fetched = other.fetched;
  }

  /** The record before a write on this configuration, with all that jOOQ may alter. */
  public static Snapshot beforeWrite(TableRecord<?> record, Configuration configuration) {
    Snapshot snapshot = new Snapshot(record);
    if (Fetched.matters(configuration, record.getTable())) {
      snapshot.fetched = new Fetched(record);
    }
    return snapshot;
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
    if (fetched != null) {
      fetched.writeTo(record);
    }
    for (int i = 0; i < values.length; i++) {
      Dirty.put(record, i, originals[i], values[i], touched[i]);
    }
  }
}
