package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.change.Views;
import dev.rowguard.internal.failure.Trust;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.ReferenceRule;
import dev.rowguard.internal.plan.Referrer;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.plan.UniqueRule;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.ReferenceFacts;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.Arrays;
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
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The schema's keys. All questions are gathered first, so that one query can answer them. */
final class KeyChecks {
  /** How far ahead of its table's rows a counter is thought able to be. */
  private static final long MAX_LEAP = 1_000_000;

  private final Foresight foresight;
  private final Planner planner;
  private final Pending pending;
  private final StoredRows rows;
  private final Map<ColumnSet, Long> highest = new HashMap<>();
  private final List<Lookup> lookups = new ArrayList<>();
  private final List<Consumer<Set<Tuple>>> judgements = new ArrayList<>();

  private KeyChecks(Foresight foresight, StoredRows rows) {
    this.foresight = foresight;
    this.rows = rows;
    planner = foresight.planner;
    pending = foresight.pending;
  }

  static void run(Foresight foresight, StoredRows rows, boolean cascadesFollowed) {
    if (!rows.foresee(() -> new KeyChecks(foresight, rows).run(cascadesFollowed))) {
      foresight.verdict.unanswered();
    }
  }

  private void run(boolean cascadesFollowed) {
    for (TableModel model : pending.tables()) {
      TablePlan plan = planner.of(model.table);
      List<Change> changes = foresight.changesOf(model);
      plan.uniques.stream().filter(UniqueRule::ahead).forEach(rule -> unique(rule, changes));
      plan.references.stream().filter(ReferenceRule::ahead).forEach(rule -> parent(rule, changes));
      if (changes.stream().anyMatch(change -> !foresight.referrersOf(change).isEmpty())) {
        planner.referrers(plan).stream()
            .filter(Referrer::ahead)
            .forEach(rule -> children(rule, changes, cascadesFollowed));
      }
    }
    settle();
  }

