package dev.rowguard.internal.change;

import dev.rowguard.internal.failure.Provenance;
import dev.rowguard.internal.failure.Provenances;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.schema.TriggerFacts;
import dev.rowguard.internal.schema.Unknown;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import org.jooq.TableRecord;
import org.jooq.impl.TableRecordImpl;
import org.jspecify.annotations.Nullable;

/**
 * One pending write: its table, its operation, its {@link Row} before and after, and the values
 * that are not known yet. Immutable: each step that learns more gives a new one, for the same
 * {@link #record}.
 */
public final class Change {
  /** What the database does if an insert meets a row with its key. */
  public enum OnConflict {
    FAIL,
    /** It drops the insert, or updates that row with other values. */
    YIELD,
    /** It updates that row with the same values, so the write can be judged as either. */
    MERGE,
    /** It drops the insert, and also bends values to fit instead of refusing them. */
    IGNORE
  }

  public final TableModel model;
  public final Operation operation;
  final Row row;
  private final OnConflict onConflict;
  private final Map<Integer, Gap> gaps;
  private final Subject subject;

  private Change(
      TableModel model,
      Operation operation,
      Row row,
      OnConflict onConflict,
      Map<Integer, Gap> gaps,
      Subject subject) {
    this.model = model;
    this.operation = operation;
    this.row = row;
    this.onConflict = onConflict;
    this.gaps = gaps;
    this.subject = subject;
  }

  /** The write of what the record holds now. */
  public static Change of(TableModel model, TableRecord<?> record, Operation operation) {
    Provenance provenance = Provenances.of(record);
    Subject subject = new Subject(record, provenance, 0);
    Change change =
        new Change(model, operation, Row.of(model, record), OnConflict.FAIL, Map.of(), subject);
    for (int i = 0; i < provenance.faults().size() && operation != Operation.DELETE; i++) {
      int column = provenance.faults().get(i).column();
      change = column < 0 ? change : change.obscuring(column);
    }
    return change;
  }

  /** With its place among the rows of its table, or -1. */
  public Change at(int index) {
    return with(subject.at(index));
  }

  public Change causedBy(Change delete) {
    return with(subject.causedBy(delete));
  }

  /** With what is to answer {@link #isSurelyWritten}, which is asked only if a rule fails. */
  public Change witnessedBy(BooleanSupplier witness) {
    return with(subject.witnessedBy(witness));
  }

  /** The same write under other facts about its table. */
  public Change under(TableModel other) {
    return other == model ? this : new Change(other, operation, row, onConflict, gaps, subject);
  }

  public Change onConflict(OnConflict action) {
    return new Change(model, operation, row, action, gaps, subject);
  }

  /** The update that an upsert has turned out to be. */
  public Change asUpdate() {
    return new Change(model, Operation.UPDATE, row, OnConflict.FAIL, gaps, subject);
  }

  public Change on(Row.Basis basis) {
    return with(row.on(basis));
  }

  /** With a column that is to take a key which its parent does not have yet. */
  public Change awaiting(int column, Unknown key) {
    return with(column, new Gap(key, Gap.Source.KEY));
  }

  /** With a column that is written with an expression. */
  public Change obscuring(int column) {
    return with(column, new Gap(new Unknown(), Gap.Source.EXPRESSION));
  }

  public Change with(int column, Gap gap) {
    Map<Integer, Gap> more = new HashMap<>(gaps);
    more.put(column, gap);
    return new Change(model, operation, row, onConflict, more, subject);
  }

  /**
   * To be judged only by these of the user's rules. The others have run, or will after the write.
   */
  public Change limitedTo(@Nullable Set<?> rules) {
    return with(subject.limitedTo(rules));
  }

  /** With the {@code prepare} steps that could not run, so that it must not be written. */
  public Change missing(List<Miss> steps) {
    return steps.isEmpty() ? this : with(subject.missing(steps));
  }

  public List<Miss> missed() {
    return subject.missed();
  }

  /** With its failures going to the other's record. */
  public Change reportedAs(Change other) {
    return with(new Subject(other.record(), other.provenance(), other.index()));
  }

  Change with(Row other) {
    return new Change(model, operation, other, onConflict, gaps, subject);
  }

  private Change with(Subject other) {
    return new Change(model, operation, row, onConflict, gaps, other);
  }

  /** The user's record, or for a statement one of its values. Rules read the change, not this. */
  public TableRecord<?> record() {
    return subject.record();
  }

  public Provenance provenance() {
    return subject.provenance();
  }

  public int index() {
    return subject.index();
  }

  public @Nullable Change cause() {
    return subject.cause();
  }

  /** The user's own change that this is, or that it follows from. */
  public Change root() {
    return subject.cause() == null ? this : subject.cause();
  }

  /** The row as a lambda is shown it. */
  public TableRecordImpl<?> view() {
    return row.shown;
  }

  public boolean isUpsert() {
    return onConflict != OnConflict.FAIL;
  }

