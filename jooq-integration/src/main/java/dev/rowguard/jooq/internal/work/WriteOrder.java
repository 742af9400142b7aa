package dev.rowguard.jooq.internal.work;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.ReferenceRule;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.plan.UniqueRule;
import dev.rowguard.internal.rows.Pending;
import dev.rowguard.internal.rows.StoredRows;
import dev.rowguard.internal.schema.ReferenceFacts;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An order of writes that the keys accept. Where they do not care, deletes come first, then
 * updates, then inserts table by table: that frees values before they are taken, and makes long
 * runs.
 */
final class WriteOrder {
  private final Planner planner;
  private final Pending pending;
  private final StoredRows rows;
  private final Precedence order;

  /** For a change of a row that another record has just updated, that update. */
  private final Map<Change, Change> previous = new HashMap<>();

  private WriteOrder(Planner planner, Pending pending, StoredRows rows, Precedence order) {
    this.planner = planner;
    this.pending = pending;
    this.rows = rows;
    this.order = order;
  }

  static Precedence of(Planner planner, Pending pending, StoredRows rows) {
    Set<TableModel> parentsFirst = new LinkedHashSet<>();
    pending
        .tables()
        .forEach(model -> visit(planner, pending, model, new HashSet<>(), parentsFirst));
    List<Change> ranked = new ArrayList<>();
    for (Operation operation : List.of(Operation.DELETE, Operation.UPDATE, Operation.INSERT)) {
      for (TableModel model : parentsFirst) {
        pending.all(model).stream()
            .filter(c -> c.operation == operation && c.cause() == null)
            .forEach(ranked::add);
      }
    }
    WriteOrder writes = new WriteOrder(planner, pending, rows, new Precedence(ranked));
    for (TableModel model : parentsFirst) {
      TablePlan plan = planner.of(model.table);
      writes.bySameRow(model);
      plan.uniques.stream().filter(UniqueRule::total).forEach(rule -> writes.byUnique(rule.key()));
      plan.references.forEach(writes::byReference);
    }
    pending.makingRoom.forEach(pair -> writes.precede(pair.getKey(), pair.getValue(), false));
    return writes.order.sort();
  }

  private static void visit(
      Planner planner,
      Pending pending,
      TableModel model,
      Set<TableModel> path,
      Set<TableModel> done) {
    if (!done.contains(model) && path.add(model)) {
      for (TableModel other : pending.tables()) {
        if (planner.of(model.table).references.stream()
            .anyMatch(rule -> rule.parent().equals(other.table))) {
          visit(planner, pending, other, path, done);
        }
      }
      done.add(model);
    }
  }

  /** Two records for one row are written in the order queued. */
  private void bySameRow(TableModel model) {
    if (pending.all(model).stream().allMatch(change -> change.operation == Operation.INSERT)) {
      return;
    }
    Map<Tuple, Change> latest = new HashMap<>();
    for (Change change : pending.all(model)) {
      boolean inserts = change.operation == Operation.INSERT;
      Tuple key = inserts ? ColumnSet.primaryKey(model).after(change) : ColumnSet.identity(change);
      Change earlier = key == null || change.cause() != null ? null : latest.put(key, change);
      // A delete and an insert of one key replace the row, whichever was queued first.
      boolean replaces =
          earlier != null
              && earlier.operation == Operation.INSERT
              && change.operation == Operation.DELETE;
      if (earlier != null && !inserts && !replaces) {
        order.add(earlier, change, true);
        if (earlier.operation == Operation.UPDATE) {
          previous.put(change, earlier);
        }
      }
    }
  }

  private void byUnique(ColumnSet key) {
    List<Change> moving = pending.all(key.model).stream().filter(key::isMovedBy).toList();
    match(
        key,
        pending.all(key.model),
        change -> freedBy(change, key),
        moving,
        key::after,
        (freeing, taking, value) -> {
          // Two records of one row may both show the same change of it.
          Tuple row = ColumnSet.identity(freeing);
          if (row == null || !row.equals(ColumnSet.identity(taking))) {
            precede(freeing, taking, true);
          }
        });
  }

