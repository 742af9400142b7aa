package dev.rowguard.internal.input;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.value.Order;
import dev.rowguard.internal.value.Texts;
import dev.rowguard.internal.value.Wrappers;
import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.net.URI;
import java.net.URL;
import java.nio.charset.StandardCharsets;
import java.time.ZoneId;
import java.time.temporal.TemporalAccessor;
import java.time.temporal.TemporalAmount;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Currency;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jooq.Converter;
import org.jooq.EnumType;
import org.jooq.Field;
import org.jooq.JSON;
import org.jooq.JSONB;
import org.jooq.XML;
import org.jooq.impl.SQLDataType;
import org.jspecify.annotations.Nullable;

/** The closed list of conversions. jOOQ's own would round, pad, roll over, or call toString. */
final class Conversions {
  private static final Set<String> YES = Set.of("true", "t", "yes", "y", "on", "1", "enabled");
  private static final Set<String> NO = Set.of("false", "f", "no", "n", "off", "0", "disabled");
  private static final Pattern BARE_UUID =
      Pattern.compile(
          "(\\p{XDigit}{8})(\\p{XDigit}{4})(\\p{XDigit}{4})(\\p{XDigit}{4})(\\p{XDigit}{12})");

  /** Classes whose text is all of their value. */
  private static final List<Class<?>> SPELT =
      List.of(
          CharSequence.class,
          Character.class,
          Boolean.class,
          UUID.class,
          TemporalAccessor.class,
          TemporalAmount.class,
          ZoneId.class,
          URI.class,
          URL.class,
          Locale.class,
          Currency.class,
          java.sql.Date.class,
          java.sql.Time.class,
          java.sql.Timestamp.class);

  private Conversions() {}

  /**
   * Gives a value of the field's type, by way of the database's type if the field has a converter.
   */
  static @Nullable Object convert(Object given, Field<?> field) throws Misfit {
    Converter<?, ?> converter = field.getConverter();
    Class<?> type = boxed(field.getType());
    Class<?> stored = boxed(converter.fromType());
    Object value = unwrapped(given, type);
    if (value == null || stored == type || type.isInstance(value)) {
      return to(type, value);
    }
    if (!type.isEnum() && !type.isArray()) {
      return through(converter, to(stored, value), Form.ANY);
    }
    try {
      return to(type, value);
    } catch (Misfit unlisted) {
      try {
        return through(converter, to(stored, value), unlisted.expected);
      } catch (Misfit again) {
        throw unlisted;
      }
    }
  }

  /** A converter may answer a value that it does not know with null, or with another. */
  @SuppressWarnings("unchecked")
  private static Object through(
      Converter<?, ?> converter, @Nullable Object stored, FailureSpec expected) throws Misfit {
    Converter<@Nullable Object, @Nullable Object> any =
        (Converter<@Nullable Object, @Nullable Object>) converter;
    try {
      Object value = any.from(stored);
      boolean exact = stored instanceof Number || value instanceof Enum<?>;
      if (value != null && (!exact || Order.same(any.to(value), stored))) {
        return value;
      }
    } catch (RuntimeException refused) {
      // That is how a value class says that a value is not one of its own.
    }
    throw new Misfit(expected);
  }

  private static @Nullable Object unwrapped(@Nullable Object value, Class<?> wanted) {
    return value != null && !wanted.isInstance(value) && Wrappers.isWrapper(value)
        ? unwrapped(Wrappers.unwrap(value), wanted)
        : value;
  }

  private static @Nullable Object to(Class<?> type, @Nullable Object given) throws Misfit {
    Object value = unwrapped(given, type);
    if (value == null || type.isInstance(value)) {
      return value;
    }
    try {
      return from(value, type);
    } catch (Misfit misfit) {
      boolean known = textOf(value) != null || value instanceof java.util.Date || type.isArray();
      throw known ? misfit : new Misfit(misfit.expected, value.getClass());
    }
  }

