package dev.rowguard.internal.change;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.failure.Fault;
import dev.rowguard.internal.failure.Finding;
import dev.rowguard.internal.failure.SchemaCodes;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.schema.Unknown;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jooq.TableRecord;
import org.jooq.impl.TableRecordImpl;
import org.jspecify.annotations.Nullable;

/**
 * One write under judgement, and the findings against it.
 *
 * <p>Rules read the {@link #view}. That is the user's record where it tells the truth, and else a
 * copy: completed from the stored row, or cut down to the columns that a statement names.
 */
public final class Change {
  /** Bounds the search for a twin when every element of a long array fails. */
  private static final int MAX_TWIN_SEARCH = 64;

  public TableModel model;
  public Operation operation;
  public int index;

  /** Whether the database may turn this insert into an update, or drop it. */
  public boolean upsert;

  /** Whether this upsert writes the same values either way, so that it can be judged as either. */
  public boolean merge;

  /** Whether the database bends the values to fit instead of refusing them. */
  public boolean lenient;

  /** Whether the row is not there, or a statement does not say which rows it means. */
  public boolean rowless;

  /** Whether the view was completed from the stored row, so that its nulls are no guess. */
  public boolean completed;

  /** Whether a later change of the same row has taken this one's place among the rows. */
  public boolean superseded;

  /** The columns that earlier changes of the same row write, if there are any. */
  @Nullable BitSet inherited;

  /** The delete that brings this change about by cascading, if it is not the user's own. */
  public @Nullable Change cause;

  /** Kept for whoever collects a lambda's failures, so that a reused change allocates nothing. */
  public @Nullable Object collector;

  private @Nullable TableRecordImpl<?> record;
  private @Nullable TableRecordImpl<?> view;
  private boolean modifiedOnly;
  private boolean failFast;
  private boolean failed;
  private boolean opaque;
  private @Nullable Boolean complete;
  private @Nullable BitSet unseen;
  private Unknown @Nullable [] unknowns;
  private @Nullable List<Finding> findings;

  public Change(TableModel model, TableRecord<?> record, Operation operation, boolean failFast) {
    this.model = model;
    this.operation = operation;
    start(model, record, operation, failFast);
  }

  /** Points a change that was {@linkplain #release released} at another record. */
  public void start(
      TableModel model, TableRecord<?> record, Operation operation, boolean failFast) {
    this.model = model;
    this.operation = operation;
    this.failFast = failFast;
    this.record = Tables.impl(record);
    view = this.record;
    modifiedOnly = Dirty.writesModifiedOnly(view.configuration());
  }

  /** Forgets the record and all that was found. */
  public void release() {
    record = null;
    view = null;
    failed = false;
    completed = false;
    complete = null;
    unknowns = null;
    findings = null;
  }

  public boolean isReleased() {
    return record == null;
  }

  public TableRecord<?> record() {
    return requireNonNull(record);
  }

  public TableRecordImpl<?> view() {
    return requireNonNull(view);
  }

  /** Judges another record in place of the user's; if {@code whole}, its nulls are real. */
  public void see(TableRecord<?> row, boolean whole) {
    view = Tables.impl(row);
    modifiedOnly = modifiedOnly && view == record;
    complete = whole;
  }

  /** Notes that the column is written with a value that is not known yet. */
  public void await(int column, Unknown value) {
    if (unseen == null) {
      unseen = new BitSet();
    }
    unseen.set(column);
    unknowns()[column] = value;
  }

  /** Notes that the column is written with an expression, so no lambda can be shown the row. */
  public void obscure(int column) {
    await(column, new Unknown());
    opaque = true;
  }

  /** Whether a lambda would be misled by the view. */
  public boolean isOpaque() {
    return opaque || rowless;
  }

  public boolean writesModifiedOnly() {
    return modifiedOnly;
  }

  public boolean isWritten(int column) {
    return Dirty.isWritten(view(), column, modifiedOnly) || isUnseen(column);
  }

  /** Whether neither this change nor an earlier one of its row touches the stored value. */
  public boolean keepsStored(int column) {
    return !isWritten(column) && (inherited == null || !inherited.get(column));
  }

  public boolean writesAny(int[] columns) {
    for (int column : columns) {
      if (isWritten(column)) {
        return true;
      }
    }
    return false;
  }

