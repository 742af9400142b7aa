package dev.rowguard.internal.change;

import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.schema.TableModel;
import java.util.BitSet;
import java.util.Map;
import org.jooq.TableRecord;
import org.jooq.impl.TableRecordImpl;
import org.jspecify.annotations.Nullable;

/** A row's values before and after a write, and which of them are written. Immutable. */
public final class Row {
  /** Where the values before the write come from, and so what a null among them means. */
  public enum Basis {
    /** The row is not there, or a statement does not say which rows it means. */
    NONE,
    /** A record that lacks some columns, which read null. */
    PARTIAL,
    /** A record that seems to have been fetched whole. */
    FETCHED,
    /** The stored row. */
    STORED,
    /** The same, and the write has been sent: the values after it were read back too. */
    LANDED
  }

  private static final BitSet NO_COLUMNS = new BitSet(0);

  /** The same as a record, for the user's lambdas. It is their own where that tells the truth. */
  final TableRecordImpl<?> shown;

  final @Nullable Object[] before;
  final @Nullable Object[] after;
  final BitSet written;

  /** The columns that earlier changes of the same row write. */
  final BitSet inherited;

  final Basis basis;

  /** What a lambda is to see in place of the shown record's own values. */
  final Map<Integer, @Nullable Object> dress;

  private Row(
      TableRecordImpl<?> shown,
      @Nullable Object[] before,
      @Nullable Object[] after,
      BitSet written,
      BitSet inherited,
      Basis basis,
      Map<Integer, @Nullable Object> dress) {
    this.shown = shown;
    this.before = before;
    this.after = after;
    this.written = written;
    this.inherited = inherited;
    this.basis = basis;
    this.dress = dress;
  }

  /** What the record holds now. A null in a NOT NULL column is the only sign of a partial fetch. */
  static Row of(TableModel model, TableRecord<?> record) {
    TableRecordImpl<?> source = Tables.impl(record);
    boolean modifiedOnly = Dirty.writesModifiedOnly(source.configuration());
    int size = model.columns.length;
    @Nullable Object[] before = new Object[size];
    @Nullable Object[] after = new Object[size];
    BitSet written = new BitSet(size);
    Basis basis = Basis.FETCHED;
    for (int i = 0; i < size; i++) {
      before[i] = source.original(i);
      after[i] = source.get(i);
      written.set(i, Dirty.isWritten(source, i, modifiedOnly));
      basis = before[i] == null && model.columns[i].notNull ? Basis.PARTIAL : basis;
    }
    return new Row(source, before, after, written, NO_COLUMNS, basis, Map.of());
  }

  Row on(Basis newBasis) {
    return new Row(shown, before, after, written, inherited, newBasis, dress);
  }

  Row inheriting(BitSet columns) {
    return new Row(shown, before, after, written, columns, basis, dress);
  }

  Row dressed(Map<Integer, @Nullable Object> values) {
    return new Row(shown, before, after, written, inherited, basis, values);
  }

  /** With other values in one column, which the shown record does not have. */
  Row having(int column, @Nullable Object from, @Nullable Object to, boolean writes) {
    Row row =
        new Row(
            shown,
            before.clone(),
            after.clone(),
            (BitSet) written.clone(),
            inherited,
            basis,
            dress);
    row.before[column] = from;
    row.after[column] = to;
    row.written.set(column, writes);
    return row;
  }

  /** An insert has written every column, if only with its default. */
  Row landed(boolean inserted) {
    BitSet all = (BitSet) written.clone();
    all.set(0, inserted ? after.length : 0);
    return new Row(shown, before, after, all, inherited, Basis.LANDED, dress);
  }
}
