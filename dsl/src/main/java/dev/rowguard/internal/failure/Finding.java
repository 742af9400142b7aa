package dev.rowguard.internal.failure;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/**
 * A fault found in a record. Two findings are equal if they say the same about the same object.
 *
 * @param index the record's place among those of its table that were checked together, or -1
 */
public record Finding(
    TableRecord<?> record,
    int index,
    Fault fault,
    @Nullable Object value,
    Map<String, Object> supplied) {
  /** The argument that tells which element of an array is at fault. */
  public static final String ELEMENT_INDEX = "elementIndex";

  public Map<String, Object> arguments() {
    Map<String, Object> all = new LinkedHashMap<>(fault.arguments());
    if (value != null) {
      fault.measures().forEach((name, measure) -> all.put(name, measure.apply(value)));
      all.putIfAbsent("value", value);
    }
    all.putAll(supplied);
    return Collections.unmodifiableMap(all);
  }

  /** Whether both blame the same fields of the same record with the same code. */
  public boolean resembles(Finding other) {
    return record == other.record
        && fault.code().equals(other.fault.code())
        && fault.fields().equals(other.fault.fields())
        && fault.warning() == other.fault.warning();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Finding that
        && resembles(that)
        && fault.arguments().equals(that.fault.arguments())
        && Objects.equals(fault.message(), that.fault.message())
        && Objects.equals(fault.payload(), that.fault.payload())
        && Objects.equals(supplied.get(ELEMENT_INDEX), that.supplied.get(ELEMENT_INDEX));
  }

  @Override
  public int hashCode() {
    return Objects.hash(System.identityHashCode(record), fault.code(), supplied.get(ELEMENT_INDEX));
  }
}