  private static Object from(Object value, Class<?> type) throws Misfit {
    if (Moments.isTarget(type)) {
      return Moments.to(type, value);
    }
    if (Number.class.isAssignableFrom(type)) {
      return Amounts.to(type, value);
    }
    if (type.isArray() && type != byte[].class) {
      return array(type.getComponentType(), value);
    }
    if ((type == JSON.class || type == JSONB.class)
        && (value instanceof Map<?, ?> || value instanceof List<?>)) {
      return requireNonNull(
          (type == JSON.class ? SQLDataType.JSON : SQLDataType.JSONB).convert(value));
    }
    String text = textOf(value);
    if (type.isEnum()) {
      return constant(type, value instanceof Enum<?> other ? other.name() : text);
    }
    if (type == Boolean.class) {
      String word = Objects.toString(text, "").strip().toLowerCase(Locale.ROOT);
      return unless(
          !YES.contains(word) && !NO.contains(word), Form.BOOLEAN, () -> YES.contains(word));
    }
    if (type == UUID.class) {
      Matcher bare = BARE_UUID.matcher(Objects.toString(text, "").strip());
      String whole =
          bare.matches() ? bare.replaceFirst("$1-$2-$3-$4-$5") : Objects.toString(text, "").strip();
      return unless(!Texts.isUuid(whole), Form.UUID, () -> UUID.fromString(whole));
    }
    return fromText(type, value, text);
  }

  private static Object fromText(Class<?> type, Object value, @Nullable String text) throws Misfit {
    Object result = null;
    if (text != null && type == String.class) {
      result = text;
    } else if (text != null && (type == JSON.class || type == JSONB.class || type == XML.class)) {
      result =
          type == JSON.class
              ? JSON.valueOf(text)
              : type == JSONB.class ? JSONB.valueOf(text) : XML.valueOf(text);
    } else if (value instanceof String plain && type == byte[].class) {
      result = plain.getBytes(StandardCharsets.UTF_8);
    }
    if (result == null) {
      throw new Misfit(type == String.class ? Form.TEXT : Form.ANY);
    }
    return result;
  }

  /** Null for a value that has no text of its own. */
  static @Nullable String textOf(Object value) {
    if (value instanceof Enum<?> constant) {
      return constant instanceof EnumType typed ? typed.getLiteral() : constant.name();
    }
    if (value instanceof JSON || value instanceof JSONB || value instanceof XML) {
      return value instanceof JSON json
          ? json.data()
          : value instanceof JSONB jsonb ? jsonb.data() : ((XML) value).data();
    }
    if (value instanceof char[] characters) {
      return new String(characters);
    }
    return value instanceof Number || SPELT.stream().anyMatch(type -> type.isInstance(value))
        ? value.toString()
        : null;
  }

  private static Object constant(Class<?> type, @Nullable String text) throws Misfit {
    String wanted = Objects.toString(text, "").strip();
    List<String> all = new ArrayList<>();
    for (Object constant : type.getEnumConstants()) {
      all.add(requireNonNull(textOf(constant)));
      if (wanted.equals(textOf(constant)) || wanted.equals(((Enum<?>) constant).name())) {
        return constant;
      }
    }
    throw new Misfit(Form.listing(all));
  }

  private static Object array(Class<?> component, Object value) throws Misfit {
    List<?> elements = elementsOf(value);
    if (elements == null || component.isPrimitive()) {
      throw new Misfit(Form.LIST);
    }
    Object array = Array.newInstance(component, elements.size());
    for (int i = 0; i < elements.size(); i++) {
      Array.set(array, i, to(component, elements.get(i)));
    }
    return array;
  }

  /** Null for what is neither a collection nor an array. */
  static @Nullable List<?> elementsOf(Object value) {
    if (value instanceof Collection<?> elements) {
      return new ArrayList<>(elements);
    }
    return value.getClass().isArray()
        ? IntStream.range(0, Array.getLength(value)).mapToObj(i -> Array.get(value, i)).toList()
        : null;
  }

  private static Object unless(boolean misfit, FailureSpec expected, Supplier<Object> value)
      throws Misfit {
    if (misfit) {
      throw new Misfit(expected);
    }
    return value.get();
  }

  private static Class<?> boxed(Class<?> type) {
    return MethodType.methodType(type).wrap().returnType();
  }
}
