package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.Rule;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** Shows each pending record with its parent. One that has no parent is left to the foreign key. */
final class ParentCheck implements RowsCheck {
  private final Declaration declaration;
  private final Rule.WithParent rule;
  private final ColumnSet childKey;
  private final ColumnSet parentKey;
  private final Pending pending;
  private final Map<Change, Tuple> children = new LinkedHashMap<>();

  ParentCheck(
      Planner planner,
      Declaration declaration,
      Rule.WithParent rule,
      Pending pending,
      Verdict verdict) {
    this.declaration = declaration;
    this.rule = rule;
    this.pending = pending;
    childKey = planner.childKey(rule.key());
    parentKey = planner.parentKey(rule.key());
    for (Change change : pending.of(childKey.model)) {
      Tuple key =
          change.operation == Operation.DELETE ? childKey.before(change) : childKey.after(change);
      if (key == null || !DeclaredChecks.shows(declaration, change, verdict)) {
        continue;
      }
      if (change.hidesAny(childKey.columns)) {
        verdict.of(change).leaveOpen(declaration);
      } else {
        children.put(change, key);
      }
    }
  }

  @Override
  public @Nullable Claim claim() {
    Set<Tuple> keys = new LinkedHashSet<>(children.values());
    keys.removeIf(key -> !key.isKnown());
    return rule.locks() ? new Claim(childKey, false, keys) : null;
  }

  @Override
  public void run(StoredRows rows, Verdict verdict) {
    if (children.isEmpty()) {
      return;
    }
    // Reading past a snapshot locks the parent, as a write that refers to it anew does anyway.
    boolean current =
        rule.locks()
            || children.keySet().stream()
                .anyMatch(
                    child -> child.operation != Operation.DELETE && childKey.isMovedBy(child));
    Related parents =
        Related.after(
            rows,
            current ? Lookup.Purpose.PARENTS : Lookup.Purpose.READ,
            parentKey,
            children.values(),
            pending);
    children.forEach(
        (child, key) -> {
          RowFailures failures = verdict.of(child);
          for (TableRecord<?> parent :
              failures.isStopped()
                  ? List.<TableRecord<?>>of()
                  : parents.of(key).stream().limit(1).toList()) {
            declaration.show(
                parents.withChangesOf(child, List.of(parent)),
                failures,
                () -> rule.body().run(child, parent, declaration, failures));
          }
        });
  }
}
