package dev.rowguard.internal.rows;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Landed;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.change.Views;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BinaryOperator;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** The changes under judgement, by table, each as far as the check has completed it. */
public final class Pending {
  private final Map<TableModel, List<Change>> byTable = new LinkedHashMap<>();
  private final IdentityHashMap<Change, Change> successors = new IdentityHashMap<>(2);

  /** The changes whose place among the rows a later change of the same row has taken. */
  private final Set<Change> superseded = Collections.newSetFromMap(new IdentityHashMap<>(2));

  /** Pairs of changes of which the first makes room for the second. */
  public final List<Map.Entry<Change, Change>> makingRoom = new ArrayList<>(0);

  public Pending(List<Change> changes) {
    changes.forEach(this::add);
  }

  void add(Change change) {
    byTable.computeIfAbsent(change.model, model -> new ArrayList<>()).add(change);
  }

  /** The same changes as another makes them, without those for which it gives null. */
  Pending map(Function<Change, @Nullable Change> step) {
    Pending mapped = new Pending(List.of());
    for (List<Change> changes : byTable.values()) {
      for (Change change : changes) {
        Change made = step.apply(change);
        if (made != null) {
          mapped.add(made);
          mapped.superseded.addAll(superseded.contains(change) ? List.of(made) : List.of());
        }
      }
    }
    return mapped;
  }

  /** Those of the changes that pass the test. The others count as the rows that are stored. */
  Pending where(Predicate<Change> test) {
    boolean all = byTable.values().stream().allMatch(changes -> changes.stream().allMatch(test));
    return all ? this : map(change -> test.test(change) ? change : null);
  }

  /** Puts in place of each of the table's changes what the step makes of it. */
  void refine(TableModel model, UnaryOperator<Change> step) {
    requireNonNull(byTable.get(model))
        .replaceAll(
            change -> {
              Change refined = step.apply(change);
              noteSuccessor(change, refined);
              return refined;
            });
  }

  public void noteSuccessor(Change change, Change refined) {
    if (refined != change) {
      successors.put(change, refined);
    }
  }

  /** What has become of a change. */
  public Change latest(Change change) {
    Change next = successors.get(change);
    return next == null ? change : latest(next);
  }

  public List<TableModel> tables() {
    return List.copyOf(byTable.keySet());
  }

  /** All of the table's changes, in order. */
  public List<Change> all(TableModel model) {
    return byTable.getOrDefault(model, List.of());
  }

  /** The table's changes in order, without those that a later one has replaced. */
  public List<Change> of(TableModel model) {
    return superseded.isEmpty()
        ? List.copyOf(all(model))
        : all(model).stream().filter(change -> !superseded.contains(change)).toList();
  }

  /** The primary keys of the stored rows that such changes replace. */
  Set<Tuple> replaced(TableModel model, Predicate<Change> counts) {
    Set<Tuple> keys = new HashSet<>();
    for (Change change : all(model)) {
      Tuple key = ColumnSet.identity(change);
      if (key != null && counts.test(change)) {
        keys.add(key);
      }
    }
    return keys;
  }

  /** Where several changes are of one row, shows each the row as the one before leaves it. */
  void chainTwins(TableModel model) {
    refineTwins(
        model,
        (earlier, later) ->
            earlier.operation == Operation.UPDATE
                    && !later.isLanded()
                    && !earlier.isRowless()
                    && !later.isRowless()
                ? Views.follow(earlier, later)
                : later);
  }

  /** Where two records stand for one row, lets the later carry the changes of both. */
  void mergeTwins(TableModel model) {
    refineTwins(
        model,
        (earlier, later) -> {
          boolean gone = earlier.operation == Operation.DELETE;
          if (later.isLanded()) {
            superseded.addAll(gone ? List.of() : List.of(earlier));
            return gone ? later : Landed.net(earlier, later);
          }
          superseded.add(gone ? later : earlier);
          return gone ? later : Views.supersede(earlier, later);
        });
  }

  /** Refines each change that follows another of its row which still counts. */
  private void refineTwins(TableModel model, BinaryOperator<Change> step) {
    if (all(model).size() < 2) {
      return;
    }
    Map<Tuple, Change> last = new HashMap<>();
    refine(
        model,
        change -> {
          Tuple key = ColumnSet.identity(change);
          Change earlier = key == null ? null : last.get(key);
          Change refined = earlier == null ? change : step.apply(earlier, change);
          if (key != null && !superseded.contains(refined)) {
            last.put(key, refined);
          }
          return refined;
        });
  }
}
