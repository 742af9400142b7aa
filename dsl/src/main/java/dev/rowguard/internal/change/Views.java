package dev.rowguard.internal.change;

import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Fetched;
import dev.rowguard.internal.record.Snapshot;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.value.Order;
import java.util.BitSet;
import java.util.Objects;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.jooq.TableRecord;
import org.jooq.impl.TableRecordImpl;

/** Corrects what rules see of a change, where the user's record alone would mislead them. */
public final class Views {
  private Views() {}

  /**
   * jOOQ finds the row to update or delete by the key that the record has now. If that is not the
   * key it was fetched with, its originals are another row's, or nobody's.
   */
  public static void followKey(Change change) {
    TableRecordImpl<?> view = change.view();
    int[] key = change.model.primaryKey;
    boolean moved = false;
    for (int column : key) {
      moved |= !Objects.deepEquals(view.get(column), view.original(column));
    }
    if (moved
        && change.operation != Operation.INSERT
        && !Fetched.hasUpdatableKeys(view.configuration())) {
      TableRecord<?> row = Tables.newRecord(change.model.table);
      writeOnto(row, change, change::isWritten);
      for (int column : key) {
        Dirty.load(row, column, view.get(column));
      }
      change.see(row, false);
    }
  }

  /** Lays the change over the row as it is stored. */
  public static void complete(Change change, TableRecord<?> stored) {
    TableRecordImpl<?> view = change.view();
    change.completed = true;
    boolean truthful = true;
    for (int i = 0; i < view.size(); i++) {
      truthful &= Order.same(view.original(i), stored.get(i));
    }
    if (truthful) {
      change.see(view, true);
      return;
    }
    TableRecord<?> row = Tables.newRecord(change.model.table);
    for (int i = 0; i < view.size(); i++) {
      Dirty.load(row, i, stored.get(i));
    }
    writeOnto(row, change, change::isWritten);
    change.see(row, true);
  }

  /** Sees the record as an update of a row with the old values. */
  public static void updateFrom(Change change, TableRecord<?> old) {
    TableRecordImpl<?> view = change.view();
    TableRecord<?> row = Tables.newRecord(change.model.table);
    for (int i = 0; i < view.size(); i++) {
      Dirty.load(row, i, old.get(i));
    }
    writeOnto(
        row,
        change,
        i -> change.isWritten(i) || (view.get(i) != null && !Order.same(view.get(i), old.get(i))));
    change.completed = true;
    change.see(row, true);
  }

  /** Leaves out the changed columns that the statement does not name, as {@code store(fields)}. */
  public static void restrict(Change change, BitSet named) {
    TableRecord<?> row = Tables.newRecord(change.model.table);
    for (int i = 0; i < row.size(); i++) {
      Dirty.load(row, i, change.view().original(i));
    }
    writeOnto(row, change, i -> named.get(i) && change.isWritten(i));
    change.see(row, IntStream.range(0, row.size()).allMatch(change::wasKnown));
  }

  /** Keeps the view as it is now, whatever happens to the record. */
  public static void freeze(Change change) {
    if (change.view() == change.record()) {
      BitSet all = new BitSet();
      all.set(0, change.model.columns.length);
      restrict(change, all);
    }
  }

  /** Lets a change meet its row as an earlier update of that row leaves it. */
  public static void follow(Change earlier, Change later) {
    TableRecord<?> row = Tables.newRecord(later.model.table);
    BitSet inherited = new BitSet();
    boolean whole = true;
    for (int i = 0; i < row.size(); i++) {
      Dirty.load(row, i, earlier.view().get(i));
      inherited.set(i, !earlier.keepsStored(i));
      whole &= earlier.isWritten(i) || earlier.wasKnown(i);
    }
    writeOnto(row, later, later::isWritten);
    later.see(row, whole);
    later.inherited = inherited;
    for (int i = 0; i < row.size(); i++) {
      if (earlier.isWritten(i) && !earlier.isKnown(i) && !later.isWritten(i)) {
        later.obscure(i);
      }
    }
  }

  /** Lets a change carry those of an earlier one of the same row as well. */
  public static void supersede(Change earlier, Change later) {
    TableRecord<?> row = Snapshot.copyOf(earlier.view());
    writeOnto(row, later, later::isWritten);
    later.see(row, IntStream.range(0, row.size()).allMatch(earlier::wasKnown));
    earlier.superseded = true;
  }

  private static void writeOnto(TableRecord<?> row, Change change, IntPredicate written) {
    for (int i = 0; i < row.size(); i++) {
      if (written.test(i)) {
        Dirty.set(row, i, change.view().get(i));
      }
    }
  }
}