  /** Whether {@link #get} gives what the row will hold. */
  public boolean isKnown(int column) {
    Column meta = model.columns[column];
    if (isUnseen(column) || (meta.recomputed && isWrite())) {
      return false;
    }
    if (isWritten(column)) {
      return !meta.mayReplace()
          || !meta.isReplaced(meta.toDatabase(view().get(column)), operation == Operation.INSERT);
    }
    if (meta.refreshed && operation == Operation.UPDATE) {
      return false;
    }
    return operation == Operation.INSERT ? !meta.filled : wasKnown(column);
  }

  public @Nullable Object get(int column) {
    return isOmitted(column) ? null : view().get(column);
  }

  public boolean isOmitted(int column) {
    return operation == Operation.INSERT && !isWritten(column);
  }

  /** Whether the view's original is what the row held. A column that was not fetched reads null. */
  public boolean wasKnown(int column) {
    return view().original(column) != null || isComplete();
  }

  /** Whether only the stored row can tell if the original is really null. */
  public boolean isInDoubt(int column) {
    return view().original(column) == null;
  }

  /** What the database would hold: a stored form, null or an {@link Unknown}. */
  public @Nullable Object stored(int column) {
    if (isKnown(column)) {
      return isOmitted(column) ? null : model.columns[column].stored(view().get(column));
    }
    Unknown[] known = unknowns();
    if (known[column] == null) {
      known[column] = new Unknown();
    }
    return known[column];
  }

  public void report(Fault fault, @Nullable Object value) {
    report(new Finding(record(), index, fault, value, Map.of()));
  }

  public void report(Fault fault, @Nullable Object value, Map<String, Object> supplied) {
    report(new Finding(record(), index, fault, value, supplied));
  }

  /** Keeps a finding, once. Where the schema and the user say the same, the user's words stand. */
  public void report(Finding finding) {
    if (isStopped()) {
      return;
    }
    if (findings == null) {
      findings = new ArrayList<>(4);
    }
    failed |= !finding.fault().warning();
    for (int i = 0; i < findings.size() && i < MAX_TWIN_SEARCH; i++) {
      Finding earlier = findings.get(i);
      if (earlier.resembles(finding)) {
        boolean twins =
            earlier.fault().fromSchema() != finding.fault().fromSchema()
                && Objects.equals(
                    earlier.supplied().get(Finding.ELEMENT_INDEX),
                    finding.supplied().get(Finding.ELEMENT_INDEX))
                && !finding.fault().code().equals(SchemaCodes.CHECK_VIOLATED);
        if (twins && earlier.fault().fromSchema() && !isTighter(earlier.fault(), finding.fault())) {
          findings.set(i, finding);
        }
        if (twins || earlier.equals(finding)) {
          return;
        }
      }
    }
    findings.add(finding);
  }

  private static boolean isTighter(Fault schema, Fault declared) {
    return schema.arguments().get("max") instanceof Integer own
        && declared.arguments().get("max") instanceof Integer other
        && own < other;
  }

  /** The one value of a single field, or the list of several. */
  public @Nullable Object valueOf(int[] columns) {
    return columns.length == 1
        ? get(columns[0])
        : Arrays.stream(columns).mapToObj(this::get).toList();
  }

  public List<Finding> findings() {
    return findings == null ? List.of() : findings;
  }

  public boolean hasFailed() {
    return failed;
  }

  public boolean isStopped() {
    return failed && failFast;
  }

  private boolean isWrite() {
    return operation == Operation.INSERT || operation == Operation.UPDATE;
  }

  /** Whether the column is written with a value that the view does not show. */
  public boolean isUnseen(int column) {
    return unseen != null && unseen.get(column);
  }

  private Unknown[] unknowns() {
    if (unknowns == null) {
      unknowns = new Unknown[model.columns.length];
    }
    return unknowns;
  }

  /** Without the stored row, a null in a NOT NULL column is the only sign of a partial fetch. */
  private boolean isComplete() {
    if (complete == null) {
      complete = true;
      for (Column column : model.columns) {
        if (column.notNull && isInDoubt(column.index)) {
          complete = false;
        }
      }
    }
    return complete;
  }
}
