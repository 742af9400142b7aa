package dev.rowguard.testing;

import dev.rowguard.ValidationFailure;
import dev.rowguard.ValidationResult;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jooq.Field;

/** Assertions for any test framework. When one fails, it shows the expected and the actual. */
public final class ValidationAssertions {
  private ValidationAssertions() {}

  /** A failure with this code that blames exactly these fields; none for the whole record. */
  public static ExpectedFailure failure(String code, Field<?>... fields) {
    return new ExpectedFailure(code, List.of(fields), null);
  }

  /** Asserts that there are no failures. There may be warnings. */
  public static void assertValid(ValidationResult result) {
    compare("failures", result.getFailures(), List.of(), true);
  }

  /** Asserts that these are among the failures. */
  public static void assertFailsIncluding(ValidationResult result, ExpectedFailure... expected) {
    compare("failures", result.getFailures(), some(expected), false);
  }

  /** Asserts that these are all the failures, in any order. */
  public static void assertFailsOnly(ValidationResult result, ExpectedFailure... expected) {
    compare("failures", result.getFailures(), some(expected), true);
  }

  /** Asserts that these are all the warnings, in any order. */
  public static void assertWarnsOnly(ValidationResult result, ExpectedFailure... expected) {
    compare("warnings", result.getWarnings(), List.of(expected), true);
  }

  private static List<ExpectedFailure> some(ExpectedFailure[] expected) {
    if (expected.length == 0) {
      throw new IllegalArgumentException("Expect at least one failure, or assert that it is valid");
    }
    return List.of(expected);
  }

  private static void compare(
      String noun, List<ValidationFailure> actual, List<ExpectedFailure> expected, boolean only) {
    List<ValidationFailure> unmatched = new ArrayList<>(actual);
    // Those that name a record choose first, or a looser expectation could take their failure.
    boolean allFound =
        Stream.concat(
                expected.stream().filter(ExpectedFailure::namesRecord),
                expected.stream().filter(wanted -> !wanted.namesRecord()))
            .allMatch(
                wanted ->
                    unmatched.stream()
                        .filter(wanted::matches)
                        .findFirst()
                        .map(unmatched::remove)
                        .orElse(false));
    if (!allFound || (only && !unmatched.isEmpty())) {
      throw new AssertionError(
          "Expected %s%s:%s%nActual %s:%s"
              .formatted(only ? "" : "among the ", noun, lines(expected), noun, lines(actual)));
    }
  }

  private static String lines(List<?> items) {
    return items.isEmpty()
        ? " none"
        : items.stream()
            .map(item -> System.lineSeparator() + "  " + item)
            .collect(Collectors.joining());
  }
}
