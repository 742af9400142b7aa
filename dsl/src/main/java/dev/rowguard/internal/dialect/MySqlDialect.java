package dev.rowguard.internal.dialect;

import dev.rowguard.internal.schema.ColumnFacts;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.Limit;
import dev.rowguard.internal.schema.Limits;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.value.Numbers;
import dev.rowguard.internal.value.Texts;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.LocalDateTime;
import java.time.Year;
import java.time.temporal.ChronoField;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import java.util.regex.Pattern;
import org.jooq.SQLDialect;
import org.jspecify.annotations.Nullable;

/** MySQL. It is the most lenient of the known databases, so it takes what an unknown one may. */
class MySqlDialect extends AnyDialect {
  private static final int MICROSECONDS = 6;
  private static final Pattern OTHER_CHARSET = Pattern.compile("\\b_(?!utf8)\\w++\\\\?'");
  private static final Map<String, Integer> INTEGER_BITS =
      Map.of("tinyint", 8, "smallint", 16, "mediumint", 24, "int", 32, "bigint", 64);
  private static final String LATIN1_FROM_0X80 =
      "€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ";
  private static final Map<String, IntPredicate> NARROW_CHARSETS =
      Map.of(
          "ascii", point -> point < 0x80,
          "latin1", MySqlDialect::isLatin1,
          "utf8", Character::isBmpCodePoint,
          "utf8mb3", Character::isBmpCodePoint);

  @Override
  public SQLDialect sqlDialect() {
    return SQLDialect.MYSQL;
  }

  @Override
  public @Nullable Limit limit(Limits column) {
    return switch (column.kind) {
      case TEXT -> text(column);
      case BINARY -> column.binary();
      case INTEGER, DECIMAL, FLOAT -> number(column);
      case TEMPORAL -> temporal(column);
      default -> null;
    };
  }

  @Override
  public int defaultFraction() {
    return 0;
  }

  /** Drivers differ in what they send of nanoseconds, which must therefore not matter. */
  @Override
  public @Nullable BigDecimal storedFraction(
      LocalDateTime moment, int digits, TableFacts.Modes modes) {
    RoundingMode mode = modes.cutsFractions() ? RoundingMode.DOWN : RoundingMode.HALF_UP;
    BigDecimal second = BigDecimal.valueOf(moment.get(ChronoField.NANO_OF_SECOND), 9);
    BigDecimal cut = second.setScale(MICROSECONDS, RoundingMode.DOWN).setScale(digits, mode);
    BigDecimal rounded = second.setScale(MICROSECONDS, RoundingMode.HALF_UP).setScale(digits, mode);
    return cut.compareTo(rounded) == 0 ? cut : null;
  }

  @Override
  public boolean keepsInstants() {
    return false;
  }

  @Override
  public boolean generatesFor(@Nullable Object bound, boolean inserting) {
    return inserting
        && (bound == null || (bound instanceof Number number && number.longValue() == 0));
  }

  /** Only without {@code explicit_defaults_for_timestamp}, of which the catalogue tells. */
  @Override
  public boolean takesNullForNow() {
    return false;
  }

  @Override
  public boolean hasEnumTypes() {
    return false;
  }

  /**
   * Its catalogue spells each byte beyond ASCII as a character of its own, and generated code keeps
   * that. Only UTF-8 can be restored.
   */
  @Override
  public boolean isGarbled(String sql) {
    return !Texts.isPrintableAscii(sql)
        && (Texts.speltInBytes(sql).isPresent() || OTHER_CHARSET.matcher(sql).find());
  }

  @Override
  public boolean rowHoldsItselfBack() {
    return true;
  }

  private static @Nullable Limit text(Limits column) {
    ColumnFacts facts = column.facts;
    if (facts != null && facts.family().equals("set")) {
      // Its members may come more than once, so the text has no longest form.
      return null;
    }
    boolean countsBytes =
        facts == null
            ? column.type.isLob()
            : facts.family().endsWith("text") && facts.charset().startsWith("utf8");
    IntPredicate holds = facts == null ? null : NARROW_CHARSETS.get(facts.charset());
    return Limit.both(
        column.length(countsBytes ? Limits.Unit.UTF8 : Limits.Unit.CODE_POINTS, WHITE_SPACE),
        holds == null ? null : column.valid(v -> holdsAll(holds, (String) v)));
  }

  /** A lone surrogate is sent as a question mark. */
  private static boolean holdsAll(IntPredicate holds, String text) {
    for (int i = 0; i < text.length(); i++) {
      int point = text.codePointAt(i);
      if (!holds.test(point) && Character.getType(point) != Character.SURROGATE) {
        return false;
      }
    }
    return true;
  }

  /** Its latin1 is Windows-1252, which has other characters in place of most control codes. */
  private static boolean isLatin1(int point) {
    return point < 0x80 || (point >= 0xA0 && point <= 0xFF) || LATIN1_FROM_0X80.indexOf(point) >= 0;
  }

  private static @Nullable Limit number(Limits column) {
    ColumnFacts facts = column.facts;
    Integer bits = facts == null ? null : INTEGER_BITS.get(facts.family());
    if (facts != null && bits != null) {
      BigDecimal span = BigDecimal.valueOf(2).pow(facts.isUnsigned() ? bits : bits - 1);
      BigDecimal min = facts.isUnsigned() ? BigDecimal.ZERO : span.negate();
      return column.range(min, span.subtract(BigDecimal.ONE), 0, false);
    }
    if (facts != null && facts.family().equals("year")) {
      return column.valid(v -> isYear(((Number) v).intValue()));
    }
    Limit decimal = column.decimal(false);
    return decimal == null && column.kind == Kind.FLOAT
        ? column.valid(v -> Numbers.isFinite((Number) v))
        : decimal;
  }

  private static boolean isYear(int year) {
    return (year >= 0 && year <= 99) || (year >= 1901 && year <= 2155);
  }

  private @Nullable Limit temporal(Limits column) {
    if (column.field.getConverter().fromType() == Year.class) {
      return column.valid(v -> isYear(((Year) v).getValue()));
    }
    List<LocalDateTime> ends = column.modes.timestamps();
    if (column.facts == null || !column.facts.family().equals("timestamp") || ends.isEmpty()) {
      return null;
    }
    int digits = Math.max(0, column.facts.precision());
    LocalDateTime first = firstTimestamp(ends.get(0), digits);
    LocalDateTime after = ends.get(1).plusSeconds(1);
    return column.valid(
        v -> {
          LocalDateTime kept =
              v instanceof LocalDateTime moment ? storedMoment(moment, digits, column.modes) : null;
          return kept == null || (!kept.isBefore(first) && kept.isBefore(after));
        });
  }

  /** The least TIMESTAMP with so many digits, given the first whole second. */
  LocalDateTime firstTimestamp(LocalDateTime second, int digits) {
    return second;
  }

  @Override
  public boolean assignsInOrder() {
    return true;
  }
}
