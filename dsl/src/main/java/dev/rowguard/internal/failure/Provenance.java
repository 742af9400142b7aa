package dev.rowguard.internal.failure;

import dev.rowguard.Origin;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Tables;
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

  /** A property, of the object that is at the origin. */
  public record Entry(@Nullable Origin origin, @Nullable Object source, String name) {}

  /**
   * A value that could not be converted, or a property that has no column.
   *
   * @param column -1 for the latter
   * @param left what the column holds in its place
   */
  public record Fault(
      int column, @Nullable Object left, FailureSpec spec, @Nullable Object given, Entry entry) {
    boolean isMendedIn(TableRecord<?> record) {
      return column >= 0
          && !(record.get(column) == left && Dirty.isTouched(Tables.impl(record), column));
    }
  }

  public Provenance at(Origin place) {
    return new Provenance(place, entries, faults);
  }

  /** With a later input, which replaces what it names, and the unknown properties of its like. */
  public Provenance and(Provenance later, Object source) {
    if (this == NONE) {
      return later;
    }
    Map<Field<?>, Entry> all = new HashMap<>(entries);
    all.putAll(later.entries);
    Stream<Fault> kept =
        faults.stream()
            .filter(
                fault ->
                    fault.column < 0
                        ? !source.getClass().isInstance(fault.entry.source)
                        : !later.entries.containsKey(fault.spec.fields().get(0)));
    return new Provenance(
        later.origin != null ? later.origin : origin,
        all,
        Stream.concat(kept, later.faults.stream()).toList());
  }

  /** Without the faults whose columns have been set since. */
  public Provenance current(TableRecord<?> record) {
    return faults.isEmpty()
        ? this
        : new Provenance(
            origin, entries, faults.stream().filter(fault -> !fault.isMendedIn(record)).toList());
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
        ? new Entry(origin, null, camelCase(spec.fields().get(0)))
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
