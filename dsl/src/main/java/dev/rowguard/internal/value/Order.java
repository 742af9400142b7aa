package dev.rowguard.internal.value;

import java.math.BigDecimal;
import java.time.Clock;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.Year;
import java.time.YearMonth;
import java.time.ZonedDateTime;
import java.time.temporal.Temporal;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Equality and order by what a value means: 1.0 is 1.00, and an instant has no offset. */
public final class Order {
  private Order() {}

  /** Compares two values of one {@link Comparable} type. */
  @SuppressWarnings("unchecked")
  public static int compare(Object left, Object right) {
    // The common types come first so that the JIT binds their calls statically.
    if (left instanceof Integer a && right instanceof Integer b) {
      return a.compareTo(b);
    }
    if (left instanceof BigDecimal a && right instanceof BigDecimal b) {
      return a.compareTo(b);
    }
    if (left instanceof Double || left instanceof Float) {
      // Adding zero turns -0.0 into 0.0.
      return Double.compare(
          ((Number) left).doubleValue() + 0.0, ((Number) right).doubleValue() + 0.0);
    }
    if (left instanceof OffsetDateTime a && right instanceof OffsetDateTime b) {
      return OffsetDateTime.timeLineOrder().compare(a, b);
    }
    if (left instanceof ZonedDateTime a && right instanceof ZonedDateTime b) {
      return a.toInstant().compareTo(b.toInstant());
    }
    return ((Comparable<Object>) left).compareTo(right);
  }

  public static boolean same(@Nullable Object left, @Nullable Object right) {
    if (left != null
        && right != null
        && hasSpellings(left)
        && left.getClass() == right.getClass()) {
      return compare(left, right) == 0;
    }
    return Objects.deepEquals(left, right);
  }

  /** A test for being {@link #same} as one of the values. */
  public static Predicate<Object> among(Collection<?> values) {
    if (values.stream().anyMatch(value -> hasSpellings(value) || value.getClass().isArray())) {
      List<?> copy = List.copyOf(values);
      return value -> copy.stream().anyMatch(member -> same(member, value));
    }
    Set<Object> members = new HashSet<>(values);
    return members::contains;
  }

  public static boolean isNaN(Object value) {
    return (value instanceof Double d && d.isNaN()) || (value instanceof Float f && f.isNaN());
  }

  /** Negative if the moment is past, positive if it is to come; today is neither. */
  public static int compareToNow(Temporal moment, Clock clock) {
    if (moment instanceof LocalDate date) {
      return date.compareTo(LocalDate.now(clock));
    }
    if (moment instanceof LocalDateTime dateTime) {
      return dateTime.compareTo(LocalDateTime.now(clock));
    }
    if (moment instanceof LocalTime time) {
      return time.compareTo(LocalTime.now(clock));
    }
    if (moment instanceof OffsetTime time) {
      return time.compareTo(OffsetTime.now(clock).withOffsetSameInstant(time.getOffset()));
    }
    if (moment instanceof YearMonth month) {
      return month.compareTo(YearMonth.now(clock));
    }
    if (moment instanceof Year year) {
      return year.compareTo(Year.now(clock));
    }
    return Instant.from(moment).compareTo(clock.instant());
  }

  private static boolean hasSpellings(Object value) {
    return value instanceof BigDecimal
        || value instanceof Double
        || value instanceof Float
        || value instanceof OffsetDateTime
        || value instanceof ZonedDateTime;
  }
}
