package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** The rows that have each of some keys, where the database says which keys are equal. */
final class Related {
  private final Map<Tuple, List<TableRecord<?>>> rowsByKey = new HashMap<>();
  private final IdentityHashMap<TableRecord<?>, Change> changes = new IdentityHashMap<>();
  private final IdentityHashMap<TableRecord<?>, Change> withheld = new IdentityHashMap<>(0);
  private final UnaryOperator<Tuple> same;

  private Related(
      StoredRows rows,
      Lookup.Purpose purpose,
      ColumnSet columns,
      Collection<Tuple> keys,
      Set<Tuple> except,
      List<Change> pending) {
    List<Map.Entry<Tuple, TableRecord<?>>> entries = new ArrayList<>();
    Set<Tuple> asked = new LinkedHashSet<>(keys);
    asked.removeIf(key -> !key.isKnown());
    for (Change change : pending) {
      Tuple key = change.isRowless() ? null : columns.after(change);
      if (key != null) {
        entries.add(Map.entry(key, change.view()));
        changes.put(change.view(), change);
        // A parent's key is unique, so a pending parent settles it.
        if (purpose != Lookup.Purpose.CHILDREN) {
          asked.remove(key);
        }
      }
    }
    List<Map.Entry<Tuple, TableRecord<?>>> all = new ArrayList<>();
    if (!asked.isEmpty()) {
      for (TableRecord<?> row : rows.find(new Lookup(purpose, columns, asked, except))) {
        Tuple key = columns.of(row);
        if (key != null) {
          all.add(Map.entry(key, row));
        }
        if (rows.isWithheld(row)) {
          withheld.put(row, Change.of(columns.model, row, Operation.AUDIT));
        }
      }
    }
    all.addAll(entries);
    same =
        rows.equality(
            columns,
            false,
            Stream.concat(keys.stream(), all.stream().map(Map.Entry::getKey)).toList());
    for (Map.Entry<Tuple, TableRecord<?>> entry : all) {
      rowsByKey
          .computeIfAbsent(same.apply(entry.getKey()), key -> new ArrayList<>())
          .add(entry.getValue());
    }
  }

  static Related stored(
      StoredRows rows,
      Lookup.Purpose purpose,
      ColumnSet columns,
      Collection<Tuple> keys,
      Set<Tuple> except) {
    return new Related(rows, purpose, columns, keys, except, List.of());
  }

  /** The stored rows, overlaid with the pending changes. */
  static Related after(
      StoredRows rows,
      Lookup.Purpose purpose,
      ColumnSet columns,
      Collection<Tuple> keys,
      Pending pending) {
    Set<Tuple> replaced = pending.replaced(columns.model, change -> true);
    return new Related(rows, purpose, columns, keys, replaced, pending.of(columns.model));
  }

  List<TableRecord<?>> of(Tuple key) {
    return Collections.unmodifiableList(rowsByKey.getOrDefault(same.apply(key), List.of()));
  }

  /** The change that a row is the view of, if it is pending. */
  @Nullable Change changeOf(TableRecord<?> row) {
    return changes.get(row);
  }

  /** A change, and those of the rows that are pending or withheld. */
  List<Change> withChangesOf(Change first, List<TableRecord<?>> rows) {
    return Stream.concat(
            Stream.of(first),
            rows.stream()
                .flatMap(row -> Stream.ofNullable(changes.getOrDefault(row, withheld.get(row)))))
        .toList();
  }
}
