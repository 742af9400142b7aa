package dev.rowguard.internal.input;

import static java.util.Objects.requireNonNull;

import dev.rowguard.Codes;
import dev.rowguard.Origin;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.failure.Provenance;
import dev.rowguard.internal.failure.Provenances;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.value.Texts;
import dev.rowguard.internal.value.Wrappers;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jooq.Field;
import org.jooq.TableField;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** Copies one input's properties into a record, and notes on it where each value came from. */
public final class Copy {
  private final Object source;
  private final WeakReference<Object> held;
  private final @Nullable Origin origin;
  private final Manner manner;
  private final TableModel model;
  private final List<Property> properties;
  private final Map<Field<?>, Provenance.Entry> entries = new HashMap<>();
  private final List<Provenance.Fault> faults = new ArrayList<>();

  public Copy(Object source, @Nullable Origin origin, Manner manner, TableModel model) {
    this.source = source;
    held = new WeakReference<>(source);
    this.origin = origin;
    this.manner = manner;
    this.model = model;
    properties = Property.allOf(source);
  }

  /**
   * Gives the columns that the input carries.
   *
   * @param inserting whether the record is to be inserted, whatever it holds
   */
  public BitSet into(TableRecord<?> record, boolean inserting) {
    Map<Column, List<Property>> matches = match();
    Map<Column, @Nullable Object> values = new LinkedHashMap<>();
    boolean updating = !inserting && Operation.ofStore(model, record) == Operation.UPDATE;
    BitSet carried = new BitSet();
    matches.forEach(
        (column, found) -> {
          String name = found.isEmpty() ? nameOfAbsent(column) : found.get(0).name();
          entries.put(column.field, entry(name, found.isEmpty()));
          if (found.size() > 1) {
            fault(column, record, Form.ONCE, null);
          } else if (!found.isEmpty()) {
            read(column, found.get(0), record, updating, values);
          }
          // What a map or a patch lacks is missing from an insert, and must be told.
          carried.set(column.index, !found.isEmpty() || !manner.has(Manner.Option.SKIP_ABSENT));
        });
    refuseUnknown(matches);
    Provenance earlier = Provenances.of(record);
    values.forEach((column, value) -> set(record, column.field, value));
    Provenance all =
        earlier.and(
            new Provenance(origin, entries, faults), manner.has(Manner.Option.REFUSE_UNKNOWN));
    all.resetFaultsIn(record);
    Provenances.set(record, all);
    if (!faults.isEmpty()) {
      Provenances.markUnseen(record, true);
    }
    return carried;
  }

  private void read(
      Column column,
      Property property,
      TableRecord<?> record,
      boolean updating,
      Map<Column, @Nullable Object> values) {
    Object raw = property.valueIn(source);
    boolean unsaid = raw == null && !(source instanceof Map<?, ?>);
    if (unsaid && manner.has(Manner.Option.SKIP_ABSENT)) {
      entries.computeIfPresent(
          column.field, (field, entry) -> updating ? null : entry(entry.name(), true));
      return;
    }
    Object given = present(raw);
    try {
      Object value =
          given == null || isBlank(given) ? null : Conversions.convert(given, column.field);
      boolean key = Arrays.stream(model.primaryKey).anyMatch(i -> i == column.index);
      // Only a null that is plainly meant can take a stored value from such a column.
      boolean kept =
          column.notNull && (key || (column.filled && (unsaid || !updating || column.versioned)));
      if (value != null || !kept) {
        values.put(column, value);
      }
    } catch (Misfit misfit) {
      if (misfit.alien != null && !property.open()) {
        throw new IllegalArgumentException(
            "The property %s of %s holds a %s, which cannot be converted to the %s of %s.%s"
                .formatted(
                    property.name(),
                    source.getClass().getName(),
                    misfit.alien.getName(),
                    column.field.getType().getSimpleName(),
                    model.table.getName(),
                    column.field.getName()));
      }
      fault(column, record, misfit.expected, given);
    }
  }

  private Provenance.Entry entry(String name, boolean absent) {
    return new Provenance.Entry(origin, held, name, absent);
  }

