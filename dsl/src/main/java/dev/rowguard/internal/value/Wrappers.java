package dev.rowguard.internal.value;

import java.lang.annotation.Annotation;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Classes that only wrap one value: Java records of one component, and Kotlin's value classes.
 * Kotlin's are known by name, since it need not be on the class path.
 */
public final class Wrappers {
  private static final Map<String, Function<Number, Number>> UNSIGNED =
      Map.of(
          "kotlin.UByte", bits -> Byte.toUnsignedInt(bits.byteValue()),
          "kotlin.UShort", bits -> Short.toUnsignedInt(bits.shortValue()),
          "kotlin.UInt", bits -> Integer.toUnsignedLong(bits.intValue()),
          "kotlin.ULong", bits -> new BigInteger(Long.toUnsignedString(bits.longValue())));

  private static final ClassValue<Optional<Reader>> CONTENT =
      new ClassValue<>() {
        @Override
        protected Optional<Reader> computeValue(Class<?> type) {
          return Optional.ofNullable(contentOf(type));
        }
      };

  /** Reads a member of an object. */
  public interface Reader {
    @Nullable Object get(Object owner) throws ReflectiveOperationException;
  }

  private Wrappers() {}

  public static boolean isWrapper(Object value) {
    return CONTENT.get(value.getClass()).isPresent();
  }

  public static boolean isValueClass(Class<?> type) {
    return method(type, "unbox-impl") != null;
  }

  /** What a wrapper holds. */
  public static @Nullable Object unwrap(Object wrapper) {
    try {
      return CONTENT.get(wrapper.getClass()).orElseThrow().get(wrapper);
    } catch (ReflectiveOperationException e) {
      throw new IllegalArgumentException(
          "Cannot read the value of " + wrapper.getClass().getName(), e);
    }
  }

  /** What is inside all wrappers. */
  public static @Nullable Object innermost(@Nullable Object value) {
    return value != null && isWrapper(value) ? innermost(unwrap(value)) : value;
  }

  public static boolean isKotlin(Class<?> type) {
    return metadata(type) != null;
  }

  /**
   * Reads a getter that returns a value class, and so only its bits. Which class those are of is
   * told by nothing but the hash in the getter's name.
   */
  public static Reader boxing(Method getter, String hash) {
    Class<?> type = namedBy(getter.getDeclaringClass(), hash);
    Method box = type == null ? null : method(type, "box-impl");
    boolean nullable = type != null && !hash.equals(hashOf(type, ""));
    return owner -> {
      if (type == null || box == null) {
        throw new NoSuchMethodException("The value class of " + getter.getName() + " is not known");
      }
      Object bits = getter.invoke(owner);
      return type.isInstance(bits) || (bits == null && nullable) ? bits : box.invoke(null, bits);
    };
  }

  private static @Nullable Reader contentOf(Class<?> type) {
    Method unbox = method(type, "unbox-impl");
    Function<Number, Number> unsigned = UNSIGNED.get(type.getName());
    if (unbox != null && unsigned != null) {
      return owner -> unsigned.apply((Number) unbox.invoke(owner));
    }
    if (unbox != null) {
      // The bits of Kotlin's other value classes are not their value: a Duration's hold its unit.
      return type.getName().startsWith("kotlin.") ? null : ofValueClass(type, unbox);
    }
    Method accessor =
        type.isRecord() && type.getRecordComponents().length == 1
            ? type.getRecordComponents()[0].getAccessor()
            : null;
    return accessor != null && accessor.trySetAccessible() ? accessor::invoke : null;
  }

  /** It may itself hold a value class. */
  private static Reader ofValueClass(Class<?> type, Method unbox) {
    for (Method getter : type.getDeclaredMethods()) {
      String[] name = getter.getName().split("-", 2);
      if (name.length == 2
          && name[0].startsWith("get")
          && !Modifier.isStatic(getter.getModifiers())
          && getter.getParameterCount() == 0
          && getter.trySetAccessible()) {
        return boxing(getter, name[1]);
      }
    }
    return unbox::invoke;
  }

  /** Searches the types that a Kotlin class's metadata mentions. */
  private static @Nullable Class<?> namedBy(Class<?> owner, String hash) {
    for (String name : namesIn(owner)) {
      try {
        if (name.startsWith("L") && name.endsWith(";")) {
          Class<?> type =
              Class.forName(
                  name.substring(1, name.length() - 1).replace('/', '.'),
                  false,
                  owner.getClassLoader());
          if (hash.equals(hashOf(type, "")) || hash.equals(hashOf(type, "?"))) {
            return type;
          }
        }
      } catch (ClassNotFoundException | LinkageError onlyInKotlin) {
        // As kotlin.Int is, and no value class.
      }
    }
    return null;
  }

  private static List<String> namesIn(Class<?> owner) {
    Annotation metadata = metadata(owner);
    try {
      return metadata == null
          ? List.of()
          : List.of((String[]) metadata.annotationType().getMethod("d2").invoke(metadata));
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("Cannot read Kotlin's metadata of " + owner.getName(), e);
    }
  }

  /** Kotlin's hash of a return type, which is part of its binary interface. */
  private static String hashOf(Class<?> type, String nullness) {
    try {
      byte[] digest =
          MessageDigest.getInstance("MD5")
              .digest(
                  (":L" + type.getCanonicalName() + nullness + ";")
                      .getBytes(StandardCharsets.UTF_8));
      return Base64.getUrlEncoder().withoutPadding().encodeToString(Arrays.copyOf(digest, 5));
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("Kotlin's value classes cannot be read without MD5", e);
    }
  }

  private static @Nullable Annotation metadata(Class<?> type) {
    return Stream.of(type.getAnnotations())
        .filter(annotation -> annotation.annotationType().getName().equals("kotlin.Metadata"))
        .findFirst()
        .orElse(null);
  }

  private static @Nullable Method method(Class<?> type, String name) {
    return !isKotlin(type)
        ? null
        : Stream.of(type.getDeclaredMethods())
            .filter(method -> method.getName().equals(name) && method.trySetAccessible())
            .findFirst()
            .orElse(null);
  }
}
