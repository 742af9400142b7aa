package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.ReferenceRule;
import dev.rowguard.internal.plan.Referrer;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.plan.UniqueRule;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** The schema's keys. All questions are gathered first, so that one query can answer them. */
final class KeyChecks {
  private final Planner planner;
  private final Pending pending;
  private final StoredRows rows;
  private final Verdict verdict;
  private final List<Lookup> lookups = new ArrayList<>();
  private final List<Consumer<Set<Tuple>>> judgements = new ArrayList<>();

  private KeyChecks(Planner planner, Pending pending, StoredRows rows, Verdict verdict) {
    this.planner = planner;
    this.pending = pending;
    this.rows = rows;
    this.verdict = verdict;
  }

  static void run(
      Planner planner,
      Pending pending,
      StoredRows rows,
      Verdict verdict,
      boolean cascadesFollowed) {
    KeyChecks checks = new KeyChecks(planner, pending, rows, verdict);
    for (TableModel model : pending.tables()) {
      TablePlan plan = planner.of(model.table);
      List<Change> changes = pending.of(model).stream().filter(c -> c.cause() == null).toList();
      plan.uniques.stream().filter(UniqueRule::ahead).forEach(rule -> checks.unique(rule, changes));
      plan.references.stream()
          .filter(ReferenceRule::ahead)
          .forEach(rule -> checks.parent(rule, changes));
      if (changes.stream().anyMatch(change -> checks.mayDropKey(plan, change))) {
        // A row that refuses the delete may itself be swept away by it.
        boolean deletes = changes.stream().anyMatch(c -> c.operation == Operation.DELETE);
        Set<TableModel> swept = deletes && !cascadesFollowed ? planner.sweptBy(model) : Set.of();
        planner.referrers(plan).stream()
            .filter(rule -> rule.ahead() && !swept.contains(rule.reference().key().model))
            .forEach(rule -> checks.children(rule, changes, cascadesFollowed));
      }
    }
    checks.settle();
  }

  private boolean mayDropKey(TablePlan plan, Change change) {
    return change.operation == Operation.DELETE
        || (change.operation == Operation.UPDATE
            && plan.uniques.stream().anyMatch(rule -> change.writesAny(rule.key().columns)));
  }

  private void unique(UniqueRule rule, List<Change> changes) {
    ColumnSet columns = rule.key();
    Map<Change, Tuple> taking = taking(columns, changes);
    taking.keySet().removeIf(change -> change.isRowless());
    ask(
        Lookup.Purpose.EXPECT_NONE,
        columns,
        taking.values(),
        replaced(columns),
        taken -> {
          UnaryOperator<Tuple> same = rows.equality(columns, false, taking.values());
          Map<Tuple, Change> first = new HashMap<>();
          taking.forEach(
              (change, key) -> {
                Change other = first.putIfAbsent(same.apply(key), change);
                if (taken.contains(key)) {
                  verdict.of(change).add(rule.spec(), change.valueOf(columns.columns));
                } else if (other != null) {
                  verdict
                      .of(change)
                      .add(
                          rule.spec(),
                          change.valueOf(columns.columns),
                          Map.of("other", other.record(), "otherIndex", other.index()));
                }
              });
        });
  }

  private void parent(ReferenceRule rule, List<Change> changes) {
    Map<Change, Tuple> needing = taking(rule.key(), changes);
    needing.values().removeIf(key -> !key.isKnown());
    if (needing.isEmpty()) {
      return;
    }
    ColumnSet parentKey = planner.parentKey(rule.foreignKey());
    List<@Nullable Tuple> offered = new ArrayList<>();
    for (Change parent : pending.of(parentKey.model)) {
      if (!parent.isRowless() && parentKey.isMovedBy(parent)) {
        offered.add(parentKey.after(parent));
      }
    }
    Set<Tuple> pendingParents = rows.among(parentKey, new HashSet<>(needing.values()), offered);
    needing.values().removeIf(pendingParents::contains);
    ask(
        Lookup.Purpose.EXPECT_SOME,
        parentKey,
        needing.values(),
        replaced(parentKey),
        stored ->
            needing.forEach(
                (change, key) -> {
                  if (!stored.contains(key)) {
                    verdict.of(change).add(rule.spec(), change.valueOf(rule.key().columns));
                  }
                }));
  }

  private void children(Referrer rule, List<Change> changes, boolean together) {
    Map<Change, Tuple> leaving = new LinkedHashMap<>();
    for (Change change : changes) {
      Tuple key = rule.key().before(change);
      if (key != null
          && rule.key().isMovedBy(change)
          && rule.actionOn(change) == TableFacts.Action.REFUSE) {
        leaving.put(change, key);
      }
    }
    ColumnSet childKey = rule.reference().key();
    boolean ownChild =
        childKey.model.dialect.rowHoldsItselfBack()
            && !together
            && changes.size() == 1
            && changes.get(0).operation == Operation.DELETE;
    ask(
        Lookup.Purpose.EXPECT_NONE,
        childKey,
        leaving.values(),
        ownChild ? Set.of() : replaced(childKey),
        held ->
            leaving.forEach(
                (change, key) -> {
                  if (held.contains(key)) {
                    verdict.of(change).add(rule.spec(), change.valueOf(rule.key().columns));
                  }
                }));
  }

  /** The changes that take a key that their row did not have. */
  private static Map<Change, Tuple> taking(ColumnSet columns, List<Change> changes) {
    Map<Change, Tuple> taking = new LinkedHashMap<>();
    for (Change change : changes) {
      Tuple key = change.isUpsert() || !columns.isMovedBy(change) ? null : columns.after(change);
      if (key != null) {
        taking.put(change, key);
      }
    }
    return taking;
  }

  private Set<Tuple> replaced(ColumnSet columns) {
    return pending.replaced(columns.model, columns::isMovedBy);
  }

  private void ask(
      Lookup.Purpose purpose,
      ColumnSet columns,
      Collection<Tuple> keys,
      Set<Tuple> except,
      Consumer<Set<Tuple>> judgement) {
    if (!keys.isEmpty()) {
      Set<Tuple> known = new LinkedHashSet<>(keys);
      known.removeIf(key -> !key.isKnown());
      lookups.add(new Lookup(purpose, columns, known, except));
      judgements.add(judgement);
    }
  }

  private void settle() {
    List<Lookup> asked = lookups.stream().filter(lookup -> !lookup.keys().isEmpty()).toList();
    Iterator<Set<Tuple>> answers =
        asked.isEmpty() ? Collections.emptyIterator() : rows.present(asked).iterator();
    for (int i = 0; i < lookups.size(); i++) {
      judgements.get(i).accept(lookups.get(i).keys().isEmpty() ? Set.of() : answers.next());
    }
  }
}
