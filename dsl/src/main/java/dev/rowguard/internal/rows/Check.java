package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.plan.ConditionRule;
import dev.rowguard.internal.plan.Family;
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
import java.util.function.Function;

/** The one pipeline: runs every rule on a set of changes, and puts the failures in a verdict. */
public final class Check {
  /**
   * How thorough to be.
   *
   * @param lookAhead whether the schema's constraints may cost queries
   * @param together whether the changes can affect one another, as in a batch or a unit of work
   * @param deferFamilies whether rules over children wait for the commit
   * @param untried whether no write follows, to find what the check leaves to it
   * @param distrustful whether no record is believed about its stored row
   */
  public record Mode(
      boolean lookAhead,
      boolean together,
      boolean deferFamilies,
      boolean untried,
      boolean distrustful) {
    public Mode(boolean lookAhead, boolean together, boolean deferFamilies) {
      this(lookAhead, together, deferFamilies, false, false);
    }

    public Mode withLookAhead(boolean ahead) {
      return new Mode(ahead, together, deferFamilies, untried, distrustful);
    }

    public Mode withoutWrite() {
      return new Mode(lookAhead, together, deferFamilies, true, distrustful);
    }

    public Mode withDistrust() {
      return new Mode(lookAhead, together, deferFamilies, untried, true);
    }
  }

  private final Planner planner;
  private final StoredRows rows;
  private final Mode mode;
  private final Verdict verdict;
  public final Pending pending;

  /** The rules over children that were put off. */
  public final List<FamilyCheck> deferred = new ArrayList<>();

  private Check(Planner planner, StoredRows rows, Mode mode, Pending pending, Verdict verdict) {
    this.planner = planner;
    this.rows = rows;
    this.mode = mode;
    this.pending = pending;
    this.verdict = verdict;
  }

  public static Check run(
      Planner planner, StoredRows rows, Mode mode, List<Change> changes, Verdict verdict) {
    Check check = new Check(planner, rows, mode, new Pending(changes), verdict);
    RowLocks.take(planner, check.pending, rows);
    check.judgeRecords();
    check.judgeAcrossRows(changes);
    return check;
  }

  /** The same for one who needs only the failures. */
  public static Verdict verdictOn(
      Planner planner, StoredRows rows, Mode mode, List<Change> changes) {
    Verdict verdict = new Verdict(planner, changes);
    run(planner, rows, mode, changes, verdict);
    return verdict;
  }

  /**
   * Judges one change of a batch whose other changes cannot be seen. They may supply a parent or
   * free a key, so the schema's keys are left to the database.
   */
  public static Check runOnBatched(
      Planner planner, StoredRows rows, Mode mode, List<Change> change, Verdict verdict) {
    Check check = new Check(planner, rows, mode, new Pending(change), verdict);
    check.judgeRecords();
    new Check(planner, rows, mode.withLookAhead(false), check.pending, verdict)
        .judgeAcrossRows(change);
    return check;
  }

  /** Whether the user's rules certainly need no other row to judge the change. */
  public static boolean standsAlone(Planner planner, TablePlan plan, Change change) {
    return plan.isLocal
        && !change.isUpsert()
        && planner.families(plan).isEmpty()
        && (change.operation == Operation.INSERT
            || (change.operation == Operation.UPDATE && !plan.needsStoredRow(change, false)));
  }

  /** The changes, each with its place among those of its table. */
  public static List<Change> numbered(List<Change> changes) {
    Map<TableModel, Integer> counts = new HashMap<>();
    return changes.stream()
        .map(change -> change.at(counts.merge(change.model, 1, Integer::sum) - 1))
        .toList();
  }

  /** Whether a lambda is to be shown this change. */
  static boolean shows(Declaration declaration, Change change, Verdict verdict) {
    return change.cause() == null
        && !change.isOpaque()
        && !verdict.of(change).isStopped()
        && declaration.guarded(change.model, () -> declaration.when().appliesTo(change));
  }

  private void judgeRecords() {
    Map<ConditionRule, List<Change>> unsure = new LinkedHashMap<>();
    BiConsumer<ConditionRule, Change> note =
        (rule, change) -> {
          Change subject = rule.subject(change);
          if ((mode.lookAhead || !rule.spec().fromSchema()) && rule.sql().canAsk(subject)) {
            unsure.computeIfAbsent(rule, key -> new ArrayList<>()).add(subject);
          } else if (rule.spec().fromSchema()) {
            verdict.unforeseen();
          }
        };
    for (TableModel model : pending.tables()) {
      TablePlan plan = planner.of(model.table);
      Refetch.complete(planner, model, pending, rows, mode, verdict);
      pending.chainTwins(model);
      pending.of(model).forEach(change -> plan.judge(change, verdict.of(change), note));
    }
    unsure.forEach(this::ask);
  }

  private void ask(ConditionRule rule, List<Change> changes) {
    Function<List<Change>, List<Change>> query = some -> rows.violating(rule, some);
    List<Change> violating =
        rule.spec().fromSchema() ? Answers.of(rows, verdict, changes, query) : query.apply(changes);
    violating.forEach(change -> rule.report(change, verdict.of(change)));
  }

  private void judgeAcrossRows(List<Change> changes) {
    boolean audit = changes.stream().anyMatch(change -> change.operation == Operation.AUDIT);
    boolean follow = mode.together && changes.size() > 1;
    Cascades.follow(planner, pending, rows, follow);
    pending.tables().forEach(pending::mergeTwins);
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
      Foresight foresight = new Foresight(planner, pending, verdict);
      KeyChecks.run(foresight, rows, follow);
      IndexChecks.run(foresight, rows, changes.size() > 1);
      TypeChecks.run(foresight, rows, mode.untried || verdict.hasFailed(), changes.size() == 1);
      foresight.noteBlindSpots();
    } else {
      verdict.unforeseen();
    }
    for (RowsCheck check : checks) {
      if (mode.deferFamilies && check instanceof FamilyCheck family && !family.isOnDelete()) {
        deferred.add(family);
      } else {
        check.run(rows, verdict);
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
          checks.add((stored, found) -> judgeAll(model, declaration, rule));
        }
      }
    }
    families.forEach(family -> checks.add(new FamilyCheck(planner, family, pending)));
    return checks;
  }

  private void judgeAll(TableModel model, Declaration declaration, Rule.OnAll rule) {
    List<Change> shown =
        pending.of(model).stream().filter(c -> shows(declaration, c, verdict)).toList();
    if (!shown.isEmpty()) {
      declaration.guarded(model, () -> rule.judge(shown, rows.dsl(), declaration, verdict::of));
    }
  }
}
