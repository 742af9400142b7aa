package dev.rowguard.internal.failure;

import dev.rowguard.Origin;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Tables;
import java.lang.ref.WeakReference;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jooq.Field;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/**
 * Where a record's values came from, and what of its input it could not take. Immutable.
 *
 * @param origin that of the record as a whole
 * @param entries the property that each column was read from
 */
public record Provenance(
    @Nullable Origin origin, Map<Field<?>, Entry> entries, List<Fault> faults) {
  public static final Provenance NONE = new Provenance(null, Map.of(), List.of());

  /**
   * A property, of the object that is at the origin.
   *
   * @param source weak, since the object may itself hold the record
   * @param absent whether the object has no value for it
   */
  public record Entry(
      @Nullable Origin origin, WeakReference<Object> source, String name, boolean absent) {
    public Entry(@Nullable Origin origin, String name) {
      this(origin, new WeakReference<>(null), name, false);
    }
  }

  /**
   * A value that could not be converted, or a property that has no column.
   *
   * @param column -1 for the latter
   * @param left what the column holds in its place
   */
  public record Fault(
      int column, @Nullable Object left, FailureSpec spec, @Nullable Object given, Entry entry) {
    /** jOOQ marks all columns at once when a key changes, and that mends none. */
    boolean isMendedIn(TableRecord<?> record) {
      if (column < 0) {
        return false;
      }
      BitSet touched = Dirty.touched(Tables.impl(record));
      return record.get(column) != left
          || (touched.get(column) && touched.cardinality() < record.size());
    }
  }

  public Provenance at(Origin place) {
    return new Provenance(place, entries, faults);
  }

  /**
   * With a later input, which replaces what it gives.
   *
   * @param exhaustive whether it also takes the place of an input from the same path
   */
  public Provenance and(Provenance later, boolean exhaustive) {
    if (this == NONE) {
      return later;
    }
    Map<Field<?>, Entry> all = new HashMap<>(entries);
    later.entries.forEach(
        (field, entry) ->
            all.merge(field, entry, (old, next) -> next.absent && !old.absent ? old : next));
    Stream<Fault> kept =
        faults.stream()
            .filter(
                fault ->
                    fault.column < 0
                        ? !exhaustive || !pathOf(fault.entry.origin).equals(pathOf(later.origin))
                        : all.get(fault.spec.fields().get(0)) == fault.entry);
    return new Provenance(
        later.origin != null ? later.origin : origin,
        all,
        Stream.concat(kept, later.faults.stream()).toList());
  }

  /** Leaves each column whose value could not be converted as it was, and unwritten. */
  public void resetFaultsIn(TableRecord<?> record) {
    for (int i = 0; i < faults.size(); i++) {
      Fault fault = faults.get(i);
      if (fault.column >= 0) {
        Dirty.load(record, fault.column, fault.left);
      }
    }
  }

  static List<Object> pathOf(@Nullable Origin origin) {
    return origin == null ? List.of() : origin.getPath();
  }

  /** Without the faults and absent properties whose columns have been set since. */
  Provenance current(TableRecord<?> record) {
    Provenance now = this;
    if (!faults.isEmpty() && faults.stream().anyMatch(fault -> fault.isMendedIn(record))) {
      now =
          new Provenance(
              origin, entries, faults.stream().filter(fault -> !fault.isMendedIn(record)).toList());
    }
    if (!entries.isEmpty()
        && entries.entrySet().stream().anyMatch(entry -> isFilled(entry, record))) {
      Map<Field<?>, Entry> kept = new HashMap<>(entries);
      kept.entrySet().removeIf(entry -> isFilled(entry, record));
      now = new Provenance(origin, kept, now.faults);
    }
    return now;
  }

  private static boolean isFilled(Map.Entry<Field<?>, Entry> entry, TableRecord<?> record) {
    int column = entry.getValue().absent ? record.indexOf(entry.getKey()) : -1;
    return column >= 0
        && record.get(column) != null
        && Dirty.isTouched(Tables.impl(record), column);
  }

  /** The property that a failure is about, if it is about one. */
  public @Nullable Entry entryOf(FailureSpec spec) {
    for (Field<?> field : spec.fields()) {
      if (entries.containsKey(field)) {
        return entries.get(field);
      }
    }
    for (Fault fault : faults) {
      if (fault.spec == spec) {
        return fault.entry;
      }
    }
    // Whoever fills a record by hand names no properties.
    return origin != null && entries.isEmpty() && !spec.fields().isEmpty()
        ? new Entry(origin, camelCase(spec.fields().get(0)))
        : null;
  }

  /** A column's name as a Java property's. */
  public static String camelCase(Field<?> field) {
    return org.jooq.tools.StringUtils.toCamelCaseLC(field.getName().toLowerCase(Locale.ROOT));
  }

  /** As RFC 6901 spells it. */
  public static String pointerTo(List<Object> path) {
    return path.stream()
        .map(step -> "/" + step.toString().replace("~", "~0").replace("/", "~1"))
        .collect(Collectors.joining());
  }
}
