package dev.rowguard.jooq.internal.gathering;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Row;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.condition.RowCondition;
import dev.rowguard.internal.plan.ConditionRule;
import dev.rowguard.internal.plan.UniqueRule;
import dev.rowguard.internal.rows.Claim;
import dev.rowguard.internal.rows.Lookup;
import dev.rowguard.internal.rows.StoredRows;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import org.jooq.DSLContext;
import org.jooq.TableRecord;

/** The stored rows as they would be, had the withheld writes been sent. */
public final class WithheldRows implements StoredRows {
  private final StoredRows stored;
  private final Withheld withheld;
  private boolean differed;

  public WithheldRows(StoredRows stored, Withheld withheld) {
    this.stored = stored;
    this.withheld = withheld;
  }

  /** Whether an answer rested on a withheld write, so that the database might not agree. */
  public boolean hasDiffered() {
    return differed;
  }

  @Override
  public List<TableRecord<?>> find(Lookup lookup) {
    List<TableRecord<?>> rows = new ArrayList<>(stored.find(lookup));
    boolean changed = rows.removeIf(row -> withheld.replaces(lookup.columns().model, row));
    changed |= rows.addAll(unsent(lookup));
    // No constraint of the database stands behind a declared rule's look-up.
    differed |= changed && isForConstraint(lookup);
    return rows;
  }

  @Override
  public List<Set<Tuple>> present(List<Lookup> lookups) {
    Predicate<Lookup> needsRows = lookup -> withheld.replacesAny(lookup.columns().model);
    List<Lookup> plain = lookups.stream().filter(needsRows.negate()).toList();
    Iterator<Set<Tuple>> answers =
        plain.isEmpty() ? Collections.emptyIterator() : stored.present(plain).iterator();
    return lookups.stream()
        .map(
            lookup ->
                needsRows.test(lookup)
                    ? StoredRows.super.present(List.of(lookup)).get(0)
                    : withUnsent(lookup, answers.next()))
        .toList();
  }

  private Set<Tuple> withUnsent(Lookup lookup, Set<Tuple> answer) {
    Set<Tuple> more =
        new HashSet<>(matching(lookup, unsent(lookup).stream().map(lookup.columns()::of).toList()));
    differed |= !more.isEmpty();
    more.addAll(answer);
    return more;
  }

  private List<TableRecord<?>> unsent(Lookup lookup) {
    return lookup.keys().stream()
        .flatMap(key -> withheld.having(lookup.columns(), key).stream())
        .distinct()
        .<TableRecord<?>>map(write -> requireNonNull(write.row))
        .filter(
            row ->
                !lookup.excepts(row) && (lookup.window() == null || lookup.window().touches(row)))
        .toList();
  }

  private static boolean isForConstraint(Lookup lookup) {
    return lookup.purpose() == Lookup.Purpose.EXPECT_NONE
        || lookup.purpose() == Lookup.Purpose.EXPECT_SOME;
  }

  @Override
  public UnaryOperator<Tuple> equality(
      ColumnSet columns, boolean ignoreCase, Collection<Tuple> tuples) {
    return stored.equality(columns, ignoreCase, tuples);
  }

  @Override
  public List<Change> violating(ConditionRule rule, List<Change> changes) {
    return stored.violating(rule, changes);
  }

  @Override
  public List<Conflict> conflicts(UniqueRule.Indexed index, List<Change> changes) {
    List<Conflict> conflicts = new ArrayList<>(stored.conflicts(index, changes));
    differed |= conflicts.removeIf(conflict -> isSettledByWithheld(index, conflict));
    return conflicts;
  }

  /** Whether a withheld write would have taken the stored row out of the way. */
  private boolean isSettledByWithheld(UniqueRule.Indexed index, Conflict conflict) {
    TableModel model = index.reads().model;
    Withheld.Write write = withheld.replacing(model, conflict.stored());
    if (write == null || write.row == null) {
      return write != null;
    }
    Change after = Change.of(model, write.row, Operation.AUDIT).on(Row.Basis.STORED);
    return !RowCondition.canSend(after, index.reads(), true)
        || stored.conflicts(index, List.of(after, conflict.change())).stream()
            .allMatch(found -> found.earlier() == null);
  }

  @Override
  public long highest(ColumnSet key) {
    return stored.highest(key);
  }

  @Override
  public List<Cell> malformed(List<Cell> values) {
    return stored.malformed(values);
  }

  @Override
  public boolean foresee(Runnable lookups) {
    return stored.foresee(lookups);
  }

  @Override
  public void lock(List<Claim> claims) {
    stored.lock(claims);
  }

  @Override
  public boolean readsSnapshot(TableModel model) {
    return stored.readsSnapshot(model);
  }

  @Override
  public DSLContext dsl() {
    return stored.dsl();
  }

  @Override
  public DSLContext currentDsl() {
    return stored.currentDsl();
  }

  @Override
  public boolean isWithheld(TableRecord<?> row) {
    return withheld.rows.contains(row);
  }
}
