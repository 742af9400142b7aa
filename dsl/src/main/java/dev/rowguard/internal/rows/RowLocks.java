package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.rule.Rule;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/**
 * Locks the stored rows whose changes a locking rule will judge. Otherwise two transactions could
 * each change one column of a row, and neither would see what the two make together.
 */
public final class RowLocks {
  private RowLocks() {}

  static void take(Planner planner, Pending pending, StoredRows rows) {
    List<Claim> claims = new ArrayList<>();
    for (TableModel model : pending.tables()) {
      TablePlan plan = planner.of(model.table);
      boolean inFamily = !planner.families(plan).isEmpty();
      // A completed row was read under the database's own lock.
      Set<Tuple> keys =
          pending.replaced(
              model,
              change ->
                  !change.isCompleted()
                      && (inFamily
                          ? change.operation != Operation.AUDIT
                          : isContested(plan, change)));
      claims.addAll(ofTable(planner, plan, keys));
    }
    if (claims.stream().anyMatch(claim -> !claim.keys().isEmpty())) {
      rows.lock(claims);
    }
  }

  /**
   * What a write of the table may come to lock. Where a lock covers a table, all are taken before
   * the write and in one order: its holder would wait for a row that was written without it.
   */
  public static List<Claim> ofTable(Planner planner, TablePlan plan, Set<Tuple> rows) {
    List<Claim> claims = new ArrayList<>();
    planner
        .families(plan)
        .forEach(family -> claims.add(new Claim(family.childKey(), false, Set.of())));
    if (plan.acrossRows.stream()
        .anyMatch(rule -> rule.rule() instanceof Rule.Final last && last.locks())) {
      claims.add(Claim.ofNames(plan.model, Set.of()));
    }
    if (planner.locksRowsOf(plan)) {
      claims.add(new Claim(ColumnSet.primaryKey(plan.model), false, rows));
    }
    return claims;
  }

  private static boolean isContested(TablePlan plan, Change change) {
    return change.operation == Operation.UPDATE
        && plan.acrossRows.stream()
            .anyMatch(
                declaration ->
                    declaration.rule() instanceof Rule.Exclusive rule
                        && (declaration.when().condition() != null
                            || change.writesAny(rule.columns())));
  }
}
