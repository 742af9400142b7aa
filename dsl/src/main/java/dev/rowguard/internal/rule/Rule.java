package dev.rowguard.internal.rule;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.record.Tables;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jooq.Condition;
import org.jooq.DSLContext;
import org.jooq.ForeignKey;
import org.jooq.Key;
import org.jooq.TableRecord;
import org.jooq.impl.TableRecordImpl;
import org.jspecify.annotations.Nullable;

/** The kinds of thing that can be declared. Columns are given by index. */
public interface Rule {
  /** The columns that it reads; null if it may read any. */
  default int @Nullable [] columns() {
    return null;
  }

  /** Whether it needs a lock to hold under races. */
  default boolean locks() {
    return false;
  }

  /** A rule that needs nothing but its own record. */
  interface OnRow extends Rule {
    void judge(Change change, Declaration declaration, RowFailures failures);

    /** Whether the record's own values show, with nothing allocated, that it cannot fail. */
    default boolean surelyPasses(TableRecordImpl<?> record, Operation operation) {
      return false;
    }

    /** Whether the stored row is needed to judge this update or delete. */
    boolean needsStoredRow(Change change, Declaration declaration);
  }

  /** A rule that always takes locks. */
  interface Locking extends Rule {
    @Override
    default boolean locks() {
      return true;
    }
  }

  /** A lambda of the user's, which is shown {@code T} beside the change. */
  interface Body<T> {
    void run(Change change, T related, Declaration declaration, RowFailures failures);
  }

  /** Alters a record before it is judged. */
  record Preparation(Consumer<TableRecord<?>> step, boolean seesRecord) implements Rule {}

  /** An SQL condition of the user's. */
  record Sql(Condition condition, List<Integer> reads) implements Rule {
    @Override
    public int[] columns() {
      return reads.stream().mapToInt(column -> column).toArray();
    }
  }

  /**
   * No two rows with the same {@code scope}, or none whose ranges overlap within it.
   *
   * @param closed whether a range includes its end
   */
  record Exclusive(List<Integer> scope, boolean ignoreCase, List<Integer> range, boolean closed)
      implements Locking {
    @Override
    public int[] columns() {
      return Stream.concat(scope.stream(), range.stream()).mapToInt(column -> column).toArray();
    }
  }

  /** No row is its own ancestor along a key to its own table. */
  record Acyclic(ForeignKey<?, ?> key) implements Locking {
    @Override
    public int[] columns() {
      return Tables.indexesOf(
          key.getTable(),
          Stream.concat(key.getFields().stream(), key.getKeyFields().stream()).toList());
    }
  }

  /**
   * Sees a record with its parent.
   *
   * @param locks whether it also runs when only the parent changes
   */
  record WithParent(ForeignKey<?, ?> key, Body<TableRecord<?>> body, boolean locks)
      implements Rule {}

  /** Sees a record with all of its children. */
  record WithChildren(ForeignKey<?, ?> key, Body<List<TableRecord<?>>> body) implements Locking {}

  /** Sees the rows that a transaction has written, just before its commit. */
  record Final(OnAll body, @Nullable Function<TableRecord<?>, @Nullable String> lock)
      implements Rule {
    @Override
    public boolean locks() {
      return lock != null;
    }
  }

  /** Sees all pending records of the table. */
  interface OnAll extends Rule {
    void judge(
        List<Change> changes,
        DSLContext db,
        Declaration declaration,
        Function<Change, RowFailures> failures);
  }

  /** Takes away the schema's rules and those declared before it. */
  record Removal(Predicate<FailureSpec> matches) implements Rule {}

  /**
   * Rewords a constraint of the database, found by its name or by its generated key.
   *
   * @param raised whether it is a trigger's error instead, found by its SQLSTATE or its text
   */
  record Naming(String name, @Nullable Key<?> key, boolean raised) implements Rule {}
}
