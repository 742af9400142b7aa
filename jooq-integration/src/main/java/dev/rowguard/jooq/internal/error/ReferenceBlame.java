package dev.rowguard.jooq.internal.error;

import dev.rowguard.Codes;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.change.Views;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.ReferenceRule;
import dev.rowguard.internal.plan.Referrer;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.rows.Lookup;
import dev.rowguard.internal.rows.StoredRows;
import dev.rowguard.internal.schema.ReferenceFacts;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.backend.DatabaseError;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds the foreign key that an error stands for, from the child's side or the parent's. */
final class ReferenceBlame {
  private final Suspect suspect;
  private final Planner planner;
  private final TablePlan plan;
  private final DatabaseError said;
  private final @Nullable Operation operation;

  ReferenceBlame(Suspect suspect) {
    this.suspect = suspect;
    planner = suspect.planner();
    plan = suspect.plan();
    said = suspect.said();
    operation = suspect.operation();
  }

  /** By its name, or else by its columns: a partition's copy of a key has a name of its own. */
  @Nullable FailureSpec named() {
    int[] columns = suspect.columns();
    List<ReferenceRule> parents = plan.references.stream().filter(this::mayMiss).toList();
    return Stream.of(
            parents.stream()
                .filter(rule -> said.names(rule.facts().name()) && !said.isUnnamedReference())
                .map(ReferenceRule::spec),
            blockers()
                .filter(rule -> said.names(rule.facts().name()) && !said.isUnnamedReference())
                .map(this::onOwnKey),
            parents.stream()
                .filter(rule -> rule.key().hasSameColumns(columns))
                .map(ReferenceRule::spec),
            blockers()
                .filter(rule -> !said.table().isEmpty() && isAboutChild(rule))
                .map(this::onOwnKey))
        .flatMap(specs -> specs)
        .findFirst()
        .orElse(null);
  }

  /** It asks nothing, since the error may have aborted the transaction. */
  private boolean isAboutChild(Referrer rule) {
    return said.mayBeIn(
        (planner.knows(rule.child()) ? planner.childKey(rule) : rule.bareKey()).model);
  }

  private boolean mayMiss(ReferenceRule rule) {
    Change change = suspect.change();
    return operation != Operation.DELETE
        && said.mayBeIn(plan.model)
        && (change == null
            || operation == Operation.INSERT
            || change.writesAny(rule.key().columns));
  }

  /** The key along which the write has reached the child that the error is about, if it has. */
  @Nullable FailureSpec behindError() {
    return blockers()
        .filter(
            rule ->
                rule.facts().actionOn(operation == Operation.DELETE)
                    != ReferenceFacts.Action.REFUSE)
        .filter(this::isAboutChild)
        .min(
            Comparator.comparing(
                rule ->
                    rule.bareKey().fields().stream()
                        .noneMatch(
                            field ->
                                said.columns().stream()
                                    .anyMatch(field.getName()::equalsIgnoreCase))))
        .map(this::onOwnKey)
        .orElse(null);
  }

  /** All that can be said when nothing shows which foreign key it was. */
  FailureSpec unknown(int[] columns) {
    List<ReferenceRule> parents = plan.references.stream().filter(this::mayMiss).toList();
    boolean asParent =
        operation == Operation.DELETE
            || (operation == Operation.UPDATE
                && parents.isEmpty()
                && blockers().findAny().isPresent());
    if (!asParent && said.isUnnamedReference() && parents.size() == 1) {
      return parents.get(0).spec();
    }
    String code = asParent ? Codes.STILL_REFERENCED : Codes.PARENT_MISSING;
    int[] blamed = asParent ? plan.model.primaryKey : columns;
    return said.isUnnamedReference()
        ? FailureSpec.ofSchema(code, plan.model.fieldsAt(blamed))
        : plan.specOf(code, said.constraint(), blamed);
  }

  /** Asks the database which foreign key the change broke. */
  @Nullable FailureSpec probe(Change row, StoredRows rows) {
    for (ReferenceRule rule : plan.references) {
      Change filled = Views.withDefaults(row, rule.key().columns);
      Tuple key = rule.key().isMovedBy(filled) ? rule.key().after(filled) : null;
      if (key != null && key.isKnown() && turnsOut(rows, planner.parentKey(rule), key, false)) {
        return rule.spec();
      }
    }
    for (Referrer rule : mayBeHeldBack(plan, row) ? planner.referrers(plan) : List.<Referrer>of()) {
      Tuple key =
          rule.actionOn(row) == ReferenceFacts.Action.REFUSE && rule.key().isMovedBy(row)
              ? rule.key().before(row)
              : null;
      if (key != null && key.isKnown() && turnsOut(rows, planner.childKey(rule), key, true)) {
        return rule.spec();
      }
    }
    return null;
  }

  /**
   * Whether the key turns out to be present, or else absent. Neither if the database will not tell.
   */
  private static boolean turnsOut(StoredRows rows, ColumnSet columns, Tuple key, boolean present) {
    Lookup lookup = new Lookup(Lookup.Purpose.EXPECT_SOME, columns, Set.of(key), Set.of());
    List<Set<Tuple>> answers = new ArrayList<>();
    return rows.foresee(() -> answers.addAll(rows.present(List.of(lookup))))
        && answers.get(0).isEmpty() != present;
  }

  static boolean mayBeHeldBack(TablePlan plan, Change change) {
    return plan.mayDropKey(change) || change.isUpsert();
  }

  /** The foreign keys that can stop this write, also from the far end of a cascade. */
  private Stream<Referrer> blockers() {
    if (suspect.changes().stream().noneMatch(change -> mayBeHeldBack(plan, change))) {
      return Stream.of();
    }
    return blockers(planner, plan, operation == Operation.DELETE);
  }

  static Stream<Referrer> blockers(Planner planner, TablePlan plan, boolean deletes) {
    Set<TableModel> swept = deletes ? planner.sweptBy(plan.model) : Set.of();
    return Stream.concat(Stream.of(plan.model), swept.stream())
        .flatMap(model -> planner.referrers(planner.of(model.table)).stream());
  }

  private FailureSpec onOwnKey(Referrer rule) {
    return rule.key().model == plan.model
        ? rule.spec()
        : rule.spec().on(plan.model.fieldsAt(plan.model.primaryKey));
  }
}
