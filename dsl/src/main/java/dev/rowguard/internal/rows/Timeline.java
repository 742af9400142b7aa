package dev.rowguard.internal.rows;

import dev.rowguard.internal.value.Order;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The stretches of one scope that are taken, each by the last range that covered it. */
final class Timeline<T> {
  private record Stretch<T>(@Nullable Object end, T owner) {}

  private final NavigableMap<Object, Stretch<T>> stretches = new TreeMap<>(Order::compare);

  /**
   * Takes a half-open range, in which a null end is no end, and gives an owner that it overlaps.
   */
  @Nullable T take(Object start, @Nullable Object end, T owner) {
    if (!isBefore(start, end)) {
      return null;
    }
    T overlapped = null;
    Map.Entry<Object, Stretch<T>> entry = stretches.lowerEntry(start);
    if (entry == null || !isBefore(start, entry.getValue().end)) {
      entry = stretches.ceilingEntry(start);
    }
    while (entry != null && isBefore(entry.getKey(), end)) {
      Stretch<T> old = entry.getValue();
      overlapped = overlapped == null ? old.owner : overlapped;
      stretches.remove(entry.getKey());
      if (isBefore(entry.getKey(), start)) {
        stretches.put(entry.getKey(), new Stretch<>(start, old.owner));
      }
      if (end != null && isBefore(end, old.end)) {
        stretches.put(end, old);
      }
      entry = stretches.ceilingEntry(start);
    }
    stretches.put(start, new Stretch<>(end, owner));
    return overlapped;
  }

  private static boolean isBefore(Object point, @Nullable Object end) {
    return end == null || Order.compare(point, end) < 0;
  }
}
