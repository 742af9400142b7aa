package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.Rule;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;

/** The user's rules across rows, for some changes as they will be stored. */
final class DeclaredChecks {
  private DeclaredChecks() {}

  static List<RowsCheck> of(Planner planner, Pending seen, Verdict verdict) {
    List<RowsCheck> checks = new ArrayList<>();
    for (TableModel model : seen.tables()) {
      TablePlan plan = planner.of(model.table);
      for (Declaration declaration : plan.acrossRows) {
        Pending pending = seen.where(change -> change.isUnder(declaration));
        if (declaration.rule() instanceof Rule.Exclusive rule) {
          checks.add(new ExclusiveCheck(plan, declaration, rule, pending, verdict));
        } else if (declaration.rule() instanceof Rule.Acyclic rule) {
          checks.add(new CycleCheck(planner, declaration, rule, pending, verdict));
        } else if (declaration.rule() instanceof Rule.WithParent rule) {
          checks.add(new ParentCheck(planner, declaration, rule, pending, verdict));
        } else if (declaration.rule() instanceof Rule.Final) {
          checks.add(new FinalCheck(model, declaration, pending, verdict));
        } else if (declaration.rule() instanceof Rule.OnAll rule) {
          checks.add((rows, found) -> judgeAll(declaration, rule, pending.of(model), rows, found));
        }
      }
    }
    checks.addAll(families(planner, seen, verdict));
    return checks;
  }

  static List<FamilyCheck> families(Planner planner, Pending seen, Verdict verdict) {
    return seen.tables().stream()
        .flatMap(model -> planner.families(planner.of(model.table)).stream())
        .distinct()
        .map(
            family ->
                new FamilyCheck(
                    planner,
                    family,
                    seen.where(change -> change.isUnder(family.declaration())),
                    verdict))
        .toList();
  }

  /** Whether a lambda is to be shown this change. */
  static boolean shows(Declaration declaration, Change change, Verdict verdict) {
    return change.cause() == null
        && !change.isRowless()
        && !verdict.of(change).isStopped()
        && declaration.appliesTo(change, verdict.of(change));
  }

  private static void judgeAll(
      Declaration declaration,
      Rule.OnAll rule,
      List<Change> changes,
      StoredRows rows,
      Verdict verdict) {
    List<Change> due =
        changes.stream().filter(change -> shows(declaration, change, verdict)).toList();
    List<Change> shown = due.stream().filter(change -> !change.isOpaque()).toList();
    Predicate<List<Change>> judge =
        some ->
            some.isEmpty()
                || declaration.show(
                    some,
                    verdict.of(some.get(0)),
                    () -> rule.judge(some, rows.dsl(), declaration, verdict::of));
    // A row that is refused for a missing value must not hide what is wrong with the others.
    List<Change> whole = shown.stream().filter(change -> !verdict.of(change).lacksValue()).toList();
    boolean judged = judge.test(shown) || (whole.size() < shown.size() && judge.test(whole));
    due.stream()
        .filter(change -> !judged || change.isOpaque())
        .forEach(change -> verdict.of(change).leaveOpen(declaration));
  }
}