  private void unique(UniqueRule rule, List<Change> changes) {
    ColumnSet columns = rule.key();
    Map<Change, Tuple> taking = taking(columns, changes);
    if (taking.entrySet().stream()
        .anyMatch(entry -> isUnseen(columns, entry.getKey(), entry.getValue()))) {
      foresight.verdict.unforeseen();
    }
    taking.keySet().removeIf(change -> change.isRowless() || change.isUpsert());
    if (taking.isEmpty()) {
      return;
    }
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
                Change earlier = first.putIfAbsent(same.apply(key), change);
                Change other = taken.contains(key) ? null : earlier;
                if (taken.contains(key) || other != null) {
                  boolean sure =
                      other == null || (other.isSurelyWritten() && other.triggers().isEmpty());
                  foresight.report(
                      change,
                      columns,
                      rule.spec(),
                      columns.model,
                      sure ? Trust.CERTAIN : Trust.LIKELY,
                      other);
                }
              });
        });
  }

  /** Whether the key may be a duplicate that no look-up can find. */
  private static boolean isUnseen(ColumnSet columns, Change change, Tuple key) {
    return change.isRowless()
        || (!key.isKnown()
            && Arrays.stream(columns.columns)
                .noneMatch(i -> change.isOmitted(i) && change.model.columns[i].isFresh()));
  }

  private void parent(ReferenceRule rule, List<Change> changes) {
    Map<Change, Tuple> needing = taking(rule.key(), changes);
    if (needing.isEmpty()) {
      return;
    }
    ColumnSet parentKey = planner.parentKey(rule);
    List<@Nullable Tuple> offered = new ArrayList<>();
    for (Change parent : pending.of(parentKey.model)) {
      if (!parent.isRowless() && parentKey.isMovedBy(parent)) {
        offered.add(parentKey.after(Views.withDefaults(parent, parentKey.columns)));
      }
    }
    Set<@Nullable Tuple> awaited = new HashSet<>(offered);
    if (needing.values().stream().anyMatch(key -> !key.isKnown() && !awaited.contains(key))) {
      foresight.verdict.unforeseen();
    }
    needing.values().removeIf(key -> !key.isKnown());
    Set<Tuple> pendingParents = rows.among(parentKey, new HashSet<>(needing.values()), offered);
    needing.values().removeIf(pendingParents::contains);

    boolean keysToCome = offered.stream().anyMatch(key -> key != null && !key.isKnown());
    ask(
        Lookup.Purpose.EXPECT_SOME,
        parentKey,
        needing.values(),
        replaced(parentKey),
        stored ->
            needing.forEach(
                (change, key) -> {
                  if (!stored.contains(key)) {
                    Trust most =
                        keysToCome && couldBeGenerated(parentKey, key)
                            ? Trust.LIKELY
                            : Trust.CERTAIN;
                    foresight.report(change, rule.key(), rule.spec(), parentKey.model, most, null);
                  }
                }));
  }

  /** Whether a parent whose key is yet to be made might be given this one. */
  private boolean couldBeGenerated(ColumnSet columns, Tuple key) {
    if (key.size() == 1 && key.get(0) instanceof Long number) {
      return number > 0 && number - MAX_LEAP <= highest.computeIfAbsent(columns, rows::highest);
    }
    return !(key.get(0) instanceof UUID);
  }

  private void children(Referrer rule, List<Change> changes, boolean together) {
    Map<Change, Tuple> leaving = new LinkedHashMap<>();
    for (Change change : changes) {
      Tuple key = rule.key().before(change);
      if (key != null
          && rule.key().isMovedBy(change)
          && rule.actionOn(change) == ReferenceFacts.Action.REFUSE) {
        leaving.put(change, key);
      }
    }
    if (leaving.isEmpty()) {
      return;
    }
    ColumnSet childKey =
        canStayBare(rule, leaving.size()) ? rule.bareKey() : planner.childKey(rule);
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
                  if (held.contains(key) && (together || !maySweep(rule, changes))) {
                    ColumnSet real = planner.childKey(rule);
                    Trust most = comparesAlike(rule.key(), real) ? Trust.CERTAIN : Trust.UNLIKELY;
                    foresight.report(change, rule.key(), rule.spec(), real.model, most, null);
                  }
                }));
  }

  /** A foreign key compares as its parent's columns do, and the look-up as its child's. */
  private static boolean comparesAlike(ColumnSet parent, ColumnSet child) {
    return parent.model.facts == null
        || IntStream.range(0, parent.columns.length)
            .allMatch(
                i ->
                    parent.column(i).kind != Kind.TEXT
                        || !parent.column(i).exact
                        || child.column(i).exact);
  }

  /** Whether the children can be looked up without reading their table's facts. */
  private boolean canStayBare(Referrer rule, int keys) {
    return rule.key().model.facts != null
        && !planner.knows(rule.child())
        && Arrays.stream(rule.key().columns)
            .mapToObj(i -> rule.key().model.columns[i])
            .allMatch(
                column ->
                    column.kind == Kind.INTEGER
                        || column.kind == Kind.UUID
                        || (column.kind == Kind.TEXT
                            && column.exact
                            && !column.padded
                            && keys == 1));
  }

  /** A row that refuses a delete may itself be swept away by it. */
  private boolean maySweep(Referrer rule, List<Change> changes) {
    return changes.stream().anyMatch(change -> change.operation == Operation.DELETE)
        && planner.sweptBy(rule.key().model).contains(planner.childKey(rule).model);
  }

  /** The changes that take a key that their row did not have. */
  private static Map<Change, Tuple> taking(ColumnSet columns, List<Change> changes) {
    Map<Change, Tuple> taking = new LinkedHashMap<>();
    for (Change given : changes) {
      Change change = Views.withDefaults(given, columns.columns);
      Tuple key = change.isLenient() || !columns.isMovedBy(change) ? null : columns.after(change);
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
