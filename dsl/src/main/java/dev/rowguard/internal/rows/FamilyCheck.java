package dev.rowguard.internal.rows;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.plan.Family;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.Rule;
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

/**
 * Judges a parent and all its children: as a whole whenever any of them changes, or child by child
 * when the parent does.
 */
final class FamilyCheck implements LateCheck {
  private final Family family;
  private final Declaration declaration;
  private final Planner planner;
  private final Pending pending;
  private final Map<Tuple, Change> touched = new LinkedHashMap<>();

  FamilyCheck(Planner planner, Family family, Pending pending, Verdict verdict) {
    this.planner = planner;
    this.family = family;
    this.pending = pending;
    declaration = family.declaration();
    ColumnSet parentKey = family.parentKey();
    for (Change parent : pending.of(parentKey.model)) {
      // A new parent has children already only under a deferred key, and only if it names its own.
      boolean due =
          family.blamesChildren()
              ? parent.operation == Operation.UPDATE
                  || (parent.operation == Operation.INSERT && parent.isKnown(parentKey.columns[0]))
              : declaration.when().covers(parent.operation);
      if (due) {
        touch(
            parentKey,
            parent.operation == Operation.DELETE
                ? parentKey.before(parent)
                : parentKey.after(parent),
            parent,
            verdict);
      }
    }
    for (Change child : pending.of(family.childKey().model)) {
      if (!family.blamesChildren()
          && declaration.when().covers(Operation.UPDATE)
          && child.operation != Operation.AUDIT) {
        touch(family.childKey(), family.childKey().before(child), child, verdict);
        touch(family.childKey(), family.childKey().after(child), child, verdict);
      }
    }
  }

  private void touch(ColumnSet columns, @Nullable Tuple key, Change change, Verdict verdict) {
    if (key == null || change.isRowless()) {
      return;
    }
    if (change.hidesAny(columns.columns)) {
      verdict.of(change.root()).leaveOpen(declaration);
    } else {
      touched.putIfAbsent(key, change.root());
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

  /** Whether the rule judges a delete, which cannot wait until the parent is gone. */
  boolean isOnDelete() {
    return declaration.when().covers(Operation.DELETE);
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
      touched.forEach(
          (key, parent) -> showAll(parent, children, children.of(key), verdict.of(parent)));
      return;
    }
    judge(touched.keySet(), rows, verdict)
        .forEach(
            (key, failures) -> {
              RowFailures own = verdict.of(requireNonNull(touched.get(key)));
              failures.forEach(own::addAll);
            });
  }

  static Map<Tuple, List<Failure>> judgeStored(
      Planner planner, Family family, Collection<Tuple> keys, StoredRows rows) {
    Verdict none = new Verdict(planner, List.of());
    Map<Tuple, List<Failure>> judged = new LinkedHashMap<>();
    new FamilyCheck(planner, family, new Pending(List.of()), none)
        .judge(keys, rows, none)
        .forEach(
            (key, found) ->
                judged.put(key, found.stream().flatMap(row -> row.toList().stream()).toList()));
    return judged;
  }

  /** A pending parent's own failures go to the verdict; those of stored rows are returned. */
  private Map<Tuple, List<RowFailures>> judge(
      Collection<Tuple> keys, StoredRows rows, Verdict verdict) {
    Map<Tuple, List<RowFailures>> others = new LinkedHashMap<>();
    if (keys.isEmpty()) {
      return others;
    }
    Related parents =
        Related.after(rows, Lookup.Purpose.PARENTS, family.parentKey(), keys, pending);
    Related children =
        Related.after(rows, Lookup.Purpose.CHILDREN, family.childKey(), keys, pending);
    Set<TableRecord<?>> shown = Collections.newSetFromMap(new IdentityHashMap<>());
    for (Tuple key : keys) {
      for (TableRecord<?> row : parents.of(key).stream().filter(shown::add).toList()) {
        Change parent = parents.changeOf(row);
        if (declaration.rule() instanceof Rule.WithParent rule) {
          // A pending or withheld child is judged by its own write.
          others.put(
              key,
              children.of(key).stream()
                  .filter(child -> children.changeOf(child) == null && !rows.isWithheld(child))
                  .map(child -> showOne(rule, stored(child), parents, row))
                  .toList());
        } else if (parent != null && parent.cause() == null) {
          showAll(parent, children, children.of(key), verdict.of(parent));
        } else {
          Change stored = stored(row);
          RowFailures failures = planner.plans().book.failuresOf(stored);
          showAll(stored, children, children.of(key), failures);
          others.put(key, List.of(failures));
        }
      }
    }
    return others;
  }

  private Change stored(TableRecord<?> row) {
    return planner.of(row).change(row, Operation.AUDIT).at(-1);
  }

  private RowFailures showOne(
      Rule.WithParent rule, Change child, Related parents, TableRecord<?> parent) {
    RowFailures failures = planner.plans().book.failuresOf(child);
    if (declaration.holdsFor(child, failures)) {
      declaration.show(
          parents.withChangesOf(child, List.of(parent)),
          failures,
          () -> rule.body().run(child, parent, declaration, failures));
    }
    return failures;
  }

  private void showAll(
      Change parent, Related related, List<TableRecord<?>> children, RowFailures failures) {
    Rule.WithChildren rule = (Rule.WithChildren) declaration.rule();
    if (!failures.isStopped() && declaration.holdsFor(parent, failures)) {
      declaration.show(
          related.withChangesOf(parent, children),
          failures,
          () -> rule.body().run(parent, children, declaration, failures));
    }
  }
}
