package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Miss;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.change.Views;
import dev.rowguard.internal.failure.Provenances;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Snapshot;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.jooq.TableRecord;

/**
 * Runs the {@code prepare} steps on records that are to be written. A null in a record may stand
 * for a column that was not fetched. If the steps write something of their own to such a record, or
 * cannot do without the column, and its row turns out to have a value there, they run again and see
 * that value.
 */
public final class Preparer {
  private record Doubt(
      TablePlan plan, TableRecord<?> record, Operation operation, Snapshot before, BitSet nulls) {
    /** Whether the steps would overwrite a value that a snapshot may not have yet. */
    boolean isFilled() {
      return nulls.intersects(Dirty.touched(Tables.impl(record)));
    }
  }

  private final List<Doubt> doubts = new ArrayList<>();
  private Map<TableRecord<?>, List<Miss>> missed = Map.of();

  /** Takes whether the record may have a row, as that of an update or a merge may. */
  public void prepare(TablePlan plan, TableRecord<?> record, Operation operation, boolean hasRow) {
    if (!plan.hasPreparations()) {
      return;
    }
    if (!(hasRow || operation == Operation.DELETE) || Provenances.hasFaults(record)) {
      run(plan, record, operation);
      return;
    }
    Snapshot before = new Snapshot(record);
    BitSet written = Dirty.touched(Tables.impl(record));
    BitSet nulls = new BitSet();
    IntStream.range(0, record.size())
        .forEach(i -> nulls.set(i, !written.get(i) && record.get(i) == null));
    boolean whole = run(plan, record, operation);
    boolean wrote = hasRow && !written.equals(Dirty.touched(Tables.impl(record)));
    if (!nulls.isEmpty() && (wrote || !whole)) {
      doubts.add(new Doubt(plan, record, operation, before, nulls));
    }
  }

  /** Gives whether each step has found the columns that it reads. */
  private boolean run(TablePlan plan, TableRecord<?> record, Operation operation) {
    List<Miss> steps = plan.prepare(record, operation);
    if (!steps.isEmpty() || !missed.isEmpty()) {
      missed = missed.isEmpty() ? new IdentityHashMap<>() : missed;
      missed.put(record, steps);
    }
    return steps.isEmpty();
  }

  /** The change of a prepared record, with the steps that could not run. */
  public Change marking(Change change) {
    return missed.isEmpty()
        ? change
        : change.missing(missed.getOrDefault(change.record(), List.of()));
  }

  public boolean needsRows() {
    return !doubts.isEmpty();
  }

  /** Reads the rows of the records in doubt, with one look-up for each table. */
  public void settle(Planner planner, StoredRows rows) {
    Map<TableModel, Map<Doubt, Tuple>> wanted = new LinkedHashMap<>();
    for (Doubt doubt : doubts) {
      Change change = Views.asSent(planner.of(doubt.record).change(doubt.record, doubt.operation));
      Tuple key =
          doubt.operation == Operation.INSERT && change.model.primaryKey.length > 0
              ? ColumnSet.primaryKey(change.model).after(change)
              : ColumnSet.identity(change);
      if (key != null) {
        wanted.computeIfAbsent(change.model, model -> new LinkedHashMap<>()).put(doubt, key);
      }
    }
    wanted.forEach(
        (model, keys) -> {
          ColumnSet primaryKey = ColumnSet.primaryKey(model);
          boolean filled = keys.keySet().stream().anyMatch(Doubt::isFilled);
          Lookup.Purpose purpose = filled ? Lookup.Purpose.REREAD : Lookup.Purpose.READ;
          Related stored = Related.stored(rows, purpose, primaryKey, keys.values(), Set.of());
          keys.forEach((doubt, key) -> stored.of(key).forEach(row -> prepareOver(row, doubt)));
        });
  }

  private void prepareOver(TableRecord<?> row, Doubt doubt) {
    TableRecord<?> record = doubt.record;
    int[] unfetched = doubt.nulls.stream().filter(i -> row.get(i) != null).toArray();
    if (unfetched.length == 0) {
      return;
    }
    BitSet filled = Dirty.touched(Tables.impl(record));
    doubt.before.restore(record);
    Arrays.stream(unfetched).forEach(i -> Dirty.load(record, i, row.get(i)));
    run(doubt.plan, record, doubt.operation);
    for (int i : unfetched) {
      if (!Dirty.isTouched(Tables.impl(record), i)) {
        Dirty.load(record, i, null);
        // A merge's insert must be whole, even where it meets a row.
        if (doubt.operation == Operation.INSERT && filled.get(i)) {
          Dirty.set(record, i, row.get(i));
        }
      }
    }
  }
}
