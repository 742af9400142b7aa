package dev.rowguard.internal.input;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.failure.FailureSpec;
import java.math.BigDecimal;
import java.sql.Time;
import java.sql.Timestamp;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.Period;
import java.time.Year;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.time.temporal.Temporal;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.jooq.types.DayToSecond;
import org.jooq.types.YearToMonth;
import org.jooq.types.YearToSecond;
import org.jspecify.annotations.Nullable;

/**
 * Conversions to dates, times and intervals. Text is ISO 8601. Between an instant and a time with
 * no offset stands the JVM's zone, as in JDBC.
 */
final class Moments {
  private static final Pattern SPACED = Pattern.compile("^(\\d{4}-\\d\\d-\\d\\d) (?=\\d)");

  private record Target(FailureSpec form, Function<Object, @Nullable Object> from) {
    <T> Target then(Class<T> type, Function<T, Object> step) {
      return new Target(
          form,
          value -> Optional.ofNullable(from.apply(value)).map(type::cast).map(step).orElse(null));
    }
  }

  private static final Target DATE = new Target(Form.DATE, Moments::date);
  private static final Target TIME = new Target(Form.TIME, Moments::time);
  private static final Target DATE_TIME = new Target(Form.DATE_TIME, Moments::dateTime);
  private static final Target MOMENT = new Target(Form.MOMENT, Moments::moment);
  private static final Target INTERVAL = new Target(Form.INTERVAL, Moments::interval);

  private static final Map<Class<?>, Target> TARGETS =
      Map.ofEntries(
          Map.entry(LocalDate.class, DATE),
          Map.entry(java.sql.Date.class, DATE.then(LocalDate.class, java.sql.Date::valueOf)),
          Map.entry(LocalTime.class, TIME),
          Map.entry(Time.class, TIME.then(LocalTime.class, Time::valueOf)),
          Map.entry(LocalDateTime.class, DATE_TIME),
          Map.entry(Timestamp.class, DATE_TIME.then(LocalDateTime.class, Timestamp::valueOf)),
          Map.entry(OffsetDateTime.class, MOMENT),
          Map.entry(Instant.class, MOMENT.then(OffsetDateTime.class, OffsetDateTime::toInstant)),
          Map.entry(
              OffsetTime.class,
              new Target(
                  Form.OFFSET_TIME,
                  value -> value instanceof String text ? OffsetTime.parse(text) : null)),
          Map.entry(Year.class, new Target(Form.WHOLE, Moments::year)),
          Map.entry(YearToSecond.class, INTERVAL),
          Map.entry(YearToMonth.class, new Target(Form.INTERVAL, value -> part(value, true))),
          Map.entry(DayToSecond.class, new Target(Form.INTERVAL, value -> part(value, false))));

  private Moments() {}

  static boolean isTarget(Class<?> type) {
    return TARGETS.containsKey(type);
  }

  static Object to(Class<?> type, Object value) throws Misfit {
    Target target = requireNonNull(TARGETS.get(type));
    try {
      Object result = target.from.apply(modern(value));
      if (result != null) {
        return result;
      }
    } catch (DateTimeException | ArithmeticException | IllegalArgumentException malformed) {
      // It fails as any other value of the wrong form does.
    }
    throw new Misfit(target.form);
  }

  @SuppressWarnings("JavaUtilDate")
  private static Object modern(Object value) {
    if (value instanceof CharSequence text) {
      return SPACED.matcher(text.toString().strip()).replaceFirst("$1T");
    }
    if (value instanceof java.sql.Date date) {
      return date.toLocalDate();
    }
    if (value instanceof Time time) {
      return time.toLocalTime();
    }
    if (value instanceof Timestamp stamp) {
      return stamp.toLocalDateTime();
    }
    if (value instanceof java.util.Date date) {
      return date.toInstant();
    }
    return value instanceof ZonedDateTime zoned ? zoned.toOffsetDateTime() : value;
  }

  /** An instant is on two dates at once, unless it was made from one. */
  private static @Nullable LocalDate date(Object value) {
    if (value instanceof Instant instant) {
      LocalDateTime local = LocalDateTime.ofInstant(instant, ZoneId.systemDefault());
      return local.toLocalTime().equals(LocalTime.MIDNIGHT) ? local.toLocalDate() : null;
    }
    return value instanceof String text
        ? LocalDate.parse(text)
        : value instanceof Temporal moment ? LocalDate.from(moment) : null;
  }

  private static @Nullable LocalTime time(Object value) {
    return value instanceof String text
        ? LocalTime.parse(text)
        : value instanceof LocalTime time ? time : null;
  }

  /** An offset can be dropped only where its clock and the JVM's show the same. */
  private static @Nullable LocalDateTime dateTime(Object value) {
    if (value instanceof OffsetDateTime moment) {
      return moment.toLocalDateTime().equals(dateTime(moment.toInstant()))
          ? moment.toLocalDateTime()
          : null;
    }
    if (value instanceof Instant instant) {
      return LocalDateTime.ofInstant(instant, ZoneId.systemDefault());
    }
    if (value instanceof LocalDate date) {
      return date.atStartOfDay();
    }
    if (value instanceof String text) {
      return text.indexOf(':') < 0
          ? LocalDate.parse(text).atStartOfDay()
          : LocalDateTime.parse(text);
    }
    return value instanceof LocalDateTime local ? local : null;
  }

  private static @Nullable OffsetDateTime moment(Object value) {
    if (value instanceof String text) {
      return ZonedDateTime.parse(text).toOffsetDateTime();
    }
    if (value instanceof Instant instant) {
      return instant.atZone(ZoneId.systemDefault()).toOffsetDateTime();
    }
    if (value instanceof OffsetDateTime moment) {
      return moment;
    }
    LocalDateTime local = dateTime(value);
    ZonedDateTime zoned = local == null ? null : local.atZone(ZoneId.systemDefault());
    // The zone moves a time that its clocks have skipped.
    return zoned != null && zoned.toLocalDateTime().equals(local) ? zoned.toOffsetDateTime() : null;
  }

  private static @Nullable Year year(Object value) {
    BigDecimal number = value instanceof Boolean ? null : Amounts.decimal(value);
    return number == null ? null : Year.of(number.intValueExact());
  }

  private static @Nullable YearToSecond interval(Object value) {
    if (value instanceof Duration duration) {
      return new YearToSecond(new YearToMonth(), DayToSecond.valueOf(duration));
    }
    if (value instanceof Period period) {
      return YearToSecond.valueOf(period);
    }
    if (!(value instanceof String text)) {
      return null;
    }
    if (text.matches("-?P.*")) {
      return interval(text.contains("T") ? Duration.parse(text) : Period.parse(text));
    }
    // jOOQ's own spellings. A bare number would be read as milliseconds.
    return text.matches("[+-]?\\d+-\\d+")
        ? new YearToSecond(YearToMonth.valueOf(text), new DayToSecond())
        : text.matches("[+-]?(\\d+ )?\\d+:.*")
            ? new YearToSecond(new YearToMonth(), DayToSecond.valueOf(text))
            : text.contains(":") ? YearToSecond.valueOf(text) : null;
  }

  private static @Nullable Object part(Object value, boolean months) {
    YearToSecond whole = interval(value);
    if (whole == null
        || (months ? whole.getDayToSecond() : whole.getYearToMonth()).doubleValue() != 0) {
      return null;
    }
    return months ? whole.getYearToMonth() : whole.getDayToSecond();
  }
}
