package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.plan.Family;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.record.Snapshot;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.Rule;
import dev.rowguard.internal.schema.TableModel;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jooq.DSLContext;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** Shows a rule the rows of its table that a transaction has written, as they are at its end. */
final class FinalCheck implements LateCheck {
  /** Stands in for the key of a deleted row, which could not be read again. */
  private static final class Gone {
    final TableRecord<?> row;

    Gone(TableRecord<?> row) {
      this.row = row;
    }
  }

  private final Family family;
  private final Map<Tuple, Change> touched = new LinkedHashMap<>();
  private final Set<Tuple> names = new LinkedHashSet<>();

  FinalCheck(TableModel model, Declaration declaration, Pending pending, Verdict verdict) {
    ColumnSet key = ColumnSet.primaryKey(model);
    family = new Family(declaration, key, key);
    for (Change change : pending.of(model)) {
      if (change.cause() == null
          && !change.isRowless()
          && declaration.when().covers(change.operation)) {
        Tuple own =
            change.operation == Operation.DELETE
                ? new Tuple(new Gone(Snapshot.copyOf(change.view())))
                : key.after(change);
        if (own == null || change.hidesAny(key.columns)) {
          verdict.of(change).leaveOpen(declaration);
        } else {
          touched.putIfAbsent(own, change);
        }
        name(change, verdict.of(change));
      }
    }
  }

  private void name(Change change, RowFailures failures) {
    Function<TableRecord<?>, @Nullable String> lock =
        ((Rule.Final) family.declaration().rule()).lock();
    if (lock != null) {
      family
          .declaration()
          .show(
              List.of(change),
              failures,
              () ->
                  (change.operation == Operation.UPDATE
                          ? Stream.of(change.view(), change.view().original())
                          : Stream.of(change.view()))
                      .filter(family.declaration().when()::holdsFor)
                      .flatMap(row -> Stream.ofNullable(lock.apply(row)))
                      .forEach(name -> names.add(new Tuple(name))));
    }
  }

  @Override
  public Family family() {
    return family;
  }

  @Override
  public Map<Tuple, Change> touched() {
    return touched;
  }

  @Override
  public Claim claim() {
    return Claim.ofNames(family.parentKey().model, names);
  }

  /** For rows that no commit will follow: those of an audit or a scenario. */
  @Override
  public void run(StoredRows rows, Verdict verdict) {
    show(family.declaration(), List.copyOf(touched.values()), rows, verdict);
  }

  static Map<Tuple, List<Failure>> judgeStored(
      Planner planner, Family family, Collection<Tuple> keys, StoredRows rows) {
    TablePlan plan = planner.of(family.parentKey().model.table);
    List<Tuple> standing = keys.stream().filter(key -> !(key.get(0) instanceof Gone)).toList();
    Related stored =
        Related.stored(
            rows, Lookup.Purpose.PARENTS, ColumnSet.primaryKey(plan.model), standing, Set.of());
    Map<Tuple, Change> changes = new LinkedHashMap<>();
    for (Tuple key : keys) {
      (key.get(0) instanceof Gone gone ? List.of(gone.row) : stored.of(key))
          .forEach(row -> changes.put(key, plan.change(row, Operation.AUDIT).at(-1)));
    }
    Verdict verdict = new Verdict(planner, List.of());
    show(family.declaration(), List.copyOf(changes.values()), rows, verdict);
    Map<Tuple, List<Failure>> failures = new LinkedHashMap<>();
    changes.forEach((key, change) -> failures.put(key, verdict.of(change).toList()));
    return failures;
  }

  private static void show(
      Declaration declaration, List<Change> changes, StoredRows rows, Verdict verdict) {
    Rule.Final rule = (Rule.Final) declaration.rule();
    List<Change> shown =
        changes.stream()
            .filter(change -> declaration.holdsFor(change, verdict.of(change)))
            .toList();
    if (!shown.isEmpty()) {
      DSLContext db = rule.locks() ? rows.currentDsl() : rows.dsl();
      DeclaredChecks.showAll(
          declaration,
          shown,
          verdict,
          some -> rule.body().judge(some, db, declaration, verdict::of));
    }
  }
}
