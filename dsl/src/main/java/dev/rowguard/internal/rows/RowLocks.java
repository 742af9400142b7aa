package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.plan.Family;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.Rule;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * Locks the stored rows whose changes a locking rule will judge. Otherwise two transactions could
 * each change one column of a row, and neither would see what the two make together.
 */
final class RowLocks {
  private RowLocks() {}

  static void take(Planner planner, Pending pending, StoredRows rows) {
    List<Claim> claims = new ArrayList<>();
    for (TableModel model : pending.tables()) {
      TablePlan plan = planner.of(model.table);
      List<Family> families = planner.families(plan);
      Set<Tuple> keys = new LinkedHashSet<>();
      for (Declaration declaration : plan.acrossRows) {
        if (declaration.rule() instanceof Rule.Exclusive rule) {
          keys.addAll(
              pending.replaced(
                  model,
                  change ->
                      change.operation == Operation.UPDATE
                          && (declaration.when().condition() != null
                              || rule.columns().anyMatch(change::isWritten))));
        }
      }
      if (!families.isEmpty()) {
        keys.addAll(pending.replaced(model, change -> change.operation != Operation.AUDIT));
      }
      // Where a lock covers a table, all tables are locked now, to keep to one order.
      families.forEach(family -> claims.add(new Claim(family.childKey(), false, Set.of())));
      if (planner.locksRowsOf(plan)) {
        claims.add(new Claim(ColumnSet.primaryKey(model), false, keys));
      }
    }
    if (claims.stream().anyMatch(claim -> !claim.keys().isEmpty())) {
      rows.lock(claims);
    }
  }
}
