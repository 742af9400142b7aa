package dev.rowguard.internal.change;

import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.value.Order;
import java.util.Arrays;
import java.util.function.IntPredicate;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** Makes changes of rows that a write has stored already, and that can still be rolled back. */
public final class Landed {
  private Landed() {}

  /**
   * The change from one state of a row to another, of which at most one is null.
   *
   * @param named the columns that the write has given a value, even if it is the old one
   */
  public static Change of(
      TableModel model,
      @Nullable TableRecord<?> before,
      @Nullable TableRecord<?> after,
      IntPredicate named) {
    TableRecord<?> row = Tables.newRecord(model.table);
    for (int i : model.allColumns) {
      Object old = before == null ? null : before.get(i);
      Object now = after == null ? old : after.get(i);
      boolean written =
          after != null && (named.test(i) || (before != null && !Order.same(old, now)));
      Dirty.load(row, i, written ? old : now);
      if (written) {
        Dirty.set(row, i, now);
      }
    }
    Operation operation =
        before == null ? Operation.INSERT : after == null ? Operation.DELETE : Operation.UPDATE;
    Change change = Change.of(model, row, operation);
    return change.with(change.row.landed(before == null));
  }

  /** What two changes of one row come to. */
  public static Change net(Change earlier, Change later) {
    boolean fresh = earlier.operation == Operation.INSERT;
    if (later.operation == Operation.DELETE && fresh) {
      return later;
    }
    TableRecord<?> after = later.operation == Operation.DELETE ? null : later.view();
    return of(
            later.model,
            fresh ? null : earlier.view().original(),
            after,
            i -> earlier.isWritten(i) || later.isWritten(i))
        .reportedAs(later);
  }

  /** Whether the row is as a check has foreseen it, in all that the check could know. */
  public static boolean isAsForeseen(Change landed, Change judged) {
    Change seen = Outlook.of(judged, judged.model.allColumns, null);
    return landed.operation == seen.operation
        && Arrays.stream(seen.model.allColumns)
            .filter(i -> seen.isKnown(i) && !seen.model.columns[i].versioned)
            .allMatch(i -> Order.same(seen.get(i), landed.after(i)));
  }
}