  public boolean isMerge() {
    return onConflict == OnConflict.MERGE;
  }

  public boolean isLenient() {
    return onConflict == OnConflict.IGNORE;
  }

  public boolean isRowless() {
    return row.basis == Row.Basis.NONE;
  }

  /** Whether the database will meet a row with these values, and nothing else will come first. */
  public boolean isSurelyWritten() {
    return subject.witness() == null ? !isRowless() : subject.witness().getAsBoolean();
  }

  /** What can step in when it is written. */
  public List<TriggerFacts> triggers() {
    if (model.facts == null || model.facts.triggers().isEmpty()) {
      return List.of();
    }
    List<TriggerFacts> all = new ArrayList<>(model.triggers(operation.name()));
    all.addAll(isUpsert() ? model.triggers(Operation.UPDATE.name()) : List.of());
    return all;
  }

  /** Whether it was laid over the stored row, so that its nulls are no guess. */
  public boolean isCompleted() {
    return row.basis == Row.Basis.STORED || isLanded();
  }

  public boolean isLanded() {
    return row.basis == Row.Basis.LANDED;
  }

  public boolean isLimited() {
    return subject.rules() != null;
  }

  public boolean isUnder(Object rule) {
    return subject.rules() == null || subject.rules().contains(rule);
  }

  /** Whether a lambda would be misled by the view. */
  public boolean isOpaque() {
    for (Map.Entry<Integer, Gap> gap : gaps.entrySet()) {
      if (gap.getValue().source() != Gap.Source.NOWHERE
          && !gap.getValue().isNovel()
          && !row.dress.containsKey(gap.getKey())) {
        return true;
      }
    }
    return isRowless();
  }

  public @Nullable Gap gap(int column) {
    return gaps.isEmpty() ? null : gaps.get(column);
  }

  public boolean isWritten(int column) {
    return row.written.get(column) || isUnseen(column);
  }

  /** Whether the column is written with a value that the row does not show. */
  public boolean isUnseen(int column) {
    return gap(column) != null;
  }

  public boolean isOmitted(int column) {
    return operation == Operation.INSERT && !isWritten(column);
  }

  /** Whether neither this change nor an earlier one of its row touches the stored value. */
  public boolean keepsStored(int column) {
    return !isWritten(column) && !row.inherited.get(column);
  }

  public boolean writesAny(int[] columns) {
    for (int column : columns) {
      if (isWritten(column)) {
        return true;
      }
    }
    return false;
  }

  public @Nullable Object before(int column) {
    return row.before[column];
  }

  /** Whether {@link #before} is what the row held. A column that was not fetched reads null. */
  public boolean wasKnown(int column) {
    return !isInDoubt(column) || row.basis == Row.Basis.FETCHED || isCompleted();
  }

  /** Whether only the stored row can tell if {@link #before} is really null. */
  public boolean isInDoubt(int column) {
    return before(column) == null;
  }

  /** The record's value, even if an insert leaves the column out. */
  public @Nullable Object after(int column) {
    return row.after[column];
  }

  public @Nullable Object get(int column) {
    return isOmitted(column) ? null : after(column);
  }

  /** Whether {@link #get} gives what the row will hold. */
  public boolean isKnown(int column) {
    Column meta = model.columns[column];
    boolean inserts = operation == Operation.INSERT;
    if (isLanded()) {
      return true;
    }
    if (isUnseen(column) || (meta.recomputed && (inserts || operation == Operation.UPDATE))) {
      return false;
    }
    if (isWritten(column)) {
      return !meta.mayReplace() || !meta.isReplaced(meta.toDatabase(after(column)), inserts);
    }
    if (meta.refreshed && operation == Operation.UPDATE) {
      return false;
    }
    return inserts ? !meta.filled : wasKnown(column);
  }

  /** What the database would hold: a stored form, null or an {@link Unknown}. */
  public @Nullable Object stored(int column) {
    if (isKnown(column)) {
      return isOmitted(column) ? null : model.columns[column].stored(after(column));
    }
    Gap gap = gap(column);
    return gap != null ? gap.value() : new Unknown(record(), column);
  }

  /** The one value of a single field, or the list of several. */
  public @Nullable Object valueOf(int[] columns) {
    return columns.length == 1
        ? get(columns[0])
        : Arrays.stream(columns).mapToObj(this::get).toList();
  }

  /** Whether the shown record tells what is written to the column. */
  public boolean isAsGiven(int column) {
    return !isLanded() && !isUnseen(column) && !row.dress.containsKey(column);
  }

  /** The value as it was given, before any rounding. */
  public @Nullable Object given(int column) {
    return row.shown.get(column);
  }

  /** Whether one of the columns may take any value, so that only the stored row can be judged. */
  public boolean hidesAny(int... columns) {
    return Arrays.stream(columns)
        .mapToObj(this::gap)
        .anyMatch(gap -> gap != null && gap.source() != Gap.Source.KEY);
  }
}
