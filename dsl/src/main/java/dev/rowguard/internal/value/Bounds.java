package dev.rowguard.internal.value;

import java.math.BigDecimal;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Values that certainly pass some rules. It is data, so that all simple rules on a column merge
 * into one test without a virtual call. A value outside the bounds may yet pass; only the rule can
 * tell.
 */
public final class Bounds {
  public static final Bounds ALL = new Bounds();

  private int minLength;
  private int maxLength = Integer.MAX_VALUE;
  private boolean notBlank;
  private long min = Long.MIN_VALUE;
  private long max = Long.MAX_VALUE;
  private int digits = Integer.MAX_VALUE;
  private boolean limitsNumbers;
  private @Nullable Predicate<Object> test;

  private Bounds() {}

  /** Texts of so many characters, whether UTF-16 units or code points are counted. */
  public static Bounds length(int min, int max) {
    Bounds bounds = new Bounds();
    bounds.minLength = min;
    bounds.maxLength = max;
    return bounds;
  }

  public static Bounds notBlank() {
    Bounds bounds = new Bounds();
    bounds.notBlank = true;
    return bounds;
  }

  /** Integers in this range, and decimals whose sign is. */
  public static Bounds range(long min, long max) {
    Bounds bounds = digits(Integer.MAX_VALUE);
    bounds.min = min;
    bounds.max = max;
    return bounds;
  }

  /** Decimals with fewer digits before the point, which no rounding can bring past that many. */
  public static Bounds digits(int digits) {
    Bounds bounds = new Bounds();
    bounds.digits = digits;
    bounds.limitsNumbers = true;
    return bounds;
  }

  /** For a test that is not the user's, and so may be run twice. */
  public static Bounds passing(Predicate<Object> test) {
    Bounds bounds = new Bounds();
    bounds.test = test;
    return bounds;
  }

  public Bounds and(Bounds other) {
    Bounds both = new Bounds();
    both.minLength = Math.max(minLength, other.minLength);
    both.maxLength = Math.min(maxLength, other.maxLength);
    both.notBlank = notBlank || other.notBlank;
    both.min = Math.max(min, other.min);
    both.max = Math.min(max, other.max);
    both.digits = Math.min(digits, other.digits);
    both.limitsNumbers = limitsNumbers || other.limitsNumbers;
    both.test = test == null ? other.test : other.test == null ? test : test.and(other.test);
    return both;
  }

  public boolean contains(Object value) {
    boolean within;
    if (value instanceof String text) {
      within =
          text.length() <= maxLength
              && (minLength == 0 || Texts.codePoints(text) >= minLength)
              && !(notBlank && Texts.isBlank(text));
    } else if (value instanceof Integer number) {
      within = number >= min && number <= max && digits == Integer.MAX_VALUE;
    } else if (value instanceof Long number) {
      within = number >= min && number <= max && digits == Integer.MAX_VALUE;
    } else if (value instanceof BigDecimal number) {
      within =
          number.signum() >= min && number.signum() <= max && Numbers.magnitude(number) < digits;
    } else {
      within = !limitsNumbers;
    }
    return within && (test == null || test.test(value));
  }
}