  private @Nullable Tuple freedBy(Change change, ColumnSet key) {
    Change earlier = previous.get(change);
    if (earlier == null) {
      return key.isMovedBy(change) ? key.before(change) : null;
    }
    Tuple held = key.after(earlier);
    return Objects.equals(held, key.after(change)) ? null : held;
  }

  private void byReference(ReferenceRule rule) {
    if (pending.tables().stream().noneMatch(model -> model.table.equals(rule.parent()))) {
      return;
    }
    ColumnSet parentKey = planner.parentKey(rule);
    List<Change> parents =
        pending.all(parentKey.model).stream().filter(parentKey::isMovedBy).toList();
    List<Change> children = pending.all(rule.key().model);
    boolean immediate = rule.facts().timing() == ReferenceFacts.Timing.IMMEDIATE;
    match(
        parentKey,
        parents,
        parentKey::after,
        children.stream().filter(rule.key()::isMovedBy).toList(),
        rule.key()::after,
        (parent, child, key) -> {
          if (parent == child && !key.isKnown()) {
            order.add(parent, child, true);
          } else {
            precede(parent, child, immediate || !key.isKnown());
          }
        });
    match(
        parentKey,
        parents,
        parentKey::before,
        children,
        rule.key()::before,
        (parent, child, key) -> {
          ReferenceFacts.Action action =
              parent.operation == Operation.DELETE
                  ? rule.facts().onDelete()
                  : rule.facts().onUpdate();
          // A child that is moving away would be lost to the cascade, which is never deferred.
          boolean escapes =
              action == ReferenceFacts.Action.CASCADE
                  && parent.operation == Operation.DELETE
                  && child.operation == Operation.UPDATE
                  && rule.key().isMovedBy(child);
          precede(child, parent, escapes || (immediate && action == ReferenceFacts.Action.REFUSE));
        });
  }

  private interface Meeting {
    void of(Change left, Change right, Tuple key);
  }

  /** Calls the meeting for each pair whose keys the database finds equal. */
  private void match(
      ColumnSet columns,
      List<Change> left,
      Function<Change, @Nullable Tuple> leftKey,
      List<Change> right,
      Function<Change, @Nullable Tuple> rightKey,
      Meeting meeting) {
    Map<Change, Tuple> rights = left.isEmpty() ? Map.of() : keys(right, rightKey);
    Map<Change, Tuple> lefts = rights.isEmpty() ? Map.of() : keys(left, leftKey);
    if (lefts.isEmpty()) {
      return;
    }
    UnaryOperator<Tuple> same =
        rows.equality(
            columns,
            false,
            Stream.concat(lefts.values().stream(), rights.values().stream()).toList());
    Map<Tuple, List<Change>> index = new HashMap<>();
    lefts.forEach(
        (change, key) ->
            index.computeIfAbsent(same.apply(key), unused -> new ArrayList<>(1)).add(change));
    rights.forEach(
        (change, key) ->
            index
                .getOrDefault(same.apply(key), List.of())
                .forEach(other -> meeting.of(other, change, key)));
  }

  private static Map<Change, Tuple> keys(
      List<Change> changes, Function<Change, @Nullable Tuple> keyOf) {
    Map<Change, Tuple> keys = new LinkedHashMap<>();
    for (Change change : changes) {
      Tuple key = keyOf.apply(change);
      if (key != null) {
        keys.put(change, key);
      }
    }
    return keys;
  }

  /** What the database does by cascading happens with the delete that causes it. */
  private void precede(Change first, Change then, boolean required) {
    Change from = first.root();
    Change to = then.root();
    if (from.record() != to.record()) {
      order.add(from, to, required);
    }
  }
}
