package dev.rowguard.internal.change;

import static java.util.Objects.requireNonNullElse;

import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Snapshot;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.TriggerFacts;
import dev.rowguard.internal.schema.Unknown;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/**
 * Works out the row that a change will store, which is what the user's rules judge: with its
 * defaults, its numbers and times rounded, and a {@link Gap} for all that only the write will tell.
 */
public final class Outlook {
  private final Change change;
  private final @Nullable StandIns standIns;
  private final List<TriggerFacts> triggers;
  private final Map<Integer, @Nullable Object> dress = new HashMap<>();
  private Change result;

  private Outlook(Change change, @Nullable StandIns standIns) {
    this.change = change;
    this.standIns = standIns;
    triggers = standIns == null ? change.triggers() : List.of();
    result = change;
  }

  /**
   * The change as it will be stored, as far as these columns go.
   *
   * @param standIns null if the stored row can be judged after the write
   */
  public static Change of(Change change, int[] columns, @Nullable StandIns standIns) {
    if (columns.length == 0
        || change.isLanded()
        || change.operation == Operation.DELETE
        || change.operation == Operation.AUDIT) {
      return change;
    }
    Outlook outlook = new Outlook(change, standIns);
    for (int column : columns) {
      outlook.consider(change.model.columns[column]);
    }
    Change result = outlook.result;
    return outlook.dress.isEmpty() ? result : result.with(result.row.dressed(outlook.dress));
  }

  /** A detached record with the values that are known to be stored. */
  public static TableRecord<?> copyOf(Change change) {
    Change seen = of(change, change.model.allColumns, null);
    TableRecord<?> copy = Snapshot.copyOf(change.view());
    seen.row.dress.forEach(
        (column, value) -> {
          if (value != Showing.HIDDEN) {
            Dirty.set(copy, column, value);
          }
        });
    return copy;
  }

  private void consider(Column column) {
    int index = column.index;
    Gap gap = change.gap(index);
    if (gap != null) {
      show(column, gap);
    } else if (isSetByTrigger(column)) {
      leave(column, column.notNull);
    } else if (change.isOmitted(index) && column.expected != null) {
      result = result.with(result.row.having(index, null, column.expected, true));
      dress.put(index, column.expected);
    } else if (isMadeUp(column)) {
      leave(column, column.notNull || column.refreshed || !column.recomputed);
    } else {
      round(column);
    }
  }

  /** A trigger whose text does not tell is trusted with the values that it is given. */
  private boolean isSetByTrigger(Column column) {
    for (TriggerFacts trigger : triggers) {
      if (trigger.mayAlter(column, change.model)
          && (trigger.isLegible(change.model) || change.isOmitted(column.index))) {
        return true;
      }
    }
    return false;
  }

  private boolean isMadeUp(Column column) {
    return !column.versioned
        && !change.isKnown(column.index)
        && (change.operation == Operation.INSERT
            || change.isWritten(column.index)
            || column.recomputed
            || column.refreshed);
  }

  private void leave(Column column, boolean neverNull) {
    Gap.Source source =
        column.isFresh() && change.operation == Operation.INSERT && !change.isKnown(column.index)
            ? Gap.Source.KEY
            : column.kind == Kind.TEMPORAL && neverNull ? Gap.Source.CLOCK : Gap.Source.DATABASE;
    Gap gap = new Gap(new Unknown(change.record(), column.index), source);
    result = result.with(column.index, gap);
    show(column, gap);
  }

  private void show(Column column, Gap gap) {
    if (gap.isNovel() || (standIns != null && gap.source() == Gap.Source.DATABASE)) {
      dress.put(
          column.index,
          standIns == null
              ? Showing.HIDDEN
              : requireNonNullElse(standIns.of(gap, column), Showing.HIDDEN));
    }
  }

  private void round(Column column) {
    int index = column.index;
    Object before = column.rounded(change.before(index));
    Object after = column.rounded(change.after(index));
    if (before != change.before(index) || after != change.after(index)) {
      result = result.with(result.row.having(index, before, after, change.isWritten(index)));
      dress.put(index, after);
    }
  }
}
