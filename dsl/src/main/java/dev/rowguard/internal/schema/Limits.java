package dev.rowguard.internal.schema;

import dev.rowguard.internal.failure.Fault;
import dev.rowguard.internal.failure.SchemaCodes;
import dev.rowguard.internal.value.Bounds;
import dev.rowguard.internal.value.Numbers;
import dev.rowguard.internal.value.Order;
import dev.rowguard.internal.value.Texts;
import java.math.BigDecimal;
import java.time.LocalDateTime;
import java.time.Year;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.ToIntFunction;
import org.jooq.DataType;
import org.jooq.Field;
import org.jooq.impl.SQLDataType;
import org.jspecify.annotations.Nullable;

/** Derives a column's {@link Limit} from its type. An array has the limit of its elements. */
final class Limits {
  /** PostgreSQL's bound on the digits before the point; the others allow fewer. */
  private static final int MAX_DIGITS = 131_072;

  private static final Map<String, Integer> MARIADB_INTEGER_BITS =
      Map.of("tinyint", 8, "smallint", 16, "mediumint", 24, "int", 32, "bigint", 64);

  private final Field<?> field;
  private final DataType<?> type;
  private final Vendor vendor;
  private final @Nullable ColumnFacts facts;

  private Limits(Field<?> field, DataType<?> type, Vendor vendor, @Nullable ColumnFacts facts) {
    this.field = field;
    this.type = type;
    this.vendor = vendor;
    this.facts = facts;
  }

  static @Nullable Limit of(
      Field<?> field, Kind kind, boolean padded, Vendor vendor, @Nullable TableFacts table) {
    ColumnFacts facts = table == null ? null : table.column(field.getName());
    if (vendor == Vendor.SQLITE) {
      // It enforces no type, but stores NaN as NULL.
      return kind == Kind.FLOAT && facts != null && facts.nulls() == ColumnFacts.Nulls.REFUSED
          ? Limit.of(
              Fault.ofSchema(SchemaCodes.NULL_NOT_ALLOWED, List.of(field)), v -> !Order.isNaN(v))
          : null;
    }
    if (kind == Kind.ARRAY) {
      DataType<?> element = field.getDataType().getArrayBaseDataType();
      Class<?> stored = field.getConverter().fromType();
      while (stored.isArray() && stored != byte[].class) {
        stored = stored.getComponentType();
      }
      if (vendor == Vendor.POSTGRES && stored == String.class) {
        // jOOQ casts the array to its type, which cuts the elements to fit.
        element = SQLDataType.CLOB;
      }
      boolean chars = SQLDataType.CHAR.equals(element.getSQLDataType());
      return new Limits(field, element, vendor, null).of(Kind.of(stored), chars, List.of());
    }
    return new Limits(field, field.getDataType(), vendor, facts)
        .of(kind, padded, table == null ? List.of() : table.timestamps());
  }

  private @Nullable Limit of(Kind kind, boolean padded, List<LocalDateTime> timestamps) {
    return switch (kind) {
      case TEXT -> text(padded);
      case BINARY -> binary();
      case INTEGER, DECIMAL, FLOAT -> number(kind);
      case TEMPORAL -> temporal(timestamps);
      default -> null;
    };
  }

  private @Nullable Limit text(boolean padded) {
    Limit length = type.lengthDefined() && type.length() > 0 ? length(type.length(), padded) : null;
    Limit characters = null;
    if (vendor == Vendor.POSTGRES) {
      characters = Limit.of(fault(SchemaCodes.INVALID_VALUE), v -> ((String) v).indexOf(0) < 0);
    } else if (facts != null && Set.of("utf8", "utf8mb3").contains(facts.charset())) {
      characters =
          Limit.of(
              fault(SchemaCodes.INVALID_VALUE),
              v -> Texts.codePoints((String) v) == ((String) v).length());
    }
    return length == null ? characters : length.then(characters);
  }

  private Limit length(int max, boolean padded) {
    Fault fault = fault(SchemaCodes.MAX_LENGTH_EXCEEDED).argument("max", max);
    // What the database cuts off the end of a text that is too long.
    String cut =
        vendor.mayBeMariaDb() ? " \t\n\u000b\f\r" : vendor == Vendor.H2 && !padded ? "" : " ";
    boolean countsBytes =
        vendor == Vendor.MARIADB
            && (facts == null
                ? type.isLob()
                : facts.family().endsWith("text") && facts.charset().startsWith("utf8"));
    if (countsBytes) {
      return Limit.of(
          fault
              .variant("bytes")
              .measure("length", measured(s -> (int) Texts.utf8Length(s, s.length()))),
          v -> {
            String text = (String) v;
            return text.length() <= max / 3
                || Texts.utf8Length(text, Texts.endWithout(text, cut)) <= max;
          });
    }
    boolean countsUnits = vendor == Vendor.H2;
    return Limit.of(
        fault.measure("length", measured(countsUnits ? String::length : Texts::codePoints)),
        Bounds.length(0, max),
        v -> {
          String text = (String) v;
          if (text.length() <= max) {
            return true;
          }
          int end = Texts.endWithout(text, cut);
          return (countsUnits ? end : text.codePointCount(0, end)) <= max;
        });
  }

