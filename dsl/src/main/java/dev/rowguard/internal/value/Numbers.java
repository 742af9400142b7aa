package dev.rowguard.internal.value;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;

/** Exact decimal arithmetic that never expands an exponent such as 1E+999999999. */
public final class Numbers {
  private static final int MAX_TEXT_LENGTH = 1000;

  private Numbers() {}

  /** Reads a decimal. A very long text counts as malformed, since reading takes quadratic time. */
  public static BigDecimal parse(String text) {
    if (text.length() > MAX_TEXT_LENGTH) {
      throw new NumberFormatException("A number may have " + MAX_TEXT_LENGTH + " characters");
    }
    return new BigDecimal(text);
  }

  public static boolean isFinite(Number number) {
    return !(number instanceof Double || number instanceof Float)
        || Double.isFinite(number.doubleValue());
  }

  /** The decimal that a finite number prints as. */
  public static BigDecimal decimal(Number number) {
    if (number instanceof BigDecimal decimal) {
      return decimal;
    }
    if (number instanceof Integer || number instanceof Long || number instanceof Short) {
      return BigDecimal.valueOf(number.longValue());
    }
    return number instanceof BigInteger integer
        ? new BigDecimal(integer)
        : new BigDecimal(number.toString());
  }

  /** The sign as -1, 0 or 1, or NaN, which fails every comparison. */
  public static double sign(Number number) {
    return number instanceof BigDecimal decimal
        ? decimal.signum()
        : Math.signum(number.doubleValue());
  }

  /** The digits before the point: 0 for 0.5, -1 for 0.05, and very low for zero. */
  public static long magnitude(BigDecimal number) {
    return number.signum() == 0 ? Integer.MIN_VALUE : (long) number.precision() - number.scale();
  }

  /** Rounds half up, if there are more than {@code scale} digits after the point. */
  public static BigDecimal round(BigDecimal number, int scale) {
    if (number.scale() <= scale) {
      return number;
    }
    return magnitude(number) < -(long) scale
        ? BigDecimal.ZERO
        : number.setScale(scale, RoundingMode.HALF_UP);
  }

  public static boolean hasDigits(BigDecimal number, int integer, int fraction) {
    return magnitude(number) <= integer && round(number, fraction).compareTo(number) == 0;
  }

  public static boolean isMultiple(BigDecimal number, BigDecimal step) {
    BigDecimal aligned = round(number, step.scale());
    if (aligned.compareTo(number) != 0) {
      return false;
    }
    BigInteger modulus = step.unscaledValue();
    BigInteger shift =
        BigInteger.valueOf((long) step.scale() - aligned.scale()).max(BigInteger.ZERO);
    return aligned
            .unscaledValue()
            .multiply(BigInteger.TEN.modPow(shift, modulus))
            .mod(modulus)
            .signum()
        == 0;
  }
}
