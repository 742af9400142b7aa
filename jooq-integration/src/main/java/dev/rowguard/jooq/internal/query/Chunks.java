package dev.rowguard.jooq.internal.query;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;

/** Cuts a list to stay under a driver's limit on bind values. */
public final class Chunks {
  private Chunks() {}

  public static <T> List<List<T>> of(Collection<T> items, int size) {
    List<T> all = items instanceof List<T> list ? list : new ArrayList<>(items);
    List<List<T>> chunks = new ArrayList<>();
    for (int from = 0; from < all.size(); from += size) {
      chunks.add(all.subList(from, Math.min(all.size(), from + size)));
    }
    return chunks;
  }
}
