package dev.rowguard.internal.schema;

import dev.rowguard.Codes;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.value.Bounds;
import dev.rowguard.internal.value.Numbers;
import dev.rowguard.internal.value.Order;
import dev.rowguard.internal.value.Texts;
import java.math.BigDecimal;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.ToIntFunction;
import org.jooq.DataType;
import org.jooq.Field;
import org.jooq.impl.SQLDataType;
import org.jspecify.annotations.Nullable;

/** A column's type, and the limits from which a dialect picks those that its database enforces. */
public final class Limits {
  /** What a length counts. */
  public enum Unit {
    UTF16,
    CODE_POINTS,
    UTF8
  }

  /** No database allows more digits before the point. */
  private static final int MAX_DIGITS = 131_072;

  private static final Map<String, Integer> INTEGER_BITS =
      Map.of("tinyint", 8, "smallint", 16, "integer", 32);

  public final Field<?> field;
  public final DataType<?> type;
  public final Kind kind;
  public final boolean padded;
  private final int max;
  public final @Nullable ColumnFacts facts;
  public final TableFacts.Modes modes;

  Limits(
      Field<?> field,
      DataType<?> type,
      Kind kind,
      boolean padded,
      int max,
      @Nullable ColumnFacts facts,
      TableFacts.Modes modes) {
    this.field = field;
    this.type = type;
    this.kind = kind;
    this.padded = padded;
    this.max = max;
    this.facts = facts;
    this.modes = modes;
  }

  /** The limit in this dialect. An array has that of its elements. */
  @Nullable Limit in(Dialect dialect) {
    if (kind != Kind.ARRAY) {
      return dialect.limit(this);
    }
    Class<?> stored = field.getConverter().fromType();
    while (stored.isArray() && stored != byte[].class) {
      stored = stored.getComponentType();
    }
    DataType<?> element = dialect.elementType(type.getArrayBaseDataType(), Kind.of(stored));
    boolean chars = SQLDataType.CHAR.equals(element.getSQLDataType());
    int length = element.lengthDefined() ? Math.max(0, element.length()) : 0;
    ColumnFacts ofElement = facts == null ? null : dialect.elementFacts(facts);
    return dialect.limit(
        new Limits(field, element, Kind.of(stored), chars, length, ofElement, modes));
  }

  /**
   * The type's length, if it has one.
   *
   * @param cut the characters that the database cuts off the end of a text that is too long
   */
  public @Nullable Limit length(Unit unit, String cut) {
    if (max == 0) {
      return null;
    }
    FailureSpec spec = spec(Codes.MAX_LENGTH_EXCEEDED).argument("max", max);
    if (unit == Unit.UTF8) {
      return Limit.of(
          spec.variant("bytes")
              .measure("length", measured(s -> (int) Texts.utf8Length(s, s.length()))),
          v -> {
            String text = (String) v;
            return text.length() <= max / 3
                || Texts.utf8Length(text, Texts.endWithout(text, cut)) <= max;
          });
    }
    return Limit.of(
        spec.measure("length", measured(unit == Unit.UTF16 ? String::length : Texts::codePoints)),
        Bounds.length(0, max),
        v -> {
          String text = (String) v;
          if (text.length() <= max) {
            return true;
          }
          int end = Texts.endWithout(text, cut);
          return (unit == Unit.UTF16 ? end : text.codePointCount(0, end)) <= max;
        });
  }

  private static Function<Object, Object> measured(ToIntFunction<String> measure) {
    return value -> measure.applyAsInt(value.toString());
  }

  public @Nullable Limit binary() {
    if (max == 0) {
      return null;
    }
    return Limit.of(
        spec(Codes.MAX_LENGTH_EXCEEDED)
            .argument("max", max)
            .variant("bytes")
            .measure("length", v -> ((byte[]) v).length),
        v -> ((byte[]) v).length <= max);
  }

  /** The range of an integer type that is narrower than the field's; null for any other. */
  public @Nullable Limit narrowInteger() {
    Integer bits = facts == null ? null : INTEGER_BITS.get(facts.family());
    Class<?> java = field.getConverter().fromType();
    int wide = java == Long.class ? 64 : java == Integer.class ? 32 : java == Short.class ? 16 : 0;
    if (bits == null || bits >= wide) {
      return null;
    }
    BigDecimal span = BigDecimal.valueOf(2).pow(bits - 1);
    return range(span.negate(), span.subtract(BigDecimal.ONE), 0, false);
  }

  /** The range of a decimal type; null for any other. */
  public @Nullable Limit decimal(boolean takesNaN) {
    if (facts != null && facts.isDecimal() && facts.precision() > 0) {
      return decimal(facts.precision(), facts.scale(), facts.isUnsigned(), takesNaN);
    }
    if (kind != Kind.DECIMAL) {
      return null;
    }
    return facts == null && type.precisionDefined() && type.precision() > 0
        ? decimal(type.precision(), type.scale(), false, takesNaN)
        : digitsOnly(MAX_DIGITS);
  }

  private Limit decimal(int precision, int scale, boolean unsigned, boolean takesNaN) {
    if (precision > 1000) {
      return digitsOnly(precision - scale);
    }
    BigDecimal max =
        BigDecimal.TEN.pow(precision).subtract(BigDecimal.ONE).scaleByPowerOfTen(-scale);
    return range(unsigned ? BigDecimal.ZERO : max.negate(), max, scale, takesNaN);
  }

  private Limit digitsOnly(int digits) {
    return Limit.of(
        spec(Codes.NUMBER_OUT_OF_RANGE).variant("unbounded"),
        v -> Numbers.magnitude(Numbers.decimal((Number) v)) <= digits);
  }

  public Limit range(BigDecimal min, BigDecimal max, int scale, boolean takesNaN) {
    Predicate<Object> fits =
        v -> {
          if (!Numbers.isFinite((Number) v)) {
            return takesNaN && Order.isNaN(v);
          }
          BigDecimal rounded = Numbers.round(Numbers.decimal((Number) v), scale);
          return rounded.signum() < 0 ? rounded.compareTo(min) >= 0 : rounded.compareTo(max) <= 0;
        };
    Bounds bounds =
        field.getType() == BigDecimal.class && min.signum() < 0
            ? Bounds.digits(max.precision() - max.scale())
            : Bounds.passing(fits);
    return Limit.of(
        spec(Codes.NUMBER_OUT_OF_RANGE).argument("min", min).argument("max", max), bounds, fits);
  }

  /** Finds any value invalid that does not pass. */
  public Limit valid(Predicate<Object> passes) {
    return Limit.of(spec(Codes.INVALID_VALUE), passes);
  }

  public FailureSpec spec(String code) {
    return FailureSpec.ofSchema(code, List.of(field));
  }
}
