package dev.rowguard.jooq.internal.error;

import dev.rowguard.Codes;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.ReferenceRule;
import dev.rowguard.internal.plan.Referrer;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.rows.Lookup;
import dev.rowguard.internal.rows.StoredRows;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.backend.DatabaseError;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Finds the foreign key that an error stands for, from the child's side or the parent's.
 *
 * @param operation null if the statement's rows differ in it
 * @param change null unless the statement had one row
 */
record ReferenceBlame(
    Planner planner,
    TablePlan plan,
    DatabaseError said,
    @Nullable Operation operation,
    @Nullable Change change) {
  @Nullable FailureSpec spec() {
    return said.isUnnamedReference() ? unnamed() : named();
  }

  private @Nullable FailureSpec named() {
    for (ReferenceRule rule : plan.references) {
      boolean childSide =
          operation != Operation.DELETE
              && (change == null
                  || operation == Operation.INSERT
                  || change.writesAny(rule.key().columns));
      if (childSide && said.names(rule.facts().name()) && said.mayBeIn(plan.model.table)) {
        return rule.spec();
      }
    }
    return blockers()
        .filter(rule -> said.names(rule.reference().facts().name()))
        .map(this::onOwnKey)
        .findFirst()
        .orElse(null);
  }

  /** All that can be said when no bound value shows which foreign key it was. */
  private @Nullable FailureSpec unnamed() {
    if (operation == Operation.DELETE) {
      return FailureSpec.ofSchema(
          Codes.STILL_REFERENCED, plan.model.fieldsAt(plan.model.primaryKey));
    }
    if (operation != Operation.INSERT || plan.references.isEmpty()) {
      return null;
    }
    return plan.references.size() == 1
        ? plan.references.get(0).spec()
        : FailureSpec.ofSchema(Codes.PARENT_MISSING, List.of());
  }

  /** Asks the database which foreign key the change broke. */
  @Nullable FailureSpec probe(Change row, Supplier<StoredRows> rows) {
    for (ReferenceRule rule : plan.references) {
      Tuple key = rule.key().isMovedBy(row) ? rule.key().after(row) : null;
      if (key != null
          && key.isKnown()
          && !exists(rows, planner.parentKey(rule.foreignKey()), key)) {
        return rule.spec();
      }
    }
    for (Referrer rule :
        operation == Operation.INSERT ? List.<Referrer>of() : planner.referrers(plan)) {
      Tuple key = rule.actionOn(row) == TableFacts.Action.REFUSE ? rule.key().before(row) : null;
      if (key != null && key.isKnown() && exists(rows, rule.reference().key(), key)) {
        return rule.spec();
      }
    }
    return null;
  }

  private static boolean exists(Supplier<StoredRows> rows, ColumnSet columns, Tuple key) {
    Lookup lookup = new Lookup(Lookup.Purpose.EXPECT_SOME, columns, Set.of(key), Set.of());
    return !rows.get().present(List.of(lookup)).get(0).isEmpty();
  }

  /** The foreign keys that can stop this write, also from the far end of a cascade. */
  private Stream<Referrer> blockers() {
    if (operation == null || operation == Operation.INSERT) {
      return Stream.of();
    }
    Set<TableModel> swept = operation == Operation.DELETE ? planner.sweptBy(plan.model) : Set.of();
    return Stream.concat(Stream.of(plan.model), swept.stream())
        .flatMap(model -> planner.referrers(planner.of(model.table)).stream());
  }

  private FailureSpec onOwnKey(Referrer rule) {
    return rule.key().model == plan.model
        ? rule.spec()
        : rule.spec().on(plan.model.fieldsAt(plan.model.primaryKey));
  }
}
