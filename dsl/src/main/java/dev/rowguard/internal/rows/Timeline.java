package dev.rowguard.internal.rows;

import dev.rowguard.internal.value.Order;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The stretches of one scope that are taken, each by the last range that covered it. */
final class Timeline<T> {
  /** The place just before a value, or just after it. */
  private record Edge(Object value, boolean after) implements Comparable<Edge> {
    @Override
    public int compareTo(Edge other) {
      int order = Order.compare(value, other.value);
      return order != 0 ? order : Boolean.compare(after, other.after);
    }
  }

  private record Stretch<T>(@Nullable Edge end, T owner) {}

  private final NavigableMap<Edge, Stretch<T>> stretches = new TreeMap<>();
  private final boolean closed;

  /** Takes whether a range includes its end. */
  Timeline(boolean closed) {
    this.closed = closed;
  }

  /** Takes a range, in which a null end is no end, and gives an owner that it overlaps. */
  @Nullable T take(Object from, @Nullable Object to, T owner) {
    Edge start = new Edge(from, false);
    Edge end = to == null ? null : new Edge(to, closed);
    if (!isBefore(start, end)) {
      return null;
    }
    T overlapped = null;
    Map.Entry<Edge, Stretch<T>> entry = stretches.lowerEntry(start);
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

  private static boolean isBefore(Edge edge, @Nullable Edge end) {
    return end == null || edge.compareTo(end) < 0;
  }
}
