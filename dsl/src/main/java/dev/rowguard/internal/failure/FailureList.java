package dev.rowguard.internal.failure;

import dev.rowguard.Severity;
import dev.rowguard.ValidationFailure;
import dev.rowguard.ValidationResult;
import dev.rowguard.internal.value.PackagePrivate;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Gathers failures in order, each once, and only counts those past the limit. */
public final class FailureList {
  /** How many failures are kept, and how many warnings. */
  public static final int LIMIT = 10_000;

  private static final Function<@Nullable Object[], ValidationResult> RESULT =
      PackagePrivate.constructor(ValidationResult.class);

  public static final ValidationResult NONE = result(List.of(), List.of(), 0);

  private final Set<ValidationFailure> errors = new LinkedHashSet<>();
  private final Set<ValidationFailure> warnings = new LinkedHashSet<>();
  private long dropped;

  /** The result of failures that are distinct already. */
  public static ValidationResult resultOf(List<Failure> distinct) {
    boolean plain = distinct.size() <= LIMIT;
    for (int i = 0; plain && i < distinct.size(); i++) {
      plain = !distinct.get(i).spec().warning();
    }
    if (plain) {
      return distinct.isEmpty() ? NONE : result(distinct, List.of(), 0);
    }
    return new FailureList().add(distinct).toResult();
  }

  public FailureList add(Collection<? extends ValidationFailure> failures) {
    for (ValidationFailure failure : failures) {
      Set<ValidationFailure> kept = failure.getSeverity() == Severity.WARNING ? warnings : errors;
      if (kept.size() < LIMIT) {
        kept.add(failure);
      } else if (kept == errors && !kept.contains(failure)) {
        dropped++;
      }
    }
    return this;
  }

  public FailureList add(ValidationResult result) {
    dropped += droppedBy(result);
    return add(result.getFailures()).add(result.getWarnings());
  }

  /** Adds a result that may include this list, whose failures past the limit it then counts too. */
  public FailureList merge(ValidationResult result) {
    dropped -= Math.min(dropped, droppedBy(result));
    return add(result);
  }

  private static long droppedBy(ValidationResult result) {
    return result.getFailureCount() - result.getFailures().size();
  }

  /** The result with each failure and warning altered. */
  public static ValidationResult map(ValidationResult result, UnaryOperator<Failure> step) {
    Function<List<ValidationFailure>, List<ValidationFailure>> each =
        all ->
            all.stream().<ValidationFailure>map(failure -> step.apply((Failure) failure)).toList();
    return result(
        each.apply(result.getFailures()), each.apply(result.getWarnings()), droppedBy(result));
  }

  public boolean hasErrors() {
    return !errors.isEmpty();
  }

  public ValidationResult toResult() {
    return result(List.copyOf(errors), List.copyOf(warnings), dropped);
  }

  private static ValidationResult result(
      List<? extends ValidationFailure> errors, List<ValidationFailure> warnings, long dropped) {
    return RESULT.apply(
        new Object[] {Collections.unmodifiableList(errors), warnings, errors.size() + dropped});
  }
}
