package dev.rowguard.internal.input;

import dev.rowguard.internal.value.Wrappers;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jooq.Field;
import org.jspecify.annotations.Nullable;

/**
 * A property of a POJO, Java record or Kotlin class, or an entry of a map.
 *
 * @param alias a second name that it answers to, as the getter {@code isActive} does
 * @param open whether its type leaves the type of its value to the data
 */
record Property(String name, String alias, boolean open, Wrappers.Reader getter) {
  /** Kotlin appends a hash to the getter of a value class. */
  private static final Pattern GETTER = Pattern.compile("((?:get|is)(\\p{Lu}[^-]*))(?:-(.+))?");

  private static final ClassValue<List<Property>> OF_CLASS =
      new ClassValue<>() {
        @Override
        protected List<Property> computeValue(Class<?> type) {
          return find(type);
        }
      };

  static List<Property> allOf(Object source) {
    if (!(source instanceof Map<?, ?> entries)) {
      return OF_CLASS.get(source.getClass());
    }
    List<Property> all = new ArrayList<>(entries.size());
    entries.forEach(
        (key, value) -> {
          String name = key instanceof Field<?> field ? field.getName() : String.valueOf(key);
          all.add(new Property(name, name, true, owner -> value));
        });
    return all;
  }

  @Nullable Object valueIn(Object source) {
    try {
      return getter.get(source);
    } catch (ReflectiveOperationException e) {
      throw new IllegalArgumentException(
          "Cannot read " + name + " of " + source.getClass().getName(), e);
    }
  }

  /** What names that match have in common. */
  static String key(String name) {
    StringBuilder key = new StringBuilder(name.length());
    name.chars().filter(c -> c != '_' && c != '-' && c != ' ').forEach(c -> key.append((char) c));
    return key.toString().toLowerCase(Locale.ROOT);
  }

  private static List<Property> find(Class<?> type) {
    Map<String, Property> found = new TreeMap<>();
    for (java.lang.reflect.Field field : type.getFields()) {
      if (!Modifier.isStatic(field.getModifiers()) && field.trySetAccessible()) {
        String name = field.getName();
        found.put(key(name), new Property(name, name, isOpen(field.getType()), field::get));
      }
    }
    for (Method method : type.getMethods()) {
      Property property = ofGetter(method);
      if (property != null) {
        found.put(key(property.name), property);
      }
    }
    for (RecordComponent component :
        type.isRecord() ? type.getRecordComponents() : new RecordComponent[0]) {
      Method accessor = component.getAccessor();
      accessor.trySetAccessible();
      String name = component.getName();
      found.values().removeIf(getter -> getter.alias.equals(name));
      found.put(key(name), new Property(name, name, isOpen(component.getType()), accessor::invoke));
    }
    return List.copyOf(found.values());
  }

  private static @Nullable Property ofGetter(Method method) {
    Matcher getter = GETTER.matcher(method.getName());
    if (!getter.matches()
        || method.getParameterCount() > 0
        || (method.isBridge() && hasOverride(method))
        || Modifier.isStatic(method.getModifiers())
        || method.getDeclaringClass() == Object.class
        || !method.trySetAccessible()) {
      return null;
    }
    String whole = getter.group(1);
    String bare = org.jooq.tools.StringUtils.toLC(getter.group(2));
    String hash = getter.group(3);
    // Kotlin names the getter of isActive as Java names that of active.
    boolean prefixed = whole.startsWith("is") && Wrappers.isKotlin(method.getDeclaringClass());
    return new Property(
        prefixed ? whole : bare,
        prefixed ? bare : whole,
        isOpen(method.getReturnType()),
        hash == null ? method::invoke : Wrappers.boxing(method, hash));
  }

  /** A public class has bridges to the getters that it inherits from one that is not. */
  private static boolean hasOverride(Method bridge) {
    return Stream.of(bridge.getDeclaringClass().getDeclaredMethods())
        .anyMatch(other -> !other.isBridge() && other.getName().equals(bridge.getName()));
  }

  private static boolean isOpen(Class<?> type) {
    return type == Object.class || type == Optional.class;
  }
}
