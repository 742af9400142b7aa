package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.value.Order;
import java.util.Set;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/**
 * A question about stored rows: those with one of these keys.
 *
 * @param except the primary keys of rows that do not count, because a change replaces them
 * @param window if given, rows outside it may be left out
 */
public record Lookup(
    Purpose purpose,
    ColumnSet columns,
    boolean ignoreCase,
    Set<Tuple> keys,
    Set<Tuple> except,
    @Nullable Window window) {

  public Lookup(Purpose purpose, ColumnSet columns, Set<Tuple> keys, Set<Tuple> except) {
    this(purpose, columns, false, keys, except, null);
  }

  /** Why the question is asked, which decides how fresh the answer must be. */
  public enum Purpose {
    /** A constraint of the schema fails if there is such a row. */
    EXPECT_NONE,
    /** A constraint of the schema fails if there is none. */
    EXPECT_SOME,
    READ,
    /** A row that is about to be written, as it is now. */
    REREAD,
    /** A declared rule fails if there is a conflicting row; a lock is held. */
    RIVALS,
    /** A rule sees the parents as they are now, as a foreign key does. */
    PARENTS,
    /** A rule sees all children; a lock is held. */
    CHILDREN
  }

  /** The rows whose range, from column {@code start} to column {@code end}, touches another. */
  public record Window(Column start, Column end, Object from, @Nullable Object to) {
    public boolean touches(TableRecord<?> row) {
      Object starts = row.get(start.index);
      Object ends = row.get(end.index);
      return (ends == null || Order.compare(ends, from) >= 0)
          && (starts == null || to == null || Order.compare(starts, to) <= 0);
    }
  }

  public Lookup withKeys(Set<Tuple> newKeys) {
    return new Lookup(purpose, columns, ignoreCase, newKeys, except, window);
  }

  public boolean excepts(TableRecord<?> row) {
    return !except.isEmpty() && except.contains(ColumnSet.primaryKey(columns.model).of(row));
  }
}
