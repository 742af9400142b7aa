package dev.rowguard.jooq.internal.watch;

import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.value.Order;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/**
 * Pairs the rows that have vanished with those that have appeared, where a write gives rows new
 * keys.
 */
final class Rekeying {
  /** A row before and after the write; null before if it is new. */
  record Pair(@Nullable TableRecord<?> before, TableRecord<?> after) {}

  private final TableModel model;
  private final List<TableRecord<?>> gone = new ArrayList<>();
  private final List<TableRecord<?>> arrived = new ArrayList<>();

  /** Whether another pairing would have done as well. */
  boolean ambiguous;

  Rekeying(TableModel model) {
    this.model = model;
  }

  /** Answers whether the row is kept to be paired, which only a page of them are. */
  boolean leave(TableRecord<?> row) {
    return gone.size() < Survey.PAGE && gone.add(row);
  }

  boolean arrive(TableRecord<?> row) {
    boolean kept = !gone.isEmpty() && arrived.size() < Survey.PAGE && arrived.add(row);
    ambiguous |= !kept && !gone.isEmpty();
    return kept;
  }

  /** Gives each vanished row the new one that has most of its values. */
  List<Pair> pairs() {
    List<Pair> pairs = new ArrayList<>();
    while (!gone.isEmpty() && !arrived.isEmpty()) {
      TableRecord<?> before = gone.remove(0);
      long[] shared =
          arrived.stream()
              .mapToLong(
                  after ->
                      Arrays.stream(model.allColumns)
                          .filter(i -> Order.same(before.get(i), after.get(i)))
                          .count())
              .toArray();
      long most = Arrays.stream(shared).max().orElseThrow();
      int[] best = IntStream.range(0, shared.length).filter(i -> shared[i] == most).toArray();
      ambiguous |= best.length > 1;
      pairs.add(new Pair(before, arrived.remove(best[0])));
    }
    arrived.forEach(after -> pairs.add(new Pair(null, after)));
    return pairs;
  }
}
