package dev.rowguard;

import dev.rowguard.internal.failure.Carrying;
import dev.rowguard.internal.failure.FailureList;
import dev.rowguard.internal.failure.Report;
import dev.rowguard.internal.input.Document;
import dev.rowguard.internal.input.Tracer;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jooq.Field;
import org.jooq.Record;

/** The failures of one or more records, in order. Records are told apart by identity. */
public final class ValidationResult {
  private final List<ValidationFailure> failures;
  private final List<ValidationFailure> warnings;
  private final long count;

  /** {@link FailureList} calls it. */
  ValidationResult(List<ValidationFailure> failures, List<ValidationFailure> warnings, long count) {
    this.failures = failures;
    this.warnings = warnings;
    this.count = count;
  }

  /**
   * The result that an exception, or one of its causes, carries: a {@link ValidationException}, or
   * what a guard throws in drop-in mode.
   */
  public static Optional<ValidationResult> carriedBy(Throwable thrown) {
    return Carrying.in(thrown);
  }

  /** The failures that stop a write: the first 10,000 of them. */
  public List<ValidationFailure> getFailures() {
    return failures;
  }

  /** The number of failures, counting those past the 10,000 that are kept. */
  public long getFailureCount() {
    return count;
  }

  /** Whether anything stops the write. Warnings do not. */
  public boolean hasFailures() {
    return !failures.isEmpty();
  }

  /** The record's failures. */
  public List<ValidationFailure> getFailuresFor(Record record) {
    return failures.stream().filter(failure -> failure.getRecord() == record).toList();
  }

  /** The record's failures that blame the field, alone or with others. */
  public List<ValidationFailure> getFailuresFor(Record record, Field<?> field) {
    return getFailuresFor(record).stream().filter(f -> f.getFields().contains(field)).toList();
  }

  /** Whether the record has failures. */
  public boolean hasFailuresFor(Record record) {
    return !getFailuresFor(record).isEmpty();
  }

  /** Whether the record has failures that blame the field. */
  public boolean hasFailuresFor(Record record, Field<?> field) {
    return !getFailuresFor(record, field).isEmpty();
  }

  /**
   * The failures under the name of each property that they blame: the input's own name for it, or
   * else the column's in camel case. Failures of a whole record are under the empty name.
   */
  public Map<String, List<ValidationFailure>> getFailuresByProperty() {
    Map<String, List<ValidationFailure>> grouped = new LinkedHashMap<>();
    for (ValidationFailure failure : failures) {
      List<String> names = failure.getProperties();
      for (String name : names.isEmpty() ? List.of("") : names) {
        grouped.computeIfAbsent(name, key -> new ArrayList<>()).add(failure);
      }
    }
    return grouped;
  }

  /**
   * The same failures, each with the pointer to the part of this request that its record was filled
   * from, as far as the record's values tell.
   *
   * @param request objects, maps and lists, nested in any way
   */
  public ValidationResult tracedTo(Object request) {
    return new Tracer(Document.of(request, (type, property) -> property)).trace(this);
  }

  /** The failures that let the write go ahead. */
  public List<ValidationFailure> getWarnings() {
    return warnings;
  }

  /** Throws a {@link ValidationException} if there are failures. */
  public void throwIfFailed() {
    throwIfFailed(ValidationException::new);
  }

  /** Throws an exception of your own if there are failures. */
  public <X extends Throwable> void throwIfFailed(Function<ValidationResult, X> exception)
      throws X {
    if (hasFailures()) {
      throw exception.apply(this);
    }
  }

  /** A report for a log, grouped by record. It shows a value only where a message does. */
  @Override
  public String toString() {
    return Report.of(this);
  }
}
