package dev.rowguard.internal.failure;

import static java.util.Objects.requireNonNull;

import dev.rowguard.Severity;
import dev.rowguard.ValidationFailure;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.jooq.Field;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/**
 * One thing that is wrong with one record. Two failures are equal if they say the same about the
 * same object.
 *
 * @param index the record's place among those of its table that were checked together, or -1
 */
public record Failure(
    TableRecord<?> record,
    int index,
    FailureSpec spec,
    @Nullable Object value,
    Map<String, Object> supplied,
    Wording wording)
    implements ValidationFailure {
  /** The argument that tells which element of an array has failed. */
  public static final String ELEMENT_INDEX = "elementIndex";

  /** The same failure of another record. */
  public Failure of(TableRecord<?> other, int otherIndex) {
    return new Failure(other, otherIndex, spec, value, supplied, wording);
  }

  @Override
  public TableRecord<?> getRecord() {
    return record;
  }

  @Override
  public int getIndex() {
    return index;
  }

  @Override
  public List<Field<?>> getFields() {
    return spec.fields();
  }

  @Override
  public String getCode() {
    return spec.code();
  }

  @Override
  public Severity getSeverity() {
    return spec.warning() ? Severity.WARNING : Severity.ERROR;
  }

  @Override
  public @Nullable Object getPayload() {
    return spec.payload();
  }

  @Override
  public String getDescription() {
    return getDescription(Locale.ENGLISH);
  }

  @Override
  public String getDescription(Locale locale) {
    return wording.describe(this, requireNonNull(locale, "locale"));
  }

  @Override
  public String getLabel(Locale locale) {
    return wording.label(this, requireNonNull(locale, "locale"));
  }

  @Override
  public String toString() {
    return Report.heading(this) + " " + Report.line(this);
  }

  @Override
  public Map<String, Object> getArguments() {
    Map<String, Object> all = new LinkedHashMap<>(spec.arguments());
    if (value != null) {
      spec.measures().forEach((name, measure) -> all.put(name, measure.apply(value)));
      all.putIfAbsent("value", value);
    }
    all.putAll(supplied);
    return Collections.unmodifiableMap(all);
  }

  /** Whether both blame the same fields of the same record with the same code. */
  public boolean resembles(Failure other) {
    return record == other.record
        && spec.code().equals(other.spec.code())
        && spec.fields().equals(other.spec.fields())
        && spec.warning() == other.spec.warning();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Failure that
        && resembles(that)
        && spec.arguments().equals(that.spec.arguments())
        && Objects.equals(spec.message(), that.spec.message())
        && Objects.equals(spec.payload(), that.spec.payload())
        && Objects.equals(supplied.get(ELEMENT_INDEX), that.supplied.get(ELEMENT_INDEX));
  }

  @Override
  public int hashCode() {
    return Objects.hash(System.identityHashCode(record), spec.code(), supplied.get(ELEMENT_INDEX));
  }

  /** The same for a row at another place. */
  public Failure at(int place) {
    return new Failure(record, place, spec, value, supplied, wording);
  }
}
