package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.plan.ConditionRule;
import dev.rowguard.internal.plan.UniqueRule;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.TableModel;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jooq.DSLContext;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** The rows that are there already: a database, or a list. */
public interface StoredRows {
  /**
   * A change's conflict with an earlier one, or else with a stored row.
   *
   * @param stored that row's primary key, if it has one
   */
  record Conflict(Change change, @Nullable Change earlier, @Nullable Tuple stored, boolean sure) {}

  /** The value that a change writes to a column. */
  record Cell(Change change, Column column) {}

  /** The whole rows that the look-up asks for. */
  List<TableRecord<?>> find(Lookup lookup);

  /** Maps each of the tuples to one that is equal exactly where the database finds them equal. */
  UnaryOperator<Tuple> equality(ColumnSet columns, boolean ignoreCase, Collection<Tuple> tuples);

  /** The changes for which the condition is false. */
  List<Change> violating(ConditionRule rule, List<Change> changes);

  /** The conflicts of these changes under an index: with stored rows, and with each other. */
  default List<Conflict> conflicts(UniqueRule.Indexed index, List<Change> changes) {
    return List.of();
  }

  /** The greatest value of a key of one whole number; 0 if there is no row. */
  default long highest(ColumnSet key) {
    return 0;
  }

  /** Those of the written values that their columns' types do not take. */
  default List<Cell> malformed(List<Cell> values) {
    return List.of();
  }

  /**
   * Runs look-ups that only foresee what the database will say, and answers whether it would answer
   * them. A role may write what it cannot read.
   */
  default boolean foresee(Runnable lookups) {
    lookups.run();
    return true;
  }

  void lock(List<Claim> claims);

  /** Whether a plain read of the table may give an older row than a write would meet. */
  default boolean readsSnapshot(TableModel model) {
    return false;
  }

  /** Where a rule of the user's may send its queries. */
  DSLContext dsl();

  /** The same for a rule that holds a lock, and must see what the last holder has committed. */
  default DSLContext currentDsl() {
    return dsl();
  }

  /** Whether a row that was found is only that of a withheld write, which has had its failures. */
  default boolean isWithheld(TableRecord<?> row) {
    return false;
  }

  /** For each look-up, those of its keys that a row has. */
  default List<Set<Tuple>> present(List<Lookup> lookups) {
    return lookups.stream()
        .map(lookup -> matching(lookup, find(lookup).stream().map(lookup.columns()::of).toList()))
        .toList();
  }

  /** Those of the look-up's keys that equal one of the found. */
  default Set<Tuple> matching(Lookup lookup, Collection<? extends @Nullable Tuple> found) {
    return among(lookup.columns(), lookup.keys(), found);
  }

  /** Those of the keys that equal one of the others. */
  default Set<Tuple> among(
      ColumnSet columns, Collection<Tuple> keys, Collection<? extends @Nullable Tuple> others) {
    Set<Tuple> pool = new HashSet<>();
    others.stream().filter(Objects::nonNull).forEach(pool::add);
    if (pool.isEmpty()) {
      return pool;
    }
    if (pool.containsAll(keys)) {
      return new HashSet<>(keys);
    }
    UnaryOperator<Tuple> same =
        equality(columns, false, Stream.concat(keys.stream(), pool.stream()).toList());
    Set<Tuple> classes = pool.stream().map(same).collect(Collectors.toSet());
    return keys.stream()
        .filter(key -> classes.contains(same.apply(key)))
        .collect(Collectors.toSet());
  }
}