  private boolean isBlank(Object given) {
    return manner.has(Manner.Option.BLANK_AS_NULL)
        && Wrappers.innermost(given) instanceof CharSequence text
        && Texts.isBlank(text.toString());
  }

  static @Nullable Object present(@Nullable Object value) {
    if (value instanceof OptionalInt number) {
      return number.isPresent() ? number.getAsInt() : null;
    }
    if (value instanceof OptionalLong number) {
      return number.isPresent() ? number.getAsLong() : null;
    }
    if (value instanceof OptionalDouble number) {
      return number.isPresent() ? number.getAsDouble() : null;
    }
    return value instanceof Optional<?> optional ? optional.orElse(null) : value;
  }

  private void fault(
      Column column, TableRecord<?> record, FailureSpec expected, @Nullable Object given) {
    faults.add(
        new Provenance.Fault(
            column.index,
            record.original(column.index),
            expected.on(List.of(column.field)),
            given,
            requireNonNull(entries.get(column.field))));
  }

  /** The properties of each column that the input can set. A map can set any, and may lack it. */
  private Map<Column, List<Property>> match() {
    Map<Integer, String> mapped = new HashMap<>();
    manner.mapped().forEach((field, name) -> mapped.put(Tables.indexOf(model.table, field), name));
    Set<String> taken = mapped.values().stream().map(Property::key).collect(Collectors.toSet());
    Map<String, List<Property>> byName =
        properties.stream()
            .collect(Collectors.groupingBy(property -> Property.key(property.name())));
    properties.forEach(
        property -> byName.putIfAbsent(Property.key(property.alias()), List.of(property)));
    List<TableField<?, ?>> allowed = manner.allowed();
    Map<Column, List<Property>> matches = new LinkedHashMap<>();
    for (int index : allowed == null ? model.allColumns : Tables.indexesOf(model.table, allowed)) {
      Column column = model.columns[index];
      String key = Property.key(mapped.getOrDefault(index, column.field.getName()));
      List<Property> found =
          mapped.containsKey(index) || !taken.contains(key)
              ? byName.getOrDefault(key, List.of())
              : List.of();
      if (!found.isEmpty() || source instanceof Map<?, ?>) {
        matches.put(column, found);
      } else if (mapped.containsKey(index)) {
        throw new IllegalArgumentException(
            source.getClass().getName() + " has no property " + mapped.get(index));
      }
    }
    if (matches.isEmpty()) {
      throw new IllegalArgumentException(
          "No property of %s matches a column of %s"
              .formatted(source.getClass().getName(), model.table.getName()));
    }
    return matches;
  }

  private String nameOfAbsent(Column column) {
    return manner.mapped().entrySet().stream()
        .filter(entry -> entry.getKey().getName().equals(column.field.getName()))
        .map(Map.Entry::getValue)
        .findFirst()
        .orElse(Provenance.camelCase(column.field));
  }

  private void refuseUnknown(Map<Column, List<Property>> matches) {
    if (!manner.has(Manner.Option.REFUSE_UNKNOWN)) {
      return;
    }
    Set<String> known =
        Stream.concat(
                manner.ignored().stream(),
                matches.values().stream().flatMap(List::stream).map(Property::name))
            .map(Property::key)
            .collect(Collectors.toSet());
    List<String> unknown =
        properties.stream()
            .map(Property::name)
            .filter(name -> !known.contains(Property.key(name)))
            .toList();
    if (!unknown.isEmpty() && !(source instanceof Map<?, ?>)) {
      throw new IllegalArgumentException(
          "The properties %s of %s set no column of %s. Map them, or name them in refusingUnknown."
              .formatted(unknown, source.getClass().getName(), model.table.getName()));
    }
    for (String name : unknown) {
      FailureSpec spec = FailureSpec.of(Codes.UNKNOWN_PROPERTY).argument("property", name);
      faults.add(new Provenance.Fault(-1, null, spec, null, entry(name, false)));
    }
  }

  @SuppressWarnings("unchecked")
  private static void set(TableRecord<?> record, Field<?> field, @Nullable Object value) {
    record.set((Field<@Nullable Object>) field, value);
  }
}
