package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Outlook;
import dev.rowguard.internal.change.StandIns;
import dev.rowguard.internal.plan.ConditionRule;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.Stream;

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
   * @param conclusive whether no rule will judge the stored rows, so that stand-ins must do
   */
  public record Mode(
      boolean lookAhead,
      boolean together,
      boolean deferFamilies,
      boolean untried,
      boolean distrustful,
      boolean conclusive) {
    public Mode(boolean lookAhead, boolean together, boolean deferFamilies) {
      this(lookAhead, together, deferFamilies, false, false, false);
    }

    public Mode withLookAhead(boolean ahead) {
      return new Mode(ahead, together, deferFamilies, untried, distrustful, conclusive);
    }

    public Mode withoutWrite() {
      return new Mode(lookAhead, together, deferFamilies, true, distrustful, true);
    }

    public Mode withDistrust() {
      return new Mode(lookAhead, together, deferFamilies, untried, true, conclusive);
    }

    public Mode conclusively() {
      return new Mode(lookAhead, together, deferFamilies, untried, distrustful, true);
    }
  }

  private final Planner planner;
  private final StoredRows rows;
  private final Mode mode;
  private final Verdict verdict;
  public final Pending pending;

  private final StandIns standIns = new StandIns();

  /** The rules that were put off until the rows are stored. */
  public final List<LateCheck> deferred = new ArrayList<>();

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

  /** The families that would lose a child, or have one changed, if these rows were deleted. */
  public static List<? extends LateCheck> sweptBy(
      Planner planner, StoredRows rows, List<Change> deletes) {
    Pending pending = new Pending(deletes);
    Cascades.follow(planner, pending, rows, false);
    List<FamilyCheck> checks =
        DeclaredChecks.families(
                planner,
                pending.where(change -> change.cause() != null),
                new Verdict(planner, List.of()))
            .stream()
            .filter(check -> !check.isOnDelete())
            .toList();
    lock(checks, rows);
    return checks;
  }

  /** The change as the user's rules are to see it. */
  private Change outlook(Change change) {
    if (planner.plans().book.declarations().isEmpty()) {
      return change;
    }
    Change whole = mode.conclusive && change.isLimited() ? change.limitedTo(null) : change;
    return Outlook.of(
        whole,
        change.model.allColumns,
        mode.conclusive || !change.model.canBeReadBack() ? standIns : null);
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
      pending
          .of(model)
          .forEach(
              change ->
                  plan.judge(
                      change,
                      plan.declared.isEmpty() ? change : outlook(change),
                      verdict.of(change),
                      note));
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
    boolean landed = changes.stream().anyMatch(Change::isLanded);
    if (!landed) {
      Cascades.follow(planner, pending, rows, follow);
    }
    pending.tables().forEach(pending::mergeTwins);
    boolean declared =
        pending.tables().stream()
            .map(model -> planner.of(model.table))
            .anyMatch(plan -> !plan.acrossRows.isEmpty() || !planner.families(plan).isEmpty());
    List<RowsCheck> checks =
        declared ? DeclaredChecks.of(planner, pending.map(this::outlook), verdict) : List.of();
    lock(checks, rows);
    if (mode.lookAhead && !audit && !landed) {
      Foresight foresight = new Foresight(planner, pending, verdict);
      KeyChecks.run(foresight, rows, follow);
      IndexChecks.run(foresight, rows, changes.size() > 1);
      TypeChecks.run(foresight, rows, mode.untried || verdict.hasFailed(), changes.size() == 1);
      foresight.noteBlindSpots();
    } else {
      verdict.unforeseen();
    }
    for (RowsCheck check : checks) {
      if (check instanceof FamilyCheck family && mode.deferFamilies && !family.isOnDelete()) {
        deferred.add(family);
      } else if (check instanceof FinalCheck last && !audit && !(rows instanceof ListedRows)) {
        deferred.add(last);
      } else {
        check.run(rows, verdict);
      }
    }
  }

  private static void lock(List<? extends RowsCheck> checks, StoredRows rows) {
    List<Claim> claims =
        checks.stream()
            .flatMap(check -> Stream.ofNullable(check.claim()))
            .filter(claim -> !claim.keys().isEmpty())
            .toList();
    if (!claims.isEmpty()) {
      rows.lock(claims);
    }
  }
}
