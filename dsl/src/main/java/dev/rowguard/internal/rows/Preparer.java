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
import dev.rowguard.internal.rule.BrokenRule;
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
import org.jspecify.annotations.Nullable;

/**
 * Runs the {@code prepare} steps on records that are to be written. A null in a record may stand
 * for a column that was not fetched. The first run on such a record is then only a guess, which
 * also gives the key that a step may set. If the row turns out to have more values, the steps run
 * again and see the record as if it had been fetched whole.
 */
public final class Preparer {
  /** A record whose row is to be read. A merge of a new record has the operation INSERT. */
  private static final class Doubt {
    final TablePlan plan;
    final TableRecord<?> record;
    final Operation operation;
    final Snapshot before;
    final BitSet written;
    final BitSet nullOriginals;

    /** What the guess has thrown, which counts unless the steps run again. */
    @Nullable BrokenRule bug;

    Doubt(TablePlan plan, TableRecord<?> record, Operation operation, BitSet nullOriginals) {
      this.plan = plan;
      this.record = record;
      this.operation = operation;
      this.nullOriginals = nullOriginals;
      before = new Snapshot(record);
      written = Dirty.touched(Tables.impl(record));
    }

    /** The columns that seemed null, and that the steps have set. */
    BitSet filled() {
      BitSet filled = Dirty.touched(Tables.impl(record));
      filled.and(nullOriginals);
      filled.andNot(written);
      return filled;
    }
  }

  private final List<Doubt> doubts = new ArrayList<>();
  private Map<TableRecord<?>, List<Miss>> missed = Map.of();

  /** Takes whether the record may have a row, as that of an update or a merge may. */
  public void prepare(TablePlan plan, TableRecord<?> record, Operation operation, boolean hasRow) {
    if (!plan.hasPreparations()) {
      return;
    }
    BitSet nullOriginals = new BitSet();
    if ((hasRow || operation == Operation.DELETE)
        && (plan.preparesByRow(operation) || plan.preparesByRow(onRow(operation)))
        && !Provenances.hasFaults(record)) {
      IntStream.range(0, record.size())
          .forEach(i -> nullOriginals.set(i, record.original(i) == null));
    }
    if (nullOriginals.isEmpty()) {
      run(plan, record, operation);
      return;
    }
    Doubt doubt = new Doubt(plan, record, operation, nullOriginals);
    doubts.add(doubt);
    try {
      run(plan, record, operation);
    } catch (BrokenRule bug) {
      doubt.bug = bug;
    }
  }

  /** A merge that meets a row is an update. */
  private static Operation onRow(Operation operation) {
    return operation == Operation.INSERT ? Operation.UPDATE : operation;
  }

  private void run(TablePlan plan, TableRecord<?> record, Operation operation) {
    List<Miss> steps = plan.prepare(record, operation);
    if (!steps.isEmpty() || !missed.isEmpty()) {
      missed = missed.isEmpty() ? new IdentityHashMap<>() : missed;
      missed.put(record, steps);
    }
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
          // The steps would overwrite a value that a snapshot may not have yet.
          boolean filled = keys.keySet().stream().anyMatch(doubt -> !doubt.filled().isEmpty());
          Lookup.Purpose purpose = filled ? Lookup.Purpose.REREAD : Lookup.Purpose.READ;
          Related stored = Related.stored(rows, purpose, primaryKey, keys.values(), Set.of());
          keys.forEach(
              (doubt, key) -> stored.of(key).forEach(row -> prepareOver(row, doubt, primaryKey)));
        });
    for (Doubt doubt : doubts) {
      if (doubt.bug != null) {
        throw doubt.bug;
      }
    }
  }

  private void prepareOver(TableRecord<?> row, Doubt doubt, ColumnSet primaryKey) {
    TableRecord<?> record = doubt.record;
    int[] unfetched = doubt.nullOriginals.stream().filter(i -> row.get(i) != null).toArray();
    if (unfetched.length == 0) {
      return;
    }
    BitSet filled = doubt.filled();
    doubt.bug = null;
    doubt.before.restore(record);
    Arrays.stream(unfetched).forEach(i -> Dirty.setOriginal(record, i, row.get(i)));
    run(doubt.plan, record, onRow(doubt.operation));
    for (int i : unfetched) {
      boolean touched = Dirty.isTouched(Tables.impl(record), i);
      if (touched == doubt.written.get(i)) {
        Dirty.setOriginal(record, i, null);
      }
      // jOOQ finds the row by its key, and a merge's insert must be whole even where it meets one.
      if (!touched
          && filled.get(i)
          && (doubt.operation == Operation.INSERT || primaryKey.includes(new int[] {i}))) {
        Dirty.set(record, i, row.get(i));
      }
    }
  }
}
