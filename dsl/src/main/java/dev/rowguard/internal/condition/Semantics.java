package dev.rowguard.internal.condition;

import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Dialect;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.value.Numbers;
import dev.rowguard.internal.value.Order;
import dev.rowguard.internal.value.Texts;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.temporal.Temporal;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.function.BinaryOperator;
import java.util.function.IntPredicate;
import java.util.function.UnaryOperator;
import org.jooq.DataType;

/** SQL's operators, each answering only where the database cannot answer otherwise. */
final class Semantics {
  private static final int MAX_SCALE = 100;

  private final Dialect dialect;
  private final boolean padded;
  private final boolean exact;

  /** Whether ASCII texts that differ in more than case and trailing spaces are unequal. */
  private final boolean usualCollation;

  Semantics(TableModel model, int[] columns) {
    List<Column> read = Arrays.stream(columns).mapToObj(i -> model.columns[i]).toList();
    dialect = model.dialect;
    padded = read.stream().anyMatch(column -> column.padded);
    boolean exactColumns = read.stream().allMatch(column -> column.exact);
    exact = exactColumns && !padded && !dialect.mayFoldText();
    usualCollation = exactColumns || dialect.hasOnlyUsualCollations();
  }

  Object equal(Object left, Object right) {
    if (left instanceof String a && right instanceof String b) {
      if (a.equals(b)) {
        return true;
      }
      return exact || (isPlain(a) && isPlain(b) && differBeyondCase(a, b)) ? false : Term.UNSURE;
    }
    return compare(left, right, order -> order == 0);
  }

  Object compare(Object left, Object right, IntPredicate test) {
    if (left instanceof Number a && right instanceof Number b) {
      if (isIntegral(a) && isIntegral(b)) {
        return test.test(Long.compare(a.longValue(), b.longValue()));
      }
      return (a instanceof Double || b instanceof Double || !dialect.hasTypes())
          ? test.test(Order.compare(a.doubleValue(), b.doubleValue()))
          : test.test(Numbers.decimal(a).compareTo(Numbers.decimal(b)));
    }
    // Without types, moments are compared as the text or the number that they were bound as.
    boolean ordered = left instanceof Boolean || (left instanceof Temporal && dialect.hasTypes());
    return ordered && left.getClass() == right.getClass()
        ? test.test(Order.compare(left, right))
        : Term.UNSURE;
  }

  Object calculate(Object left, Object right, BinaryOperator<BigDecimal> operator) {
    if (!(left instanceof Number a && right instanceof Number b) || !isExact(a) || !isExact(b)) {
      return Term.UNSURE;
    }
    BigDecimal result = operator.apply(Numbers.decimal(a), Numbers.decimal(b));
    boolean safe = result.scale() == 0 && result.unscaledValue().bitLength() < 53;
    return safe ? (Object) result.longValue() : !dialect.hasTypes() ? Term.UNSURE : result;
  }

  Object length(Object value) {
    if (!(value instanceof String text) || padded) {
      return Term.UNSURE;
    }
    int length = Texts.isPrintableAscii(text) ? text.length() : dialect.lengthOf(text);
    return length < 0 ? Term.UNSURE : length;
  }

  /** Applies a function that all databases agree on for ASCII. */
  Object transform(Object value, UnaryOperator<String> function) {
    return value instanceof String text && !padded && Texts.isPrintableAscii(text)
        ? function.apply(text)
        : Term.UNSURE;
  }

  Object like(Object value, Object pattern) {
    if (!(value instanceof String text && pattern instanceof String wild)
        || padded
        || !isPlain(text)
        || !isPlain(wild)
        || wild.contains("\\")) {
      return Term.UNSURE;
    }
    if (matches(text, wild)) {
      return true;
    }
    boolean caseCounts = exact && !dialect.likeIgnoresCase();
    return caseCounts || !matches(text.toLowerCase(Locale.ROOT), wild.toLowerCase(Locale.ROOT))
        ? false
        : Term.UNSURE;
  }

  /** Follows only a cast that leaves the value as it is, or reads a literal. */
  Object cast(Object value, DataType<?> type) {
    if (type.isString()) {
      return value instanceof String text
              && type.getSQLType() != java.sql.Types.CHAR
              && (!type.lengthDefined() || type.length() == 0 || text.length() <= type.length())
          ? text
          : Term.UNSURE;
    }
    if (!dialect.hasTypes()) {
      return Term.UNSURE;
    }
    try {
      if (type.isNumeric()) {
        return castNumber(value instanceof String text ? Numbers.parse(text) : value, type);
      }
      if (value instanceof String text && type.isDate()) {
        return LocalDate.parse(text);
      }
      return value instanceof String text && type.isTimestamp() && !text.contains(".")
          ? LocalDateTime.parse(text.replace(' ', 'T'))
          : Term.UNSURE;
    } catch (NumberFormatException | java.time.DateTimeException unreadable) {
      return Term.UNSURE;
    }
  }

  private Object castNumber(Object value, DataType<?> type) {
    if (!(value instanceof Number number) || type.getType() == Float.class) {
      return Term.UNSURE;
    }
    if (type.getType() == Double.class) {
      return number.doubleValue();
    }
    boolean unbounded =
        dialect.hasUnboundedNumeric() && !type.isInteger() && !type.precisionDefined();
    return isExact(number) && (unbounded || Numbers.decimal(number).scale() <= type.scale())
        ? number
        : Term.UNSURE;
  }

  private boolean isPlain(String text) {
    return usualCollation && Texts.isPrintableAscii(text);
  }

  private boolean isExact(Number number) {
    return isIntegral(number)
        || (number instanceof BigDecimal decimal
            && dialect.hasTypes()
            && Math.abs((long) decimal.scale()) <= MAX_SCALE);
  }

  private static boolean isIntegral(Number number) {
    return number instanceof Integer || number instanceof Long;
  }

  private static boolean differBeyondCase(String a, String b) {
    int end = Texts.endWithout(a, " ");
    return end != Texts.endWithout(b, " ") || !a.regionMatches(true, 0, b, 0, end);
  }

  private static boolean matches(String text, String pattern) {
    int next = 0;
    int lastPercent = -1;
    int resume = 0;
    for (int i = 0; i < text.length(); ) {
      char wanted = next < pattern.length() ? pattern.charAt(next) : '\0';
      if (wanted == '%') {
        lastPercent = next++;
        resume = i;
      } else if (wanted == '_' || wanted == text.charAt(i)) {
        next++;
        i++;
      } else if (lastPercent >= 0) {
        next = lastPercent + 1;
        i = ++resume;
      } else {
        return false;
      }
    }
    return Texts.endWithout(pattern, "%") <= next;
  }
}
