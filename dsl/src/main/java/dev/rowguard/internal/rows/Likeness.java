package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.Unknown;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Some values of a new row whose generated key does not come back, as in a batch. It stands in for
 * that key until the row can be looked up.
 */
public record Likeness(ColumnSet columns, Tuple values) {
  /** Keeps a chunk of look-ups under every driver's limit on bind values. */
  private static final int MAX_COLUMNS = 16;

  private static final Set<Kind> COMPARABLE =
      Set.of(Kind.INTEGER, Kind.DECIMAL, Kind.TEXT, Kind.UUID, Kind.TEMPORAL);

  /** The stand-in for an insert's key; null if it has no value to be found by. */
  public static @Nullable Tuple standIn(Change change) {
    int[] telling =
        Stream.of(change.model.columns)
            .filter(column -> change.operation == Operation.INSERT && tells(column, change))
            .limit(MAX_COLUMNS)
            .mapToInt(column -> column.index)
            .toArray();
    ColumnSet columns = new ColumnSet(change.model, telling);
    Tuple values = telling.length == 0 ? null : columns.of(change.view());
    return values == null ? null : new Tuple(new Likeness(columns, values));
  }

  private static boolean tells(Column column, Change change) {
    if (!COMPARABLE.contains(column.kind)
        || column.versioned
        || column.recomputed
        || change.isUnseen(column.index)) {
      return false;
    }
    Object stored = column.stored(change.given(column.index));
    return stored != null && !(stored instanceof Unknown);
  }

  /** The real keys that these are or stand for, each with the one that it was asked for by. */
  static Map<Tuple, Tuple> resolve(Collection<Tuple> keys, ColumnSet key, StoredRows rows) {
    Map<Tuple, Tuple> resolved = new LinkedHashMap<>();
    Map<ColumnSet, List<Tuple>> wanted = new LinkedHashMap<>();
    for (Tuple asked : keys) {
      if (asked.get(0) instanceof Likeness likeness) {
        wanted.computeIfAbsent(likeness.columns, unused -> new ArrayList<>()).add(likeness.values);
      } else {
        resolved.put(asked, asked);
      }
    }
    wanted.forEach(
        (columns, all) -> {
          Related alike = Related.stored(rows, Lookup.Purpose.READ, columns, all, Set.of());
          for (Tuple values : all) {
            Tuple standIn = new Tuple(new Likeness(columns, values));
            alike.of(values).stream()
                .map(key::of)
                .filter(real -> real != null)
                .forEach(real -> resolved.putIfAbsent(real, standIn));
          }
        });
    return resolved;
  }
}
