package dev.rowguard.internal.rows;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Views;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.schema.Unknown;
import java.util.ArrayList;
import java.util.Collection;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jooq.ForeignKey;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** Foreign keys that are to take their value from a parent record, which may not have it yet. */
public final class Links {
  /** One column of a child, and the column of its parent that fills it. */
  public record Tie(int column, TableRecord<?> parent, int parentColumn) {}

  private final IdentityHashMap<TableRecord<?>, Map<Integer, Tie>> byChild =
      new IdentityHashMap<>();

  public void add(TableRecord<?> child, ForeignKey<?, ?> key, TableRecord<?> parent) {
    int[] columns = Tables.indexesOf(child.getTable(), key.getFields());
    int[] parentColumns = Tables.indexesOf(parent.getTable(), key.getKeyFields());
    for (int i = 0; i < columns.length; i++) {
      byChild
          .computeIfAbsent(child, record -> new LinkedHashMap<>())
          .put(columns[i], new Tie(columns[i], parent, parentColumns[i]));
    }
  }

  public Collection<Tie> of(TableRecord<?> child) {
    return byChild.isEmpty() ? List.of() : byChild.getOrDefault(child, Map.of()).values();
  }

  public Set<TableRecord<?>> children() {
    return byChild.keySet();
  }

  public void clear() {
    byChild.clear();
  }

  /** Copies into the child the keys that its parents have by now, and answers if that is all. */
  public boolean fill(TableRecord<?> child) {
    boolean all = true;
    for (Tie tie : of(child)) {
      Tie source = source(tie);
      Object key = source.parent.get(source.parentColumn);
      Object value = requireNonNull(child.field(tie.column)).getDataType().convert(key);
      if (value != null && !value.equals(child.get(tie.column))) {
        Dirty.set(child, tie.column, value);
      }
      all &= value != null;
    }
    return all;
  }

  /**
   * Lets each child share the unknown value of a key that its parent has yet to be given.
   *
   * @param doomed whether a parent may lack its key because its insert was withheld
   */
  public List<Change> awaiting(List<Change> changes, boolean doomed) {
    if (byChild.isEmpty()) {
      return changes;
    }
    IdentityHashMap<TableRecord<?>, Change> byRecord = new IdentityHashMap<>();
    changes.forEach(change -> byRecord.put(change.record(), change));
    List<Change> linked = new ArrayList<>(changes.size());
    for (Change change : changes) {
      Change child = change;
      for (Tie tie : child.operation == Operation.DELETE ? List.<Tie>of() : of(child.record())) {
        Tie source = source(tie);
        child = awaiting(child, tie.column, source, byRecord.get(source.parent), doomed);
      }
      linked.add(child);
    }
    return linked;
  }

  private static Change awaiting(
      Change child, int column, Tie source, @Nullable Change parent, boolean doomed) {
    if (parent != null && !parent.isKnown(source.parentColumn)) {
      return child.awaiting(column, (Unknown) requireNonNull(parent.stored(source.parentColumn)));
    }
    if (source.parent.get(source.parentColumn) != null) {
      return child;
    }
    if (parent != null) {
      // The parent fails for its missing key, and the child is not to fail with it.
      return child.awaiting(column, new Unknown());
    }
    if (doomed) {
      return Views.writingNull(child, column);
    }
    throw new IllegalStateException(
        "A record of %s is linked to one of %s that has no key and is not queued"
            .formatted(child.model.table.getName(), source.parent.getTable().getName()));
  }

  /** Follows a key that is itself linked, as in a table that shares its parent's primary key. */
  private Tie source(Tie start) {
    Tie tie = start;
    for (int steps = 0; steps < byChild.size(); steps++) {
      Tie next = byChild.getOrDefault(tie.parent, Map.of()).get(tie.parentColumn);
      if (next == null) {
        break;
      }
      tie = next;
    }
    return tie;
  }
}
