package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.change.Views;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;

/** The changes under judgement, by table. */
public final class Pending {
  private final Map<TableModel, List<Change>> byTable = new LinkedHashMap<>();

  public Pending(List<Change> changes) {
    changes.forEach(this::add);
  }

  void add(Change change) {
    byTable.computeIfAbsent(change.model, model -> new ArrayList<>()).add(change);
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
    return byTable.getOrDefault(model, List.of()).stream().filter(c -> !c.superseded).toList();
  }

  /** The primary keys of the stored rows that such changes replace. */
  Set<Tuple> replaced(TableModel model, Predicate<Change> counts) {
    Set<Tuple> keys = new HashSet<>();
    for (Change change : byTable.getOrDefault(model, List.of())) {
      Tuple key = ColumnSet.identity(change);
      if (key != null && counts.test(change)) {
        keys.add(key);
      }
    }
    return keys;
  }

  /** Where several changes are of one row, shows each the row as the one before leaves it. */
  void chainTwins(TableModel model) {
    List<Change> changes = all(model);
    Map<Tuple, Change> latest = new HashMap<>();
    for (int i = 0; changes.size() > 1 && i < changes.size(); i++) {
      Change change = changes.get(i);
      Tuple key = change.rowless ? null : ColumnSet.identity(change);
      Change earlier = key == null ? null : latest.put(key, change);
      if (earlier != null && earlier.operation == Operation.UPDATE) {
        Views.follow(earlier, change);
      }
    }
  }

  /** Where two records stand for one row, lets the later carry the changes of both. */
  void mergeTwins() {
    for (List<Change> changes : byTable.values()) {
      Map<Tuple, Change> latest = new HashMap<>();
      for (Change change : changes) {
        Tuple key = changes.size() > 1 ? ColumnSet.identity(change) : null;
        Change earlier = key == null ? null : latest.put(key, change);
        if (earlier != null && earlier.operation == Operation.DELETE) {
          change.superseded = true;
          latest.put(key, earlier);
        } else if (earlier != null) {
          Views.supersede(earlier, change);
        }
      }
    }
  }
}
