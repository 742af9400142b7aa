package dev.rowguard.internal.plan;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Outlook;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.FieldRule;
import dev.rowguard.internal.rule.Rule;
import dev.rowguard.internal.schema.ReferenceFacts;
import java.util.Arrays;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Set;
import java.util.stream.Stream;

/** Tells whether a write could break a rule of the user's, without asking for any row. */
public final class Stakes {
  private Stakes() {}

  /** Whether any insert or update of the table could. */
  public static boolean exist(Planner planner, TablePlan plan) {
    return plan.declared.stream().anyMatch(rule -> !(rule.rule() instanceof Rule.Preparation))
        || !planner.families(plan).isEmpty();
  }

  /**
   * Whether this one could, whichever rows it meets.
   *
   * @param repeated the columns that it writes with values which another change has, and is asked
   *     about
   */
  public static boolean isRisked(Planner planner, Change change, int... repeated) {
    TablePlan plan = planner.of(change.model.table);
    Change outlook = Outlook.of(change, change.model.allColumns, null);
    boolean illegible = hasIllegibleTrigger(change);
    Set<Declaration> onValues = Collections.newSetFromMap(new IdentityHashMap<>());
    for (Declaration rule : plan.declared) {
      int[] read = plan.columnsOf(rule);
      if (rule.rule() instanceof Rule.Preparation || !rule.when().covers(change.operation)) {
        continue;
      }
      if (rule.rule() instanceof FieldRule && !rule.when().inBlock() && !illegible) {
        onValues.add(rule);
      } else if (change.operation != Operation.UPDATE
          || illegible
          || rule.when().inBlock()
          || rule.rule().columns() == null
          || outlook.writesAny(read)
          || Arrays.stream(repeated).anyMatch(i -> Arrays.stream(read).anyMatch(j -> i == j))) {
        return true;
      }
    }
    return planner.families(plan).stream().anyMatch(family -> isStirred(family, change))
        || (change.operation == Operation.DELETE && sweepsFamily(planner, plan))
        || (!onValues.isEmpty() && mayFail(plan, outlook.limitedTo(onValues)));
  }

  /** Whether the stored row may differ from what is written in any column. */
  public static boolean hasIllegibleTrigger(Change change) {
    return change.operation != Operation.DELETE
        && !change.triggers().isEmpty()
        && change.triggers().stream().anyMatch(trigger -> !trigger.isLegible(change.model));
  }

  private static boolean isStirred(Family family, Change change) {
    boolean parent = family.parentKey().model == change.model;
    return family.blamesChildren()
        ? parent && change.operation != Operation.DELETE
        : family.childKey().model == change.model
            && family.declaration().when().covers(Operation.UPDATE);
  }

  /** Whether a delete from the table may cascade into a rule's family. */
  public static boolean sweepsFamily(Planner planner, TablePlan plan) {
    return planner.hasFamilies()
        && Stream.concat(Stream.of(plan.model), planner.sweptBy(plan.model).stream())
            .flatMap(model -> planner.referrers(planner.of(model.table)).stream())
            .filter(referrer -> referrer.facts().onDelete() != ReferenceFacts.Action.REFUSE)
            .anyMatch(referrer -> !planner.families(planner.of(referrer.child())).isEmpty());
  }

  private static boolean mayFail(TablePlan plan, Change outlook) {
    RowFailures failures = plan.failuresOf(outlook);
    plan.rowRules.judgeDeclared(outlook, failures);
    return !failures.open().isEmpty() || !failures.toList().isEmpty();
  }
}
