package dev.rowguard.jooq.internal.gathering;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Outlook;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.failure.FailureList;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.ReferenceRule;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.schema.Unknown;
import dev.rowguard.internal.value.Texts;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import org.jooq.Table;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/**
 * The writes that a doomed transaction has not sent, so that later ones are judged as if it had.
 */
public final class Withheld {
  /**
   * A withheld write. It is void once its record is written again or its transaction is rolled
   * back.
   */
  static final class Write {
    final @Nullable TableRecord<?> row;

    private final BooleanSupplier undone;
    private boolean replaced;

    private Write(Change change, BooleanSupplier undone) {
      row = change.operation == Operation.DELETE ? null : Outlook.copyOf(change);

      this.undone = undone;
    }

    boolean counts() {
      return !replaced && !undone.getAsBoolean();
    }
  }

  private static final class OfTable {
    final List<Write> writes = new ArrayList<>();
    final Deque<Write> keyless = new ArrayDeque<>();
    final Map<Tuple, Write> byStoredKey = new HashMap<>();
    final Map<ColumnSet, Map<Tuple, List<Write>>> indexes = new HashMap<>();
  }

  private final Map<Table<?>, OfTable> tables = new HashMap<>();
  private final IdentityHashMap<TableRecord<?>, Write> byRecord = new IdentityHashMap<>();
  final Set<@Nullable TableRecord<?>> rows = Collections.newSetFromMap(new IdentityHashMap<>());
  private int size;

  public boolean isEmpty() {
    return size == 0;
  }

  /** Whether there are too many to remember. From then on, every write is withheld. */
  public boolean isFull() {
    return size >= FailureList.LIMIT;
  }

  public void add(Change change, BooleanSupplier undone) {
    if (isFull()) {
      return;
    }
    size++;
    Write write = new Write(change, undone);
    byRecord.put(change.record(), write);
    rows.add(write.row);
    OfTable table = tables.computeIfAbsent(change.model.table, key -> new OfTable());
    table.writes.add(write);
    table.indexes.forEach((columns, index) -> file(write, columns, index));
    Tuple stored = ColumnSet.identity(change);
    if (stored != null) {
      table.byStoredKey.put(stored, write);
    } else if (change.operation == Operation.INSERT
        && Arrays.stream(change.model.primaryKey)
            .anyMatch(i -> !change.isKnown(i) || change.get(i) == null)) {
      table.keyless.push(write);
    }
  }

  /** Forgets a record that is being written again, so that it does not conflict with itself. */
  public void forget(TableRecord<?> record) {
    Write earlier = byRecord.remove(record);
    if (earlier != null) {
      earlier.replaced = true;
    }
  }

  /** Whether the change takes up the key of a withheld row. */
  public boolean isParentOf(Change change, Planner planner) {
    for (ReferenceRule reference : planner.of(change.model.table).references) {
      Tuple key = tables.containsKey(reference.parent()) ? reference.key().after(change) : null;
      if (key != null
          && reference.key().isMovedBy(change)
          && !having(planner.parentKey(reference), key).isEmpty()) {
        return true;
      }
    }
    return false;
  }

  /**
   * The change with each null unknown where a withheld row's generated key would have gone, so that
   * no rule blames it.
   */
  public Change awaitingKeys(Change given, Planner planner) {
    if (given.isLanded()) {
      return given;
    }
    Change change = given;
    for (ReferenceRule reference : planner.of(change.model.table).references) {
      OfTable parents = tables.get(reference.parent());
      boolean keyless =
          isFull() || (parents != null && parents.keyless.stream().anyMatch(Write::counts));
      if (keyless
          && change.operation != Operation.DELETE
          && reference.key().after(change) == null) {
        for (int column : reference.key().columns) {
          boolean wanted = change.isWritten(column) || change.model.columns[column].notNull;
          if (wanted && change.isKnown(column) && change.get(column) == null) {
            change = change.awaiting(column, new Unknown());
          }
        }
      }
    }
    return change;
  }

  /** Whether an update or delete of any row of the table was withheld. */
  boolean replacesAny(TableModel model) {
    OfTable table = tables.get(model.table);
    return table != null && !table.byStoredKey.isEmpty();
  }

  boolean replaces(TableModel model, TableRecord<?> stored) {
    return replacing(model, ColumnSet.primaryKey(model).of(stored)) != null;
  }

  /** A stored row as the withheld writes would have left it; null if they would have deleted it. */
  public @Nullable TableRecord<?> asLeft(TableModel model, TableRecord<?> stored) {
    Write write = isEmpty() ? null : replacing(model, ColumnSet.primaryKey(model).of(stored));
    return write == null ? stored : write.row;
  }

  /** The withheld update or delete of the stored row with this primary key, if any. */
  @Nullable Write replacing(TableModel model, @Nullable Tuple key) {
    OfTable table = tables.get(model.table);
    Write write = table == null ? null : table.byStoredKey.get(key);
    return write != null && write.counts() ? write : null;
  }

  /** The withheld rows that have this key, in any spelling that some collation finds equal. */
  List<Write> having(ColumnSet columns, Tuple key) {
    OfTable table = tables.get(columns.model.table);
    if (table == null) {
      return List.of();
    }
    Map<Tuple, List<Write>> index =
        table.indexes.computeIfAbsent(
            columns,
            unused -> {
              Map<Tuple, List<Write>> made = new HashMap<>();
              table.writes.forEach(write -> file(write, columns, made));
              return made;
            });
    return index.getOrDefault(folded(key), List.of()).stream().filter(Write::counts).toList();
  }

  private static void file(Write write, ColumnSet columns, Map<Tuple, List<Write>> index) {
    Tuple key = write.row == null ? null : columns.of(write.row);
    if (key != null) {
      index.computeIfAbsent(folded(key), unused -> new ArrayList<>()).add(write);
    }
  }

  private static Tuple folded(Tuple key) {
    return key.mapTexts((position, text) -> Texts.fold(text));
  }
}
