package dev.rowguard;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.rule.Part;
import dev.rowguard.internal.value.Bounds;
import dev.rowguard.internal.value.Numbers;
import dev.rowguard.internal.value.Order;
import dev.rowguard.internal.value.Texts;
import java.math.BigDecimal;
import java.time.Clock;
import java.time.temporal.Temporal;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The built-in rules on one value. Null passes all but {@link #required}. Lengths count Unicode
 * code points, and NaN fails every rule on numbers.
 */
public final class ValueRules {
  private ValueRules() {}

  /** Refuses null. A column that an insert leaves to its default passes. */
  public static ValueRule<Object> required() {
    return ValueRule.refusingNull(FailureSpec.of(Codes.NULL_NOT_ALLOWED));
  }

  /** Refuses text that is empty, or all white space and invisible characters. */
  public static ValueRule<String> notBlank() {
    return ValueRule.<String>builtIn(Codes.BLANK, text -> !Texts.isBlank(text))
        .within(Bounds.notBlank());
  }

  /** Refuses the empty text. */
  public static ValueRule<String> notEmpty() {
    return ValueRule.<String>builtIn(Codes.EMPTY, text -> !text.isEmpty())
        .within(Bounds.length(1, Integer.MAX_VALUE));
  }

  /** Passes text of {@code min} characters or more. */
  public static ValueRule<String> minLength(int min) {
    return ValueRule.<String>builtIn(
            ofLength(Codes.MIN_LENGTH_NOT_REACHED).argument("min", count("min", min)),
            text -> text.length() / 2 >= min || Texts.codePoints(text) >= min)
        .within(Bounds.length(min, Integer.MAX_VALUE));
  }

  /** Passes text of {@code max} characters or fewer. */
  public static ValueRule<String> maxLength(int max) {
    return ValueRule.<String>builtIn(
            ofLength(Codes.MAX_LENGTH_EXCEEDED).argument("max", count("max", max)),
            text -> text.length() <= max || Texts.codePoints(text) <= max)
        .within(Bounds.length(0, max));
  }

  /** Passes text of {@code min} to {@code max} characters. */
  public static ValueRule<String> length(int min, int max) {
    requireOrder(count("min", min), max);
    return ValueRule.<String>builtIn(
            ofLength(Codes.LENGTH_OUT_OF_RANGE).argument("min", min).argument("max", max),
            text -> {
              int length = Texts.codePoints(text);
              return length >= min && length <= max;
            })
        .within(Bounds.length(min, max));
  }

  /**
   * Passes text that the regular expression matches as a whole. Java's matcher recurses on a
   * repeated group such as {@code (a|b)*}; a text so long that it runs out of stack there fails.
   */
  public static ValueRule<String> matches(String regex) {
    return matches(Pattern.compile(requireNonNull(regex, "regex")));
  }

  /** The same for a compiled pattern, with its flags. */
  public static ValueRule<String> matches(Pattern pattern) {
    return ValueRule.<String>builtIn(Codes.PATTERN_MISMATCH, text -> Texts.matches(pattern, text))
        .argument("pattern", requireNonNull(pattern, "pattern").pattern());
  }

  /** Passes {@code local@domain.tld}, in any script; not quoted names or IP literals. */
  public static ValueRule<String> email() {
    return ValueRule.builtIn(Codes.INVALID_EMAIL, Texts::isEmail);
  }

  /** Passes an absolute http or https URL. */
  public static ValueRule<String> url() {
    return ValueRule.builtIn(Codes.INVALID_URL, Texts::isUrl);
  }

  /** Passes a UUID in its 36-character form, in either case. */
  public static ValueRule<String> uuidText() {
    return ValueRule.builtIn(Codes.INVALID_UUID, Texts::isUuid);
  }

  /** Passes one or more of the digits 0 to 9. */
  public static ValueRule<String> digits() {
    return ValueRule.builtIn(Codes.NOT_DIGITS, Texts::isDigits);
  }

  /** Passes one or more letters and digits, in any script. */
  public static ValueRule<String> alphanumeric() {
    return ValueRule.builtIn(Codes.NOT_ALPHANUMERIC, Texts::isAlphanumeric);
  }

  /** Passes only these values. */
  @SafeVarargs
  @SuppressWarnings("varargs")
  public static <T> ValueRule<T> oneOf(T... values) {
    return oneOf(Arrays.asList(values));
  }

  /** Passes only these values. */
  public static <T> ValueRule<T> oneOf(Collection<? extends T> values) {
    List<?> listed = listed(values);
    return ValueRule.listing(Codes.NOT_ONE_OF, listed, Order.among(listed));
  }

  /** Refuses these values. */
  @SafeVarargs
  @SuppressWarnings("varargs")
  public static <T> ValueRule<T> noneOf(T... values) {
    return noneOf(Arrays.asList(values));
  }

  /** Refuses these values. */
  public static <T> ValueRule<T> noneOf(Collection<? extends T> values) {
    List<?> listed = listed(values);
    return ValueRule.listing(Codes.FORBIDDEN_VALUE, listed, Order.among(listed).negate());
  }

  /** Passes values from {@code min} upwards. */
  public static <T extends Comparable<? super T>> ValueRule<T> atLeast(T min) {
    return ranged(bounded(Codes.TOO_SMALL, "min", min), min, null);
  }

  /** Passes values up to {@code max}. */
  public static <T extends Comparable<? super T>> ValueRule<T> atMost(T max) {
    return ranged(bounded(Codes.TOO_LARGE, "max", max), null, max);
  }

  /** Passes values above {@code bound}. */
  public static <T extends Comparable<? super T>> ValueRule<T> greaterThan(T bound) {
    return ValueRule.builtIn(
        bounded(Codes.NOT_GREATER, "bound", bound),
        v -> Order.compare(v, bound) > 0 && !Order.isNaN(v));
  }

  /** Passes values below {@code bound}. */
  public static <T extends Comparable<? super T>> ValueRule<T> lessThan(T bound) {
    return ValueRule.builtIn(
        bounded(Codes.NOT_LESS, "bound", bound), v -> Order.compare(v, bound) < 0);
  }

  /** Passes values from {@code min} to {@code max}, both included. */
  public static <T extends Comparable<? super T>> ValueRule<T> between(T min, T max) {
    FailureSpec spec = bounded(Codes.NOT_BETWEEN, "min", min).argument("max", bound("max", max));
    requireOrder(min, max);
    return ranged(spec, min, max);
  }

  /** Passes numbers above zero. */
  public static ValueRule<Number> positive() {
    return ValueRule.<Number>builtIn(Codes.NOT_POSITIVE, number -> Numbers.sign(number) > 0)
        .within(Bounds.range(1, Long.MAX_VALUE));
  }

  /** Passes numbers below zero. */
  public static ValueRule<Number> negative() {
    return ValueRule.<Number>builtIn(Codes.NOT_NEGATIVE, number -> Numbers.sign(number) < 0)
        .within(Bounds.range(Long.MIN_VALUE, -1));
  }

  /** Passes zero and above. */
  public static ValueRule<Number> positiveOrZero() {
    return ValueRule.<Number>builtIn(Codes.BELOW_ZERO, number -> Numbers.sign(number) >= 0)
        .within(Bounds.range(0, Long.MAX_VALUE));
  }

  /** Passes zero and below. */
  public static ValueRule<Number> negativeOrZero() {
    return ValueRule.<Number>builtIn(Codes.ABOVE_ZERO, number -> Numbers.sign(number) <= 0)
        .within(Bounds.range(Long.MIN_VALUE, 0));
  }

  /** Limits the digits before and after the point. Trailing zeros do not count. */
  public static ValueRule<Number> decimalDigits(int integer, int fraction) {
    return ValueRule.<Number>builtIn(
            Codes.TOO_MANY_DIGITS,
            n -> Numbers.isFinite(n) && Numbers.hasDigits(Numbers.decimal(n), integer, fraction))
        .argument("integer", count("integer", integer))
        .argument("fraction", count("fraction", fraction));
  }

  /** Passes whole multiples of {@code step}, in exact decimal arithmetic. */
  public static ValueRule<Number> multipleOf(Number step) {
    if (!Numbers.isFinite(requireNonNull(step, "step")) || Numbers.sign(step) <= 0) {
      throw new IllegalArgumentException("step must be above zero, not " + step);
    }
    BigDecimal exact = Numbers.decimal(step);
    return ValueRule.<Number>builtIn(
            Codes.NOT_MULTIPLE,
            n -> Numbers.isFinite(n) && Numbers.isMultiple(Numbers.decimal(n), exact))
        .argument("step", step);
  }

  /** Passes moments before the clock's now. Today's date is neither past nor future. */
  public static ValueRule<Temporal> past(Clock clock) {
    requireNonNull(clock, "clock");
    return ValueRule.builtIn(Codes.NOT_PAST, moment -> Order.compareToNow(moment, clock) < 0);
  }

  /** Passes moments after the clock's now. Today's date is neither past nor future. */
  public static ValueRule<Temporal> future(Clock clock) {
    requireNonNull(clock, "clock");
    return ValueRule.builtIn(Codes.NOT_FUTURE, moment -> Order.compareToNow(moment, clock) > 0);
  }

  /** Passes moments up to the clock's now, and so today's date. */
  public static ValueRule<Temporal> pastOrPresent(Clock clock) {
    requireNonNull(clock, "clock");
    return ValueRule.builtIn(Codes.IN_FUTURE, moment -> Order.compareToNow(moment, clock) <= 0);
  }

  /** Passes moments from the clock's now on, and so today's date. */
  public static ValueRule<Temporal> futureOrPresent(Clock clock) {
    requireNonNull(clock, "clock");
    return ValueRule.builtIn(Codes.IN_PAST, moment -> Order.compareToNow(moment, clock) >= 0);
  }

  /** Passes arrays of {@code min} elements or more. */
  public static ValueRule<@Nullable Object[]> minSize(int min) {
    return ValueRule.builtIn(
        ofSize(Codes.TOO_FEW_ELEMENTS).argument("min", count("min", min)),
        array -> array.length >= min);
  }

  /** Passes arrays of {@code max} elements or fewer. */
  public static ValueRule<@Nullable Object[]> maxSize(int max) {
    return ValueRule.builtIn(
        ofSize(Codes.TOO_MANY_ELEMENTS).argument("max", count("max", max)),
        array -> array.length <= max);
  }

  /**
   * Applies a rule to each element of an array. A failure has the argument {@code elementIndex}.
   */
  public static <T> ValueRule<@Nullable T[]> each(ValueRule<? super T> rule) {
    return rule.under(new Part.Elements());
  }

  /**
   * Applies a rule to a part of a value, such as the text inside a converted type: {@code
   * by(Email::text, email())}. The part is the failure's {@code value}, and a null has no part.
   */
  @SuppressWarnings("unchecked")
  public static <T, P> ValueRule<T> by(
      Function<? super T, ? extends @Nullable P> part, ValueRule<? super P> rule) {
    requireNonNull(part, "part");
    return rule.under(new Part.Projection(value -> part.apply((T) value)));
  }

  private static <T> ValueRule<T> ranged(FailureSpec spec, @Nullable T min, @Nullable T max) {
    ValueRule<T> rule =
        ValueRule.builtIn(
            spec,
            v ->
                (min == null || Order.compare(v, min) >= 0)
                    && (max == null || Order.compare(v, max) <= 0)
                    && !Order.isNaN(v));
    Object bound = min != null ? min : max;
    return bound instanceof Integer || bound instanceof Long
        ? rule.within(
            Bounds.range(
                min instanceof Number low ? low.longValue() : Long.MIN_VALUE,
                max instanceof Number high ? high.longValue() : Long.MAX_VALUE))
        : rule;
  }

  private static FailureSpec ofLength(String code) {
    return FailureSpec.of(code).measure("length", text -> Texts.codePoints((String) text));
  }

  private static FailureSpec ofSize(String code) {
    return FailureSpec.of(code).measure("size", array -> ((Object[]) array).length);
  }

  private static FailureSpec bounded(String code, String name, Object bound) {
    return FailureSpec.of(code).argument(name, bound(name, bound));
  }

  private static Object bound(String name, Object bound) {
    if (Order.isNaN(requireNonNull(bound, name))) {
      throw new IllegalArgumentException(name + " must not be NaN");
    }
    return bound;
  }

  private static int count(String name, int count) {
    if (count < 0) {
      throw new IllegalArgumentException(name + " must not be negative, but is " + count);
    }
    return count;
  }

  private static void requireOrder(Object min, Object max) {
    if (Order.compare(min, max) > 0) {
      throw new IllegalArgumentException("min " + min + " is above max " + max);
    }
  }

  private static List<?> listed(Collection<?> values) {
    if (values.isEmpty() || values.stream().anyMatch(Objects::isNull)) {
      throw new IllegalArgumentException("Give at least one value, and no null: " + values);
    }
    return List.copyOf(values);
  }
}
