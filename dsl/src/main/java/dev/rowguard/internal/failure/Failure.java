package dev.rowguard.internal.failure;

import static java.util.Objects.requireNonNull;

import dev.rowguard.Origin;
import dev.rowguard.Severity;
import dev.rowguard.ValidationFailure;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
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
    Wording wording,
    Provenance provenance)
    implements ValidationFailure {
  /** The argument that tells which element of an array has failed. */
  public static final String ELEMENT_INDEX = "elementIndex";

  /** The same failure of another record. */
  public Failure of(TableRecord<?> other, int otherIndex) {
    return new Failure(other, otherIndex, spec, value, supplied, wording, Provenances.of(other));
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
  public @Nullable Origin getOrigin() {
    Provenance.Entry entry = provenance.entryOf(spec);
    return entry != null && entry.origin() != null ? entry.origin() : provenance.origin();
  }

  @Override
  public List<String> getProperties() {
    Provenance.Entry own = provenance.entryOf(spec);
    if (spec.fields().isEmpty()) {
      return own == null ? List.of() : List.of(own.name());
    }
    return spec.fields().stream()
        .map(
            field ->
                Optional.ofNullable(provenance.entries().get(field))
                    .map(Provenance.Entry::name)
                    .orElseGet(() -> Provenance.camelCase(field)))
        .toList();
  }

  @Override
  public @Nullable String getPointer() {
    List<Object> path = path();
    Origin origin = getOrigin();
    return path == null || (origin != null && origin.getRow() != null)
        ? null
        : Provenance.pointerTo(path);
  }

  /** The way to what it blames in the input, or in its row of that. Null if it blames no input. */
  public @Nullable List<Object> path() {
    Provenance.Entry entry = provenance.entryOf(spec);
    if (entry == null && (provenance == Provenance.NONE || !spec.fields().isEmpty())) {
      return null;
    }
    List<Object> path = new ArrayList<>(Provenance.pathOf(getOrigin()));
    if (entry != null) {
      path.add(entry.name());
      Optional.ofNullable(supplied.get(ELEMENT_INDEX)).ifPresent(path::add);
    }
    return path;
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
        && Objects.equals(provenance.origin(), that.provenance.origin())
        && spec.arguments().equals(that.spec.arguments())
        && Objects.equals(spec.message(), that.spec.message())
        && Objects.equals(spec.payload(), that.spec.payload())
        && Objects.equals(supplied.get(ELEMENT_INDEX), that.supplied.get(ELEMENT_INDEX));
  }

  @Override
  public int hashCode() {
    return Objects.hash(
        System.identityHashCode(record),
        spec.code(),
        supplied.get(ELEMENT_INDEX),
        provenance.origin());
  }

  /** The same for a row at another place. */
  public Failure at(int place) {
    return new Failure(record, place, spec, value, supplied, wording, provenance);
  }

  /** The same failure, laid at these fields of a record that has caused it. */
  public Failure about(TableRecord<?> cause, List<? extends Field<?>> fields) {
    return new Failure(
        cause, index, spec.on(fields), value, supplied, wording, Provenances.of(cause));
  }

  public Failure from(Provenance other) {
    return new Failure(record, index, spec, value, supplied, wording, other);
  }

  public Failure supplying(String name, Object argument) {
    Map<String, Object> more = new LinkedHashMap<>(supplied);
    more.put(name, argument);
    return new Failure(record, index, spec, value, more, wording, provenance);
  }
}
