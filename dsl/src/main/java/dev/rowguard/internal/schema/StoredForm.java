package dev.rowguard.internal.schema;

import dev.rowguard.internal.value.Numbers;
import dev.rowguard.internal.value.Texts;
import java.math.BigDecimal;
import java.sql.Timestamp;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoField;
import java.time.temporal.ChronoUnit;
import java.time.temporal.Temporal;
import java.util.UUID;
import org.jooq.DataType;
import org.jooq.impl.SQLDataType;
import org.jspecify.annotations.Nullable;

/**
 * Turns a bound value into what the database keeps of it: rounded, trimmed, and in one Java type
 * per kind, so that {@code equals} agrees with the database.
 */
final class StoredForm {
  private static final int UNROUNDED = Integer.MAX_VALUE;
  private static final int MAX_COMPARED_DIGITS = 1000;
  private static final int DOUBLE_DIGITS = 15;

  /** The digits after the second that come back from a time which is kept as text. */
  private static final int READ_FROM_TEXT = 3;

  private final Kind kind;
  private final Dialect dialect;
  private final TableFacts.Modes modes;
  private final boolean real;
  private final boolean padded;
  private final boolean zeroPadded;
  private final boolean doublePrecision;
  private final int length;
  private final int scale;

  /** Digits after the second, or -1 if they are not known. */
  private final int fraction;

  StoredForm(
      DataType<?> type,
      Kind kind,
      boolean padded,
      int length,
      Dialect dialect,
      @Nullable ColumnFacts facts,
      TableFacts.Modes modes) {
    this.kind = kind;
    this.dialect = dialect;
    this.modes = modes;
    this.padded = padded;
    real = facts != null;
    zeroPadded =
        dialect.hasTypes()
            && (facts == null
                ? SQLDataType.BINARY.equals(type.getSQLDataType())
                : facts.type().startsWith("binary("));
    doublePrecision =
        facts == null
            ? SQLDataType.DOUBLE.equals(type.getSQLDataType())
            : facts.family().equals("double") && facts.precision() < 0;
    this.length = dialect.hasTypes() && length > 0 ? length : Integer.MAX_VALUE;
    if (!dialect.hasTypes()) {
      scale = UNROUNDED;
    } else if (facts != null) {
      scale = facts.isDecimal() && facts.precision() > 0 ? facts.scale() : UNROUNDED;
    } else {
      scale = type.precisionDefined() && type.precision() > 0 ? type.scale() : UNROUNDED;
    }
    if (facts == null) {
      fraction = type.precisionDefined() ? type.precision() : -1;
    } else if (facts.precision() >= 0) {
      fraction = facts.precision();
    } else {
      fraction = dialect.defaultFraction();
    }
  }

  Object of(Object bound) {
    return switch (kind) {
      case TEXT -> text((String) bound);
      case BINARY ->
          zeroPadded && ((byte[]) bound).length != length
              ? new Unknown()
              : Bytes.of((byte[]) bound);
      case INTEGER, DECIMAL -> number((Number) bound);
      case FLOAT ->
          bound instanceof Double d && Double.isFinite(d) && doublePrecision
              ? (Object) (d + 0.0)
              : new Unknown();
      case TEMPORAL -> !dialect.hasTypes() ? bound : temporal(bound);
      case BOOLEAN, ENUM, UUID -> bound;
      case ARRAY, OTHER -> new Unknown();
    };
  }

  /** Like {@link #of}, but a number keeps its type and scale, which saves allocating one. */
  Object operand(Object bound) {
    if (bound instanceof Integer || bound instanceof Long) {
      return bound;
    }
    return bound instanceof BigDecimal number && scale != UNROUNDED
        ? Numbers.round(number, scale)
        : of(bound);
  }

  boolean mayRound(Object bound) {
    if (bound instanceof BigDecimal number) {
      // With no database to ask, it is not known whether one would take so many digits.
      return number.scale() > scale && (real || number.scale() <= MAX_COMPARED_DIGITS);
    }
    int nanos =
        bound instanceof Timestamp old
            ? old.getNanos()
            : bound instanceof Temporal time && time.isSupported(ChronoField.NANO_OF_SECOND)
                ? time.get(ChronoField.NANO_OF_SECOND)
                : 0;
    int digits = dialect.hasTypes() ? fraction : READ_FROM_TEXT;
    return digits >= 0 && digits < 9 && nanos % (int) Math.pow(10, 9 - digits) != 0;
  }

  /** The value in its own type, with the digits that are kept. */
  Object rounded(Object bound) {
    if (!mayRound(bound)) {
      return bound;
    }
    if (bound instanceof BigDecimal number) {
      return Numbers.round(number, scale);
    }
    if (bound instanceof Timestamp old) {
      return Timestamp.valueOf((LocalDateTime) rounded(old.toLocalDateTime()));
    }
    Temporal time = (Temporal) bound;
    int nanos = time.get(ChronoField.NANO_OF_SECOND);
    LocalDateTime moment =
        time instanceof LocalDateTime local
            ? local
            : LocalDate.of(2000, 1, 1).atStartOfDay().withNano(nanos);
    LocalDateTime kept = dialect.hasTypes() ? round(moment) : moment.truncatedTo(ChronoUnit.MILLIS);
    return kept == null
        ? bound
        : time.plus(ChronoUnit.NANOS.between(moment, kept), ChronoUnit.NANOS);
  }

  private Object text(String text) {
    String sent = Texts.isMalformed(text) ? dialect.storedMalformed(text) : text;
    return sent == null ? new Unknown() : fitted(sent);
  }

  private String fitted(String text) {
    String kept =
        text.length() > length && Texts.codePoints(text) > length
            ? text.substring(0, text.offsetByCodePoints(0, length))
            : text;
    return padded ? kept.substring(0, Texts.endWithout(kept, " ")) : kept;
  }

  private Object number(Number number) {
    if (number instanceof Integer || number instanceof Long || number instanceof Short) {
      return number.longValue();
    }
    BigDecimal rounded = Numbers.round(Numbers.decimal(number), scale);
    int digits = !dialect.hasTypes() ? DOUBLE_DIGITS : MAX_COMPARED_DIGITS;
    if (rounded.precision() > digits || Math.abs((long) rounded.scale()) > digits) {
      return new Unknown();
    }
    BigDecimal plain = rounded.stripTrailingZeros();
    boolean isLong = plain.scale() <= 0 && plain.toBigInteger().bitLength() < Long.SIZE;
    return isLong ? (Object) plain.longValue() : plain;
  }

  private Object temporal(Object bound) {
    if (bound instanceof LocalDate) {
      return bound;
    }
    if (bound instanceof java.sql.Date date) {
      return date.toLocalDate();
    }
    if (bound instanceof LocalTime time) {
      return time.get(ChronoField.NANO_OF_SECOND) == 0 ? time : new Unknown();
    }
    if (bound instanceof LocalDateTime || bound instanceof Timestamp) {
      LocalDateTime moment =
          round(bound instanceof Timestamp old ? old.toLocalDateTime() : (LocalDateTime) bound);
      return moment == null ? new Unknown() : moment;
    }
    if (bound instanceof OffsetDateTime || bound instanceof Instant) {
      LocalDateTime utc =
          round(LocalDateTime.ofInstant(Instant.from((Temporal) bound), ZoneOffset.UTC));
      return utc == null || !dialect.keepsInstants() ? new Unknown() : utc.atOffset(ZoneOffset.UTC);
    }
    return new Unknown();
  }

  private @Nullable LocalDateTime round(LocalDateTime moment) {
    return dialect.storedMoment(moment, fraction, modes);
  }
}
