package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.change.Views;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.rule.LambdaRule;
import dev.rowguard.internal.schema.TableModel;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jooq.TableRecord;

/** Reads the stored rows of those updates and deletes whose records do not tell enough. */
final class Refetch {
  private Refetch() {}

  static void complete(
      Planner planner, TableModel model, Pending pending, StoredRows rows, Inspection.Mode mode) {
    if (model.primaryKey.length == 0) {
      return;
    }
    TablePlan plan = planner.of(model.table);
    ColumnSet primaryKey = ColumnSet.primaryKey(model);
    Map<Change, Tuple> wanted = new LinkedHashMap<>();
    for (Change change : pending.of(model)) {
      if (isWanted(planner, plan, change, mode)) {
        Tuple key = change.upsert ? primaryKey.after(change) : ColumnSet.identity(change);
        if (key != null && key.isKnown()) {
          wanted.put(change, key);
        }
      }
    }
    if (wanted.isEmpty()) {
      return;
    }
    Related stored =
        Related.stored(rows, Lookup.Purpose.READ, primaryKey, wanted.values(), Set.of());
    wanted.forEach(
        (change, key) -> {
          List<TableRecord<?>> found = stored.of(key);
          if (!found.isEmpty()) {
            change.operation = change.upsert ? Operation.UPDATE : change.operation;
            change.upsert = false;
            Views.complete(change, found.get(0));
          } else if (!change.upsert) {
            change.rowless = true;
          }
        });
  }

  private static boolean isWanted(
      Planner planner, TablePlan plan, Change change, Inspection.Mode mode) {
    boolean inFamily = !planner.families(plan).isEmpty();
    if (change.upsert) {
      return change.merge && (inFamily || !plan.declared.isEmpty());
    }
    if (change.operation == Operation.INSERT
        || change.operation == Operation.AUDIT
        || change.rowless) {
      return false;
    }
    return plan.needsStoredRow(change, mode.lookAhead())
        || ((inFamily || mode.together()) && LambdaRule.hasDoubts(change));
  }
}
