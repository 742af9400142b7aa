package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.Rule;
import dev.rowguard.internal.schema.TableModel;
import java.util.LinkedHashMap;
import java.util.Map;

/** Shows each pending record with its parent. One that has no parent is left to the foreign key. */
record ParentCheck(Planner planner, Declaration declaration, Rule.WithParent rule, Pending pending)
    implements RowsCheck {

  @Override
  public void run(StoredRows rows, Verdict verdict) {
    ColumnSet childKey = planner.childKey(rule.key());
    TableModel model = childKey.model;
    Map<Change, Tuple> children = new LinkedHashMap<>();
    for (Change change : pending.of(model)) {
      Tuple key =
          change.operation == Operation.DELETE ? childKey.before(change) : childKey.after(change);
      if (key != null && Check.shows(declaration, change, verdict)) {
        children.put(change, key);
      }
    }
    if (children.isEmpty()) {
      return;
    }
    // Only then does the write lock the parent anyway, as reading past a snapshot does.
    boolean refersAnew =
        children.keySet().stream()
            .anyMatch(child -> child.operation != Operation.DELETE && childKey.isMovedBy(child));
    Lookup.Purpose purpose = refersAnew ? Lookup.Purpose.PARENTS : Lookup.Purpose.READ;
    Related parents =
        Related.after(rows, purpose, planner.parentKey(rule.key()), children.values(), pending);
    children.forEach(
        (child, key) ->
            parents.of(key).stream()
                .findFirst()
                .ifPresent(
                    parent ->
                        declaration.guarded(
                            model,
                            () -> rule.body().run(child, parent, declaration, verdict.of(child)))));
  }
}
