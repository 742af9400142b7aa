package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.failure.Trust;
import dev.rowguard.internal.plan.Certainty;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.ReferenceRule;
import dev.rowguard.internal.plan.Referrer;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.ReferenceFacts;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.schema.TriggerFacts;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What the schema's look-ups share: how far their failures hold, and what they cannot see. */
final class Foresight {
  final Planner planner;
  final Pending pending;
  final Verdict verdict;
  private @Nullable Set<TriggerFacts> firing;

  Foresight(Planner planner, Pending pending, Verdict verdict) {
    this.planner = planner;
    this.pending = pending;
    this.verdict = verdict;
  }

  /** The user's own changes of a table. */
  List<Change> changesOf(TableModel model) {
    return pending.of(model).stream().filter(change -> change.cause() == null).toList();
  }

  /**
   * Reports a fault of a key, with no more trust than this.
   *
   * @param asked the table whose rows show it
   * @param other the change that it conflicts with, if any
   */
  void report(
      Change change,
      ColumnSet key,
      FailureSpec spec,
      TableModel asked,
      Trust most,
      @Nullable Change other) {
    verdict.consulted(asked);
    Trust trust =
        hasNamesakeAtWork(asked)
            ? Trust.UNLIKELY
            : Certainty.ofKey(change, key, asked, firing()).atMost(most);
    Map<String, Object> supplied =
        other == null ? Map.of() : Map.of("other", other.record(), "otherIndex", other.index());
    verdict.of(change).add(trust, spec, change.valueOf(key.columns), supplied);
  }

  /** A table whose generated code lacks a key's column is met twice: as itself, and as unlisted. */
  private boolean hasNamesakeAtWork(TableModel asked) {
    return !Tables.isGenerated(asked.table)
        && pending.tables().stream()
            .flatMap(
                model ->
                    Stream.concat(
                        Stream.of(model),
                        isDeletedFrom(model) ? planner.sweptBy(model).stream() : Stream.of()))
            .anyMatch(
                model ->
                    model.facts != null
                        && asked.facts != null
                        && model.facts.id().equals(asked.facts.id()));
  }

  private boolean isDeletedFrom(TableModel model) {
    return pending.all(model).stream().anyMatch(change -> change.operation == Operation.DELETE);
  }

  /** The triggers that the changes set off, also by way of their children. */
  private Set<TriggerFacts> firing() {
    if (firing == null) {
      firing = new HashSet<>();
      for (TableModel model : pending.tables()) {
        for (Change change : pending.all(model)) {
          firing.addAll(change.triggers());
          for (Referrer referrer : followedBy(change)) {
            firing.addAll(triggersBehind(referrer, change));
          }
        }
      }
    }
    return firing;
  }

  private List<TriggerFacts> triggersBehind(Referrer referrer, Change change) {
    if (!isFollowed(referrer, change)) {
      return List.of(TriggerFacts.unknown(TriggerFacts.Timing.AFTER));
    }
    TableModel child = planner.childKey(referrer).model;
    return Stream.concat(Stream.of(child), planner.sweptBy(child).stream())
        .flatMap(model -> model.facts == null ? Stream.of() : model.facts.triggers().stream())
        .toList();
  }

  /** Whether a check can follow what becomes of the children. */
  private static boolean isFollowed(Referrer referrer, Change change) {
    return change.operation == Operation.DELETE
        && referrer.facts().onDelete() != ReferenceFacts.Action.SET_DEFAULT
        && referrer.bareKey().model.primaryKey.length > 0;
  }

  /** The foreign keys along which the database will alter the children of the change's row. */
  private List<Referrer> followedBy(Change change) {
    return referrersOf(change).stream()
        .filter(rule -> rule.actionOn(change) != ReferenceFacts.Action.REFUSE)
        .toList();
  }

  /** The foreign keys whose parent's key the change may take away. */
  List<Referrer> referrersOf(Change change) {
    TablePlan plan = planner.of(change.model.table);
    return plan.mayDropKey(change)
        ? planner.referrers(plan).stream().filter(rule -> rule.key().isMovedBy(change)).toList()
        : List.of();
  }

