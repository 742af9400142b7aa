package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.Findings;
import dev.rowguard.internal.failure.Outcome;
import dev.rowguard.internal.plan.ConditionRule;
import dev.rowguard.internal.plan.Family;
import dev.rowguard.internal.plan.LoneRecord;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.Rule;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;

/** Runs every rule on a set of changes. Each change keeps the findings against it. */
public final class Inspection {
  /**
   * How thorough to be.
   *
   * @param lookAhead whether the schema's constraints may cost queries
   * @param together whether the changes can affect one another, as in a batch or a unit of work
   * @param deferFamilies whether rules over children wait for the commit
   */
  public record Mode(boolean lookAhead, boolean together, boolean deferFamilies) {}

  private final Planner planner;
  private final StoredRows rows;
  private final Mode mode;
  public final Pending pending;

  /** The rules over children that were put off. */
  public final List<FamilyCheck> deferred = new ArrayList<>();

  private Inspection(Planner planner, StoredRows rows, Mode mode, List<Change> changes) {
    this.planner = planner;
    this.rows = rows;
    this.mode = mode;
    pending = new Pending(changes);
  }

  public static Inspection of(Planner planner, StoredRows rows, Mode mode, List<Change> changes) {
    Inspection inspection = new Inspection(planner, rows, mode, changes);
    RowLocks.take(planner, inspection.pending, rows);
    inspection.judgeRecords();
    inspection.judgeAcrossRows(changes);
    return inspection;
  }

  /**
   * Judges one change of a batch whose other changes cannot be seen. They may supply a parent or
   * free a key, so the schema's keys are left to the database.
   */
  public static void ofBatched(Planner planner, StoredRows rows, boolean lookAhead, Change change) {
    List<Change> changes = List.of(change);
    new Inspection(planner, rows, new Mode(lookAhead, false, true), changes).judgeRecords();
    new Inspection(planner, rows, new Mode(false, false, true), changes).judgeAcrossRows(changes);
  }

  /** Judges a change if that certainly takes no other row, and answers whether it did. */
  public static boolean judgeAlone(Planner planner, TablePlan plan, Change change) {
    boolean alone =
        plan.isLocal
            && !change.upsert
            && planner.families(plan).isEmpty()
            && (change.operation == Operation.INSERT
                || (change.operation == Operation.UPDATE && !plan.needsStoredRow(change, false)));
    if (alone) {
      LoneRecord.judge(plan, change);
    }
    return alone;
  }

  /** Gives each change its place among those of its table. */
  public static void number(List<Change> changes) {
    Map<TableModel, Integer> counts = new HashMap<>();
    changes.forEach(change -> change.index = counts.merge(change.model, 1, Integer::sum) - 1);
  }

  /** The findings of some changes, in their order. */
  public static Outcome outcome(List<Change> changes) {
    Findings findings = new Findings();
    changes.forEach(change -> findings.addAll(change.findings()));
    return findings.outcome();
  }

  /** Whether a lambda is to be shown this change. */
  static boolean shows(Declaration declaration, Change change) {
    return change.cause == null
        && !change.isOpaque()
        && !change.isStopped()
        && declaration.guarded(change.model, () -> declaration.when().appliesTo(change));
  }

  private void judgeRecords() {
    Map<ConditionRule, List<Change>> unsure = new LinkedHashMap<>();
    BiConsumer<ConditionRule, Change> note =
        (rule, change) -> {
          if ((mode.lookAhead || !rule.fault().fromSchema()) && rule.sql().canAsk(change)) {
            unsure.computeIfAbsent(rule, key -> new ArrayList<>()).add(change);
          }
        };
    for (TableModel model : pending.tables()) {
      Refetch.complete(planner, model, pending, rows, mode);
      pending.chainTwins(model);
      TablePlan plan = planner.of(model.table);
      pending.of(model).forEach(change -> plan.judge(change, note));
    }
    unsure.forEach((rule, changes) -> rows.violating(rule, changes).forEach(rule::report));
  }

  private void judgeAcrossRows(List<Change> changes) {
    boolean audit = changes.stream().anyMatch(change -> change.operation == Operation.AUDIT);
    boolean follow = mode.together && changes.size() > 1;
    Cascades.follow(planner, pending, rows, follow);
    pending.mergeTwins();
    List<RowsCheck> checks = declaredChecks();
    List<Claim> claims = new ArrayList<>();
    for (RowsCheck check : checks) {
      Claim claim = check.claim();
      if (claim != null && !claim.keys().isEmpty()) {
        claims.add(claim);
      }
    }
    if (!claims.isEmpty()) {
      rows.lock(claims);
    }
    if (mode.lookAhead && !audit) {
      KeyChecks.run(planner, pending, rows, follow);
    }
    for (RowsCheck check : checks) {
      if (mode.deferFamilies && check instanceof FamilyCheck family && !family.isOnDelete()) {
        deferred.add(family);
      } else {
        check.run(rows);
      }
    }
  }

  private List<RowsCheck> declaredChecks() {
    List<RowsCheck> checks = new ArrayList<>();
    Set<Family> families = new LinkedHashSet<>();
    for (TableModel model : pending.tables()) {
      TablePlan plan = planner.of(model.table);
      families.addAll(planner.families(plan));
      for (Declaration declaration : plan.acrossRows) {
        if (declaration.rule() instanceof Rule.Exclusive rule) {
          checks.add(new ExclusiveCheck(plan, declaration, rule, pending));
        } else if (declaration.rule() instanceof Rule.WithParent rule) {
          checks.add(new ParentCheck(planner, declaration, rule, pending));
        } else if (declaration.rule() instanceof Rule.OnAll rule) {
          checks.add(stored -> judgeAll(model, declaration, rule));
        }
      }
    }
    families.forEach(family -> checks.add(new FamilyCheck(planner, family, pending)));
    return checks;
  }

  private void judgeAll(TableModel model, Declaration declaration, Rule.OnAll rule) {
    List<Change> shown = pending.of(model).stream().filter(c -> shows(declaration, c)).toList();
    if (!shown.isEmpty()) {
      declaration.guarded(model, () -> rule.judge(shown, rows.dsl(), declaration));
    }
  }
}
