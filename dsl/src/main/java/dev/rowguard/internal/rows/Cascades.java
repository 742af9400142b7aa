package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Row;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.Referrer;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Snapshot;
import dev.rowguard.internal.schema.ReferenceFacts;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jooq.TableRecord;

/** Adds to the pending changes what the database will do by itself when a parent is deleted. */
final class Cascades {
  private Cascades() {}

  static void follow(Planner planner, Pending pending, StoredRows rows, boolean keysMatter) {
    if (!keysMatter && !planner.hasFamilies()) {
      return;
    }
    Deque<List<Change>> rounds = new ArrayDeque<>();
    for (TableModel model : pending.tables()) {
      rounds.add(pending.of(model).stream().filter(c -> c.operation == Operation.DELETE).toList());
    }
    while (!rounds.isEmpty()) {
      List<Change> deletes = rounds.poll();
      if (deletes.isEmpty()) {
        continue;
      }
      for (Referrer referrer : planner.referrers(planner.of(deletes.get(0).model.table))) {
        ReferenceFacts.Action action = referrer.facts().onDelete();
        if (action != ReferenceFacts.Action.CASCADE && action != ReferenceFacts.Action.SET_NULL) {
          continue;
        }
        TablePlan child = planner.of(referrer.child());
        if (child.model.primaryKey.length > 0
            && (keysMatter || matters(planner, child, referrer))) {
          List<Change> effects = effects(planner, referrer, deletes, pending, rows);
          effects.forEach(pending::add);
          rounds.add(action == ReferenceFacts.Action.CASCADE ? effects : List.of());
        }
      }
    }
  }

  /** Whether a rule over children of some other parent could notice. */
  private static boolean matters(Planner planner, TablePlan child, Referrer via) {
    return Stream.concat(Stream.of(child.model), planner.sweptBy(child.model).stream())
        .flatMap(model -> planner.families(planner.of(model.table)).stream())
        .anyMatch(family -> !family.childKey().equals(planner.childKey(via)));
  }

  private static List<Change> effects(
      Planner planner, Referrer referrer, List<Change> deletes, Pending pending, StoredRows rows) {
    TablePlan child = planner.of(referrer.child());
    Map<Tuple, Change> causes = new LinkedHashMap<>();
    for (Change delete : deletes) {
      Tuple key = referrer.key().before(delete);
      if (key != null) {
        causes.put(key, delete.root());
      }
    }
    ColumnSet foreignKey = planner.childKey(referrer);
    boolean cascades = referrer.facts().onDelete() == ReferenceFacts.Action.CASCADE;
    Set<Tuple> gone = pending.replaced(child.model, c -> !cascades || foreignKey.isMovedBy(c));
    Related children = Related.stored(rows, Lookup.Purpose.READ, foreignKey, causes.keySet(), gone);

    List<Change> effects = new ArrayList<>();
    causes.forEach(
        (key, cause) -> {
          for (TableRecord<?> stored : children.of(key)) {
            TableRecord<?> row = Snapshot.copyOf(stored);
            if (!cascades) {
              Arrays.stream(foreignKey.columns).forEach(column -> Dirty.set(row, column, null));
            }
            Change effect = child.change(row, cascades ? Operation.DELETE : Operation.UPDATE);
            effects.add(effect.on(Row.Basis.FETCHED).causedBy(cause));
          }
        });
    return effects;
  }
}
