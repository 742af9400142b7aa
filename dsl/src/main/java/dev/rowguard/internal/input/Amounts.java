package dev.rowguard.internal.input;

import dev.rowguard.internal.value.Numbers;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.Map;
import java.util.function.Function;
import org.jooq.types.UByte;
import org.jooq.types.UInteger;
import org.jooq.types.ULong;
import org.jooq.types.UShort;
import org.jspecify.annotations.Nullable;

/** Conversions to numbers. */
final class Amounts {
  private static final int MAX_DIGITS = 1000;

  private record Whole(BigInteger min, BigInteger max, Function<BigInteger, Object> make) {
    static Whole of(int bits, boolean signed, Function<BigInteger, Object> make) {
      BigInteger end = BigInteger.ONE.shiftLeft(signed ? bits - 1 : bits);
      return new Whole(signed ? end.negate() : BigInteger.ZERO, end.subtract(BigInteger.ONE), make);
    }
  }

  private static final Map<Class<?>, Whole> WHOLE =
      Map.of(
          Byte.class, Whole.of(8, true, BigInteger::byteValue),
          Short.class, Whole.of(16, true, BigInteger::shortValue),
          Integer.class, Whole.of(32, true, BigInteger::intValue),
          Long.class, Whole.of(64, true, BigInteger::longValue),
          UByte.class, Whole.of(8, false, n -> UByte.valueOf(n.intValue())),
          UShort.class, Whole.of(16, false, n -> UShort.valueOf(n.intValue())),
          UInteger.class, Whole.of(32, false, n -> UInteger.valueOf(n.longValue())),
          ULong.class, Whole.of(64, false, ULong::valueOf));

  private Amounts() {}

  static Object to(Class<?> type, Object value) throws Misfit {
    BigDecimal exact = decimal(value);
    if (type == BigInteger.class || WHOLE.containsKey(type)) {
      return whole(WHOLE.get(type), exact);
    }
    if (exact != null && type == BigDecimal.class) {
      return exact;
    }
    if (exact != null && (type == Double.class || type == Float.class)) {
      // Such a column holds no more than the nearest value, however that is given.
      Number nearest =
          type == Double.class ? (Number) exact.doubleValue() : (Number) exact.floatValue();
      if (Numbers.isFinite(nearest)) {
        return nearest;
      }
    }
    throw new Misfit(Form.NUMBER);
  }

  private static Object whole(@Nullable Whole type, @Nullable BigDecimal exact) throws Misfit {
    if (exact == null || !Numbers.hasDigits(exact, MAX_DIGITS, 0)) {
      throw new Misfit(Form.WHOLE);
    }
    BigInteger number = exact.signum() == 0 ? BigInteger.ZERO : exact.toBigInteger();
    if (type != null && (number.compareTo(type.min) < 0 || number.compareTo(type.max) > 0)) {
      throw new Misfit(Form.range(type.min, type.max));
    }
    return type == null ? number : type.make.apply(number);
  }

  /** Null for what is no finite number. */
  static @Nullable BigDecimal decimal(@Nullable Object value) {
    try {
      if (value instanceof CharSequence text) {
        return Numbers.parse(text.toString().strip());
      }
      if (value instanceof Boolean flag) {
        return flag ? BigDecimal.ONE : BigDecimal.ZERO;
      }
      return value instanceof Number number && Numbers.isFinite(number)
          ? Numbers.decimal(number)
          : null;
    } catch (NumberFormatException malformed) {
      return null;
    }
  }
}
