package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Unset;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.Rule;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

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

  /** Runs a rule on a list of rows, and gives whether it has judged them all. */
  static boolean showAll(
      Declaration declaration, List<Change> shown, Verdict verdict, Consumer<List<Change>> rule) {
    if (shown.isEmpty()
        || declaration.show(shown, verdict.of(shown.get(0)), () -> rule.accept(shown))) {
      return true;
    }
    // A row that lacks a value must not hide what is wrong with the others.
    List<Change> whole = shown.stream().filter(change -> !Unset.isIn(change)).toList();
    if (whole.size() < shown.size()) {
      showAll(declaration, whole, verdict, rule);
    }
    return false;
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
    boolean judged =
        showAll(
            declaration,
            shown,
            verdict,
            some -> rule.judge(some, rows.dsl(), declaration, verdict::of));
    due.stream()
        .filter(change -> !judged || change.isOpaque())
        .forEach(change -> verdict.of(change).leaveOpen(declaration));
  }
}
