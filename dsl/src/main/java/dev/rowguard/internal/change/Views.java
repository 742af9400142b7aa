package dev.rowguard.internal.change;

import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Fetched;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.value.Order;
import java.util.BitSet;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** Corrects what rules see of a change, where the user's record alone would mislead them. */
public final class Views {
  private Views() {}

  /**
   * A record's change as jOOQ will send it. A delete stores none of the record's edits. And jOOQ
   * finds the row by the key that the record has now: if that is not the key it was fetched with,
   * its originals are another row's, or nobody's.
   */
  public static Change asSent(Change change) {
    int[] key = change.model.primaryKey;
    boolean moved = false;
    for (int column : key) {
      moved |= !Objects.deepEquals(change.after(column), change.before(column));
    }
    if (!moved
        || change.operation == Operation.INSERT
        || Fetched.hasUpdatableKeys(change.record().configuration())) {
      return change.operation == Operation.DELETE && !change.row.written.isEmpty()
          ? restrict(change, column -> false)
          : change;
    }
    TableRecord<?> row = laidOver(column -> null, change, stored(change, change::isWritten));
    for (int column : key) {
      Dirty.load(row, column, change.after(column));
    }
    return seeing(change, row, Row.Basis.PARTIAL);
  }

  /** Lays the change over the row as it is stored. */
  public static Change complete(Change change, TableRecord<?> stored) {
    return columns(change).allMatch(i -> Order.same(change.before(i), stored.get(i)))
        ? change.on(Row.Basis.STORED)
        : seeing(change, laidOver(stored::get, change, change::isWritten), Row.Basis.STORED);
  }

  /** Sees the record as an update of a row with the old values, after a step has altered that. */
  public static Change updateFrom(
      Change change, TableRecord<?> old, Consumer<TableRecord<?>> preparation) {
    IntPredicate differs = i -> change.after(i) != null && !Order.same(change.after(i), old.get(i));
    TableRecord<?> row = laidOver(old::get, change, stored(change, differs.or(change::isWritten)));
    preparation.accept(row);
    return seeing(change, row, Row.Basis.STORED);
  }

  /** Leaves out the changed columns that the statement does not name, as {@code store(fields)}. */
  public static Change restrict(Change change, IntPredicate named) {
    TableRecord<?> row = laidOver(change::before, change, named.and(change::isWritten));
    return seeing(change, row, change.row.basis);
  }

  /** Shows lambdas a copy, where jOOQ will alter the record before they run. */
  public static Change freeze(Change change) {
    return change.view() == change.record() ? restrict(change, column -> true) : change;
  }

  /** The insert as it will probably be stored: with the literal defaults of these columns. */
  public static Change withDefaults(Change change, int[] columns) {
    TableRecord<?> row = null;
    for (int column : columns) {
      Object value = change.model.columns[column].byDefault;
      if (value != null && change.isOmitted(column)) {
        row = row != null ? row : laidOver(change::before, change, change::isWritten);
        Dirty.set(row, column, value);
      }
    }
    return row == null ? change : seeing(change, row, change.row.basis).witnessedBy(() -> false);
  }

  public static Change writingNull(Change change, int column) {
    TableRecord<?> row = laidOver(change::before, change, change::isWritten);
    Dirty.set(row, column, null);
    return seeing(change, row, change.row.basis);
  }

  /** Lets a change meet its row as an earlier update of that row leaves it. */
  public static Change follow(Change earlier, Change later) {
    BitSet inherited = new BitSet();
    columns(earlier).filter(i -> !earlier.keepsStored(i)).forEach(inherited::set);
    boolean whole = columns(earlier).allMatch(i -> earlier.isWritten(i) || earlier.wasKnown(i));
    Row row = Row.of(later.model, laidOver(earlier::after, later, later::isWritten));
    Change following = later.with(row.on(basisOf(later, whole)).inheriting(inherited));
    for (int i = 0; i < later.model.columns.length; i++) {
      if (earlier.isWritten(i) && !earlier.isKnown(i) && !later.isWritten(i)) {
        following = following.obscuring(i);
      }
    }
    return following;
  }

  /** Lets a change carry those of an earlier one of the same row as well. */
  public static Change supersede(Change earlier, Change later) {
    TableRecord<?> row = laidOver(earlier::before, earlier, earlier.row.written::get);
    columns(later).filter(later::isWritten).forEach(i -> Dirty.set(row, i, later.after(i)));
    return seeing(later, row, basisOf(later, columns(earlier).allMatch(earlier::wasKnown)));
  }

  private static IntPredicate stored(Change change, IntPredicate edited) {
    return change.operation == Operation.DELETE ? column -> false : edited;
  }

  private static Row.Basis basisOf(Change change, boolean whole) {
    if (change.isRowless() || (whole && change.isCompleted())) {
      return change.row.basis;
    }
    return whole ? Row.Basis.FETCHED : Row.Basis.PARTIAL;
  }

  private static Change seeing(Change change, TableRecord<?> row, Row.Basis basis) {
    return change.with(Row.of(change.model, row).on(basis).inheriting(change.row.inherited));
  }

  /** A new record with these originals, and with those of the change's values that are written. */
  private static TableRecord<?> laidOver(
      IntFunction<@Nullable Object> originals, Change change, IntPredicate written) {
    TableRecord<?> row = Tables.newRecord(change.model.table);
    columns(change).forEach(i -> Dirty.load(row, i, originals.apply(i)));
    columns(change).filter(written).forEach(i -> Dirty.set(row, i, change.after(i)));
    return row;
  }

  private static IntStream columns(Change change) {
    return IntStream.range(0, change.model.columns.length);
  }
}