  private static Function<Object, Object> measured(ToIntFunction<String> measure) {
    return value -> measure.applyAsInt(value.toString());
  }

  private @Nullable Limit binary() {
    int max = type.length();
    if (vendor == Vendor.POSTGRES
        || vendor == Vendor.UNKNOWN
        || !type.lengthDefined()
        || max <= 0) {
      return null;
    }
    return Limit.of(
        fault(SchemaCodes.MAX_LENGTH_EXCEEDED)
            .argument("max", max)
            .variant("bytes")
            .measure("length", v -> ((byte[]) v).length),
        v -> ((byte[]) v).length <= max);
  }

  private @Nullable Limit number(Kind kind) {
    boolean unsigned = facts != null && facts.type().contains("unsigned");
    if (facts != null && facts.isDecimal() && facts.precision() > 0) {
      return decimal(facts.precision(), facts.scale(), unsigned);
    }
    Integer bits =
        facts != null && vendor == Vendor.MARIADB ? MARIADB_INTEGER_BITS.get(facts.family()) : null;
    if (bits != null) {
      BigDecimal span = BigDecimal.valueOf(2).pow(unsigned ? bits : bits - 1);
      return range(unsigned ? BigDecimal.ZERO : span.negate(), span.subtract(BigDecimal.ONE), 0);
    }
    if (facts != null && facts.family().equals("year")) {
      return year(v -> ((Number) v).intValue());
    }
    if (kind == Kind.DECIMAL) {
      return facts == null && type.precisionDefined() && type.precision() > 0
          ? decimal(type.precision(), type.scale(), false)
          : digitsOnly(MAX_DIGITS);
    }
    return kind == Kind.FLOAT && vendor == Vendor.MARIADB
        ? Limit.of(fault(SchemaCodes.INVALID_VALUE), v -> Numbers.isFinite((Number) v))
        : null;
  }

  private Limit decimal(int precision, int scale, boolean unsigned) {
    if (precision > 1000) {
      return digitsOnly(precision - scale);
    }
    BigDecimal max =
        BigDecimal.TEN.pow(precision).subtract(BigDecimal.ONE).scaleByPowerOfTen(-scale);
    return range(unsigned ? BigDecimal.ZERO : max.negate(), max, scale);
  }

  private Limit digitsOnly(int digits) {
    return Limit.of(
        fault(SchemaCodes.NUMBER_OUT_OF_RANGE).variant("unbounded"),
        v -> Numbers.magnitude(Numbers.decimal((Number) v)) <= digits);
  }

  private Limit range(BigDecimal min, BigDecimal max, int scale) {
    boolean takesNaN = vendor == Vendor.POSTGRES || vendor == Vendor.UNKNOWN;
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
        fault(SchemaCodes.NUMBER_OUT_OF_RANGE).argument("min", min).argument("max", max),
        bounds,
        fits);
  }

  private Limit year(ToIntFunction<Object> year) {
    return Limit.of(
        fault(SchemaCodes.INVALID_VALUE),
        v -> {
          int number = year.applyAsInt(v);
          return (number >= 0 && number <= 99) || (number >= 1901 && number <= 2155);
        });
  }

  private @Nullable Limit temporal(List<LocalDateTime> timestamps) {
    if (vendor != Vendor.MARIADB) {
      return null;
    }
    if (field.getConverter().fromType() == Year.class) {
      return year(v -> ((Year) v).getValue());
    }
    if (facts == null || !facts.family().equals("timestamp") || timestamps.isEmpty()) {
      return null;
    }
    // The first second of 1970 is valid from the first fraction that the column keeps.
    long tick = (long) Math.pow(10, 9 - Math.max(0, facts.precision()));
    LocalDateTime first = timestamps.get(0).minusSeconds(1).plusNanos(tick);
    LocalDateTime after = timestamps.get(1).plusSeconds(1);
    return Limit.of(
        fault(SchemaCodes.INVALID_VALUE),
        v ->
            !(v instanceof LocalDateTime moment)
                || (!moment.isBefore(first) && moment.isBefore(after)));
  }

  private Fault fault(String code) {
    return Fault.ofSchema(code, List.of(field));
  }
}
