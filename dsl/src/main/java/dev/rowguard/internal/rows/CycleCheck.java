package dev.rowguard.internal.rows;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.Rule;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** Follows the rows that get a new parent up to their roots, one query for each generation. */
final class CycleCheck implements RowsCheck {
  /** Two moves anywhere in a tree can close a cycle, so all moves share one lock. */
  private static final Set<Tuple> WHOLE_TREE = Set.of(new Tuple(0L));

  /** A row's change, if it is pending, and the key of its parent. */
  private record Node(@Nullable Change change, @Nullable Tuple parent) {}

  private final Declaration declaration;
  private final ColumnSet reference;
  private final ColumnSet key;
  private final Pending pending;
  private final List<Change> movers = new ArrayList<>();

  /** By each key that has been asked for; null where there is no such row. */
  private final Map<Tuple, @Nullable Node> nodes = new HashMap<>();

  CycleCheck(
      Planner planner, Declaration declaration, Rule.Acyclic rule, Pending all, Verdict verdict) {
    this.declaration = declaration;
    reference = planner.childKey(rule.key());
    key = planner.parentKey(rule.key());
    int[] columns = rule.columns();
    // What another update's record says of its parent may be stale.
    pending =
        all.where(change -> change.operation != Operation.UPDATE || change.writesAny(columns));
    for (Change change : pending.of(key.model)) {
      if (change.cause() == null
          && !change.isRowless()
          && declaration.appliesTo(change, verdict.of(change))) {
        if (change.hidesAny(columns)
            || !(change.operation == Operation.INSERT
                || Arrays.stream(columns).allMatch(i -> change.isKnown(i) || change.isUnseen(i)))) {
          verdict.of(change).leaveOpen(declaration);
        } else if (reference.after(change) != null) {
          movers.add(change);
        }
      }
    }
  }

  @Override
  public Claim claim() {
    boolean moves = movers.stream().anyMatch(change -> change.operation == Operation.UPDATE);
    return new Claim(reference, false, moves ? WHOLE_TREE : Set.of());
  }

  @Override
  public void run(StoredRows rows, Verdict verdict) {
    // No stored row can refer to a key that has yet to be generated.
    boolean deep = movers.stream().map(key::after).anyMatch(own -> own != null && own.isKnown());
    Set<Tuple> next = new LinkedHashSet<>();
    movers.forEach(mover -> next.add(reference.after(mover)));
    while (!next.isEmpty()) {
      List<Tuple> asked = List.copyOf(next);
      next.clear();
      load(asked, rows);
      asked.stream()
          .map(nodes::get)
          .filter(node -> node != null && node.parent != null && (deep || node.change != null))
          .forEach(node -> next.add(node.parent));
      next.removeIf(nodes::containsKey);
    }
    blame(verdict);
  }

  private void load(List<Tuple> keys, StoredRows rows) {
    Related found = Related.after(rows, Lookup.Purpose.PARENTS, key, keys, pending);
    for (Tuple asked : keys) {
      nodes.put(asked, null);
      for (TableRecord<?> row : found.of(asked)) {
        Change change = found.changeOf(row);
        nodes.put(
            asked, new Node(change, change != null ? reference.after(change) : reference.of(row)));
      }
    }
  }

  /** Blames the last mover of each cycle. Each row is passed once. */
  private void blame(Verdict verdict) {
    Map<Tuple, Change> passedBy = new HashMap<>();
    Set<Change> lastOfCycles = Collections.newSetFromMap(new IdentityHashMap<>());
    Map<Change, Integer> places = new HashMap<>();
    movers.forEach(mover -> places.put(mover, places.size()));
    for (Change mover : movers) {
      Tuple at = requireNonNull(reference.after(mover));
      if (nodes.get(at) == null && !mover.isKnown(key.columns[0])) {
        // It may have guessed the key that it is about to be given.
        verdict.of(mover).leaveOpen(declaration);
      }
      while (at != null && passedBy.putIfAbsent(at, mover) == null) {
        at = parentOf(at);
      }
      if (at != null && passedBy.get(at) == mover) {
        changesOnCycle(at)
            .filter(places::containsKey)
            .max(Comparator.comparing(places::get))
            .ifPresent(lastOfCycles::add);
      }
    }
    lastOfCycles.forEach(
        change ->
            verdict
                .of(change)
                .add(
                    declaration.spec(),
                    change.valueOf(change.model.indexesOf(declaration.spec().fields()))));
  }

  private Stream<Change> changesOnCycle(Tuple start) {
    List<Change> changes = new ArrayList<>();
    Tuple at = start;
    do {
      Change change = requireNonNull(nodes.get(at)).change;
      if (change != null) {
        changes.add(change);
      }
      at = requireNonNull(parentOf(at));
    } while (!at.equals(start));
    return changes.stream();
  }

  private @Nullable Tuple parentOf(Tuple child) {
    Node node = nodes.get(child);
    return node == null ? null : node.parent;
  }
}
