package dev.rowguard.internal.plan;

import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.value.Bounds;
import java.util.Arrays;
import org.jooq.impl.TableRecordImpl;
import org.jspecify.annotations.Nullable;

/**
 * One pass over a record that clears the columns whose simple rules certainly pass. Columns are
 * bits, and from the 65th on they share them, which only makes more columns suspect.
 */
final class Screen {
  static final long EVERYTHING = -1L;

  private final Bounds[] bounds;

  /**
   * The columns that are suspect if written, if written with null, and if left out of an insert.
   */
  private long opaque;

  private long notNull;
  private long needed;

  Screen(int columns) {
    bounds = new Bounds[columns];
    Arrays.fill(bounds, Bounds.ALL);
  }

  static long bit(int column) {
    return 1L << column;
  }

  /** Takes on a rule, which from now on need run only if its column is suspect. */
  void add(int column, @Nullable Bounds passing, boolean refusesNull, boolean refusesOmission) {
    if (passing == null) {
      opaque |= bit(column);
    } else {
      bounds[column] = bounds[column].and(passing);
    }
    notNull |= refusesNull ? bit(column) : 0;
    needed |= refusesOmission ? bit(column) : 0;
  }

  long suspects(TableRecordImpl<?> record, Operation operation, boolean modifiedOnly) {
    if (operation != Operation.INSERT && operation != Operation.UPDATE) {
      return EVERYTHING;
    }
    long ifOmitted = operation == Operation.INSERT ? needed : 0;
    long suspects = 0;
    for (int i = 0; i < bounds.length; i++) {
      long bit = bit(i);
      if (!Dirty.isWritten(record, i, modifiedOnly)) {
        suspects |= ifOmitted & bit;
        continue;
      }
      Object value = record.get(i);
      if (value == null) {
        suspects |= (opaque | notNull) & bit;
      } else if ((opaque & bit) != 0 || !bounds[i].contains(value)) {
        suspects |= bit;
      }
    }
    return suspects;
  }
}
