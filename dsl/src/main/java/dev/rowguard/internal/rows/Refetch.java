package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Row;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.change.Views;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.rule.LambdaRule;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.value.Order;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.jooq.TableRecord;

/** Reads the stored rows of those updates and deletes whose records do not tell enough. */
final class Refetch {
  private Refetch() {}

  static void complete(
      Planner planner,
      TableModel model,
      Pending pending,
      StoredRows rows,
      Check.Mode mode,
      Verdict verdict) {
    if (model.primaryKey.length == 0) {
      return;
    }
    TablePlan plan = planner.of(model.table);
    Map<Change, Tuple> wanted = new LinkedHashMap<>();
    for (Change change : pending.of(model)) {
      if (isWanted(planner, plan, change, mode)) {
        Tuple key = ColumnSet.target(change);
        if (key != null && key.isKnown()) {
          wanted.put(change, key);
        }
      }
    }
    if (wanted.isEmpty()) {
      return;
    }
    boolean forRules =
        (!plan.declared.isEmpty() || !planner.families(plan).isEmpty())
            && wanted.keySet().stream()
                .anyMatch(
                    change ->
                        isWanted(
                            planner, plan, change, new Check.Mode(false, mode.together(), false)));
    if (forRules) {
      read(planner, plan, wanted, pending, rows);
    } else if (!rows.foresee(() -> read(planner, plan, wanted, pending, rows))) {
      verdict.unanswered();
    }
  }

  private static void read(
      Planner planner,
      TablePlan plan,
      Map<Change, Tuple> wanted,
      Pending pending,
      StoredRows rows) {
    TableModel model = plan.model;
    ColumnSet primaryKey = ColumnSet.primaryKey(model);
    // Under a lock, the read must go past any snapshot.
    boolean locked = planner.locksRowsOf(plan);
    Related stored =
        Related.stored(
            rows,
            locked ? Lookup.Purpose.REREAD : Lookup.Purpose.READ,
            primaryKey,
            wanted.values(),
            Set.of());
    Set<Tuple> disputed =
        rows.readsSnapshot(model) && !locked ? disputed(wanted, stored) : Set.of();
    Related current =
        disputed.isEmpty()
            ? stored
            : Related.stored(rows, Lookup.Purpose.REREAD, primaryKey, disputed, Set.of());
    pending.refine(
        model,
        change -> {
          Tuple key = wanted.get(change);
          return key == null
              ? change
              : over((disputed.contains(key) ? current : stored).of(key), change);
        });
  }

  private static Change over(List<TableRecord<?>> found, Change change) {
    if (found.isEmpty()) {
      return change.isUpsert() ? change : change.on(Row.Basis.NONE).limitedTo(Set.of());
    }
    return Views.complete(change.isUpsert() ? change.asUpdate() : change, found.get(0));
  }

  /** A snapshot is older than a record that was fetched for update since. */
  private static Set<Tuple> disputed(Map<Change, Tuple> wanted, Related stored) {
    Set<Tuple> keys = new LinkedHashSet<>();
    wanted.forEach(
        (change, key) -> {
          if (!change.isUpsert() && !agrees(change, stored.of(key))) {
            keys.add(key);
          }
        });
    return keys;
  }

  private static boolean agrees(Change change, List<TableRecord<?>> found) {
    return !found.isEmpty()
        && IntStream.range(0, change.model.columns.length)
            .allMatch(
                i -> change.isInDoubt(i) || Order.same(change.before(i), found.get(0).get(i)));
  }

  private static boolean isWanted(Planner planner, TablePlan plan, Change change, Check.Mode mode) {
    boolean inFamily = !planner.families(plan).isEmpty();
    if (change.isUpsert()) {
      return change.isMerge() && (inFamily || !plan.declared.isEmpty());
    }
    if (change.operation == Operation.INSERT
        || change.operation == Operation.AUDIT
        || change.isRowless()
        || change.isLanded()
        || (change.isCompleted() && !mode.distrustful())) {
      return false;
    }
    // A stale record would put its row in the wrong family, or show it with values that are gone.
    return inFamily
        || mode.distrustful()
        || plan.needsStoredRow(change, mode.lookAhead())
        || (mode.together() && LambdaRule.hasDoubts(change));
  }
}
