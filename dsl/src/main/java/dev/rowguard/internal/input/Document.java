package dev.rowguard.internal.input;

import dev.rowguard.internal.value.Wrappers;
import java.util.ArrayList;
import java.util.Collection;
import java.util.IdentityHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A request as a tree of its objects, lists and values, with the names that its sender knows. */
public final class Document {
  /** These bound a walk through getters that make up new objects. */
  private static final int MAX_DEPTH = 32;

  private static final int MAX_NODES = 2_000_000;

  /**
   * Gives a property's name in the request, or the empty text if it has no level of its own there.
   */
  public interface Naming {
    String of(Class<?> type, String property);
  }

  /** The root, or an element of a list: what one record is likely to be filled from. */
  static final class Item {
    final @Nullable Item outer;
    final int number;
    final List<Object> path;
    final @Nullable Object value;

    /** Its values, also those of the objects nested in it. */
    final List<Leaf> leaves = new ArrayList<>();

    Item(@Nullable Item outer, int number, List<Object> path, @Nullable Object value) {
      this.outer = outer;
      this.number = number;
      this.path = path;
      this.value = value;
    }
  }

  /**
   * A value.
   *
   * @param key its property's name, as names are matched
   * @param holder the same of the property that holds its object, if any does
   */
  record Leaf(List<Object> path, String key, String holder, @Nullable Object value, String text) {}

  final List<Item> items = new ArrayList<>();
  private final Naming naming;
  private final IdentityHashMap<Object, List<Object>> paths = new IdentityHashMap<>();
  private int nodes;

  private Document(Naming naming) {
    this.naming = naming;
  }

  public static Document of(Object request, Naming naming) {
    Document document = new Document(naming);
    document.addItem(null, List.of(), "", request);
    return document;
  }

  /** Null if that very object is not in the request. */
  @Nullable List<Object> pathOf(@Nullable Object object) {
    return paths.get(object);
  }

  String nameOf(Object owner, String property) {
    return owner instanceof Map<?, ?> ? property : naming.of(owner.getClass(), property);
  }

  private void addItem(
      @Nullable Item outer, List<Object> path, String key, @Nullable Object value) {
    Item item = new Item(outer, items.size(), path, value);
    items.add(item);
    add(item, path, key, "", value);
  }

  private void add(
      Item item, List<Object> path, String key, String holder, @Nullable Object given) {
    Object value = Copy.present(given);
    if (path.size() > MAX_DEPTH || ++nodes > MAX_NODES) {
      return;
    }
    if (!path.isEmpty()) {
      item.leaves.add(new Leaf(path, key, holder, value, Evidence.textOf(value)));
    }
    if (value == null || isScalar(value) || paths.putIfAbsent(value, path) != null) {
      return;
    }
    List<?> elements = Conversions.elementsOf(value);
    if (elements != null) {
      for (int i = 0; i < elements.size(); i++) {
        addItem(item, step(path, i), key, elements.get(i));
      }
      return;
    }
    for (Property property : Property.allOf(value)) {
      String name = nameOf(value, property.name());
      try {
        boolean inline = name.isEmpty() && !(value instanceof Map<?, ?>);
        add(
            item,
            inline ? path : step(path, name),
            Property.key(property.name()),
            key,
            property.valueIn(value));
      } catch (RuntimeException unreadable) {
        // No record can have been filled from what cannot be read.
      }
    }
  }

  private static boolean isScalar(Object value) {
    Class<?> type = value.getClass();
    if (value instanceof Map<?, ?> || value instanceof Collection<?> || type.isArray()) {
      // Such a set has lost the order in which its elements were sent.
      boolean shuffled =
          value instanceof Set<?> set && !(set instanceof LinkedHashSet<?>) && set.size() > 1;
      return shuffled || value instanceof byte[] || value instanceof char[];
    }
    return Conversions.textOf(value) != null
        || type.getName().startsWith("java")
        || type.getName().startsWith("org.jooq.")
        || (Wrappers.isWrapper(value) && (Wrappers.isValueClass(type) || isSentBare(type)));
  }

  private static boolean isSentBare(Class<?> wrapper) {
    return Stream.of(wrapper.getDeclaredMethods())
        .flatMap(method -> Stream.of(method.getAnnotations()))
        .anyMatch(annotation -> annotation.annotationType().getSimpleName().equals("JsonValue"));
  }

  static List<Object> step(List<Object> path, Object next) {
    return Stream.concat(path.stream(), Stream.of(next)).toList();
  }
}
