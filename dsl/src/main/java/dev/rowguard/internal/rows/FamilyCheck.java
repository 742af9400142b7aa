package dev.rowguard.internal.rows;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.plan.Family;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.Rule;
import dev.rowguard.internal.rule.When;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** Shows a parent with all its children, whenever it or any of them changes. */
public final class FamilyCheck implements RowsCheck {
  public final Family family;
  private final Planner planner;
  private final Pending pending;

  /** The keys of the parents to judge, each with the first change that touched its family. */
  private final Map<Tuple, Change> touched = new LinkedHashMap<>();

  FamilyCheck(Planner planner, Family family, Pending pending) {
    this.planner = planner;
    this.family = family;
    this.pending = pending;
    When when = family.declaration().when();
    for (Change parent : pending.of(family.parentKey().model)) {
      if (when.covers(parent.operation)) {
        touch(
            parent.operation == Operation.DELETE
                ? family.parentKey().before(parent)
                : family.parentKey().after(parent),
            parent);
      }
    }
    for (Change child : pending.of(family.childKey().model)) {
      if (when.covers(Operation.UPDATE) && child.operation != Operation.AUDIT) {
        touch(family.childKey().before(child), child);
        touch(family.childKey().after(child), child);
      }
    }
  }

  private void touch(@Nullable Tuple key, Change change) {
    if (key != null && !change.isRowless()) {
      touched.putIfAbsent(key, change.root());
    }
  }

  /** The parents' keys, and for each the change that touched its family. */
  public Map<Tuple, Change> touched() {
    return touched;
  }

  /** Whether the rule judges a delete, which cannot wait until the parent is gone. */
  boolean isOnDelete() {
    return family.declaration().when().covers(Operation.DELETE);
  }

  @Override
  public Claim claim() {
    Set<Tuple> keys = new LinkedHashSet<>(touched.keySet());
    keys.removeIf(key -> !key.isKnown());
    return new Claim(family.childKey(), false, keys);
  }

  @Override
  public void run(StoredRows rows, Verdict verdict) {
    if (isOnDelete()) {
      Related children =
          Related.stored(
              rows,
              Lookup.Purpose.CHILDREN,
              family.childKey(),
              touched.keySet(),
              pending.replaced(
                  family.childKey().model,
                  c -> c.cause() == null && family.childKey().isMovedBy(c)));
      touched.forEach((key, parent) -> show(family, parent, children.of(key), verdict.of(parent)));
      return;
    }
    judge(planner, family, touched.keySet(), pending, rows, verdict)
        .forEach(
            (key, failures) -> failures.forEach(verdict.of(requireNonNull(touched.get(key)))::add));
  }

  /**
   * Judges families as they are stored, and gives each parent's failures. Parents that share a
   * {@link Likeness} share one list.
   */
  public static Map<Tuple, List<Failure>> judgeStored(
      Planner planner, Family family, Collection<Tuple> keys, StoredRows rows) {
    Map<Tuple, Tuple> askedBy = Likeness.resolve(keys, family.parentKey(), rows);
    Map<Tuple, List<Failure>> judged = new LinkedHashMap<>();
    Verdict none = new Verdict(planner, List.of());
    judge(planner, family, askedBy.keySet(), new Pending(List.of()), rows, none)
        .forEach(
            (key, failures) ->
                judged
                    .computeIfAbsent(requireNonNull(askedBy.get(key)), unused -> new ArrayList<>())
                    .addAll(failures));
    return judged;
  }

  /** A pending parent's failures go to the verdict; those of the others are returned. */
  private static Map<Tuple, List<Failure>> judge(
      Planner planner,
      Family family,
      Collection<Tuple> keys,
      Pending pending,
      StoredRows rows,
      Verdict verdict) {
    Map<Tuple, List<Failure>> others = new LinkedHashMap<>();
    if (keys.isEmpty()) {
      return others;
    }
    Related parents =
        Related.after(rows, Lookup.Purpose.PARENTS, family.parentKey(), keys, pending);
    Related children =
        Related.after(rows, Lookup.Purpose.CHILDREN, family.childKey(), keys, pending);
    Set<TableRecord<?>> shown = Collections.newSetFromMap(new IdentityHashMap<>());
    for (Tuple key : keys) {
      for (TableRecord<?> row : parents.of(key)) {
        List<TableRecord<?>> brood = children.of(key);
        boolean misleading =
            brood.stream()
                .map(children::changeOf)
                .anyMatch(child -> child != null && child.isOpaque());
        if (shown.add(row) && !misleading) {
          Change parent = parents.changeOf(row);
          if (parent != null && parent.cause() == null) {
            show(family, parent, brood, verdict.of(parent));
          } else {
            TablePlan plan = planner.of(row);
            Change stored = plan.change(row, Operation.AUDIT).at(-1);
            RowFailures failures = plan.failuresOf(stored);
            show(family, stored, brood, failures);
            others.put(key, failures.toList());
          }
        }
      }
    }
    return others;
  }

  private static void show(
      Family family, Change parent, List<TableRecord<?>> children, RowFailures failures) {
    Declaration declaration = family.declaration();
    declaration.guarded(
        parent.model,
        () -> {
          if (!parent.isOpaque()
              && !failures.isStopped()
              && declaration.when().holdsFor(parent.view())) {
            ((Rule.WithChildren) declaration.rule())
                .body()
                .run(parent, children, declaration, failures);
          }
        });
  }
}
