package dev.rowguard.internal.message;

import dev.rowguard.internal.value.Numbers;
import dev.rowguard.internal.value.Wrappers;
import java.math.BigDecimal;
import java.math.MathContext;
import java.text.NumberFormat;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.FormatStyle;
import java.time.temporal.Temporal;
import java.util.Arrays;
import java.util.Collection;
import java.util.Locale;
import java.util.stream.Collectors;
import org.jooq.EnumType;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** Writes an argument for a locale, in bounded time and space. */
public final class ValueFormat {
  static final int MAX_LENGTH = 200;
  private static final int MAX_DIGITS = 60;

  private ValueFormat() {}

  public static String format(@Nullable Object value, Locale locale) {
    return shorten(unbounded(readable(value), locale), MAX_LENGTH);
  }

  public static String shorten(String text, int limit) {
    if (text.length() <= limit) {
      return text;
    }
    return text.substring(0, Character.isHighSurrogate(text.charAt(limit - 1)) ? limit - 1 : limit)
        + "…";
  }

  /** The same for no locale, and with no grouping of digits: as a year or a code is written. */
  public static String plain(@Nullable Object value) {
    Object inner = readable(value);
    if (inner instanceof Collection<?> values) {
      return shorten(
          values.stream()
              .limit(MAX_LENGTH)
              .map(ValueFormat::plain)
              .collect(Collectors.joining(", ")),
          MAX_LENGTH);
    }
    return inner instanceof Temporal
        ? inner.toString()
        : inner instanceof Number
            ? format(inner, Locale.ROOT).replace(",", "")
            : format(inner, Locale.ROOT);
  }

  /** A wrapper shows what it holds, unless it has been given a text of its own. */
  private static @Nullable Object readable(@Nullable Object value) {
    if (value == null || !Wrappers.isWrapper(value)) {
      return value;
    }
    String name = value.getClass().getSimpleName();
    String text = value.toString();
    return text.startsWith(name + "(") || text.startsWith(name + "[")
        ? readable(Wrappers.unwrap(value))
        : value;
  }

  private static String unbounded(@Nullable Object value, Locale locale) {
    if (value instanceof Number number && Numbers.isFinite(number)) {
      return number(Numbers.decimal(number), locale);
    }
    if (value instanceof Collection<?> values) {
      return values.stream()
          .limit(MAX_LENGTH)
          .map(element -> format(element, locale))
          .collect(Collectors.joining(", "));
    }
    if (value instanceof Object[] array) {
      return unbounded(Arrays.asList(array), locale);
    }
    if (value instanceof byte[] bytes) {
      return java.util.HexFormat.of().formatHex(bytes, 0, Math.min(bytes.length, MAX_LENGTH));
    }
    if (value instanceof TableRecord<?> record) {
      return record.getTable().getName();
    }
    if (value instanceof EnumType constant) {
      return constant.getLiteral();
    }
    return value instanceof Temporal moment ? moment(moment, locale) : String.valueOf(value);
  }

  private static String number(BigDecimal number, Locale locale) {
    if (number.unscaledValue().bitLength() > 4 * MAX_DIGITS) {
      return number.round(MathContext.DECIMAL64).stripTrailingZeros().toString();
    }
    if (Math.abs((long) number.scale()) > MAX_DIGITS) {
      return number.toString();
    }
    NumberFormat format = NumberFormat.getNumberInstance(locale);
    format.setMaximumFractionDigits(MAX_DIGITS);
    format.setMinimumFractionDigits(Math.max(0, number.scale()));
    return format.format(number);
  }

  private static String moment(Temporal moment, Locale locale) {
    if (moment instanceof LocalDate) {
      return DateTimeFormatter.ofLocalizedDate(FormatStyle.MEDIUM)
          .withLocale(locale)
          .format(moment);
    }
    if (moment instanceof LocalTime) {
      return DateTimeFormatter.ofLocalizedTime(FormatStyle.MEDIUM)
          .withLocale(locale)
          .format(moment);
    }
    DateTimeFormatter full =
        DateTimeFormatter.ofLocalizedDateTime(FormatStyle.MEDIUM).withLocale(locale);
    if (moment instanceof LocalDateTime) {
      return full.format(moment);
    }
    if (moment instanceof Instant instant) {
      try {
        return moment(instant.atOffset(ZoneOffset.UTC), locale);
      } catch (DateTimeException beyondTheCalendar) {
        return instant.toString();
      }
    }
    if (moment instanceof OffsetDateTime || moment instanceof ZonedDateTime) {
      ZoneOffset offset = ZoneOffset.from(moment);
      return full.format(moment) + " UTC" + (offset.equals(ZoneOffset.UTC) ? "" : offset);
    }
    return moment.toString();
  }
}