  /** Tells the verdict if the database will check something that no look-up stands in for. */
  void noteBlindSpots() {
    for (TableModel model : pending.tables()) {
      TablePlan plan = planner.of(model.table);
      for (Change change : changesOf(model)) {
        if (verdict.hasBlindSpot()) {
          return;
        }
        if (isBlind(plan, change)) {
          verdict.unforeseen();
        }
      }
    }
  }

  private boolean isBlind(TablePlan plan, Change change) {
    return change.isUpsert()
        || (change.operation == Operation.UPDATE && plan.model.has(TableFacts.Trait.UNVALIDATED))
        || (change.operation == Operation.INSERT && plan.model.lacksRequired)
        || !change.triggers().stream().allMatch(trigger -> onlyStamps(plan, trigger))
        || referrersOf(change).stream().anyMatch(rule -> isBlind(rule, change))
        || (change.operation != Operation.DELETE && hasBlindConstraint(plan, change));
  }

  /** Whether a trigger does no more than note the time, in a column that no constraint reads. */
  private static boolean onlyStamps(TablePlan plan, TriggerFacts trigger) {
    return plan.raised.isEmpty()
        && Set.of().equals(trigger.writes())
        && Stream.of(plan.model.columns)
            .filter(trigger::maySet)
            .allMatch(column -> column.kind == Kind.TEMPORAL && !isConstrained(plan, column.index));
  }

  private static boolean isConstrained(TablePlan plan, int column) {
    return isAnyOf(
        Stream.concat(checked(plan), plan.references.stream().map(ReferenceRule::key)), column);
  }

  /** The columns that each check and each unique key reads. */
  private static Stream<ColumnSet> checked(TablePlan plan) {
    return Stream.concat(
        plan.conditions.stream()
            .filter(rule -> rule.spec().fromSchema())
            .map(rule -> rule.sql().columns),
        plan.uniques.stream()
            .map(rule -> rule.index() == null ? rule.key() : rule.index().reads()));
  }

  private static boolean isAnyOf(Stream<ColumnSet> read, int... columns) {
    return read.anyMatch(
        set -> Arrays.stream(columns).anyMatch(column -> set.includes(new int[] {column})));
  }

  private boolean isBlind(Referrer rule, Change change) {
    Tuple key = rule.key().before(change);
    if (rule.actionOn(change) == ReferenceFacts.Action.REFUSE) {
      return rule.facts().timing() == ReferenceFacts.Timing.UNSEEN
          || (key != null && !key.isKnown());
    }
    if (!isFollowed(rule, change) || !planner.knows(rule.child())) {
      return true;
    }
    TablePlan child = planner.of(rule.child());
    if (child.model.facts != null && !child.model.facts.triggers().isEmpty()) {
      return true;
    }
    int[] columns = rule.bareKey().columns;
    return rule.facts().onDelete() == ReferenceFacts.Action.CASCADE
        ? !planner.referrers(child).isEmpty()
        : Arrays.stream(columns).anyMatch(i -> child.model.columns[i].notNull)
            || isAnyOf(checked(child), columns);
  }

  private static boolean hasBlindConstraint(TablePlan plan, Change change) {
    boolean inserts = change.operation == Operation.INSERT;
    Predicate<ColumnSet> due = columns -> inserts || change.writesAny(columns.columns);
    for (Column column : plan.model.columns) {
      boolean computed = column.recomputed && !column.versioned;
      boolean expression = change.isOpaque() && change.isUnseen(column.index);
      if ((expression && column.kind != Kind.TEMPORAL)
          || ((computed || expression) && isConstrained(plan, column.index))) {
        return true;
      }
    }
    return plan.conditions.stream()
            .anyMatch(
                rule ->
                    !rule.active() && !plan.isRemoved(rule.spec()) && due.test(rule.sql().columns))
        || plan.uniques.stream()
            .anyMatch(rule -> rule.isUnseen() && (due.test(rule.key()) || !rule.total()))
        || plan.references.stream()
            .anyMatch(
                rule ->
                    rule.facts().timing() == ReferenceFacts.Timing.UNSEEN && due.test(rule.key()));
  }
}
