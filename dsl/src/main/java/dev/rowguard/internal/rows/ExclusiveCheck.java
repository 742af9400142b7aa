package dev.rowguard.internal.rows;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.Rule;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.schema.Unknown;
import dev.rowguard.internal.value.Order;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
import org.jooq.Record;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** A declared {@code unique} or {@code noOverlap}. A unique key is a range that has no end. */
final class ExclusiveCheck implements RowsCheck {
  private record Entrant(
      TableRecord<?> row,
      @Nullable Change change,
      Tuple scope,
      Object start,
      @Nullable Object end) {}

  private final Declaration declaration;
  private final Rule.Exclusive rule;
  private final TableModel model;
  private final ColumnSet scope;
  private final ColumnSet all;

  /** Pending rows that hold a place which they had before. */
  private final List<Entrant> incumbents = new ArrayList<>();

  private final List<Entrant> challengers = new ArrayList<>();
  private final Set<Tuple> replaced;

  /** The same for a table without a primary key, whose rows are known by their values. */
  private final Set<Record> vacated = new HashSet<>();

  ExclusiveCheck(
      TablePlan plan,
      Declaration declaration,
      Rule.Exclusive rule,
      Pending pending,
      Verdict verdict) {
    this.declaration = declaration;
    this.rule = rule;
    model = plan.model;
    scope = new ColumnSet(model, rule.scope().stream().mapToInt(i -> i).toArray());
    all = new ColumnSet(model, rule.columns());
    replaced = pending.replaced(model, this::matters);
    for (Change change : pending.of(model)) {
      if (!matters(change) || change.isRowless() || change.operation == Operation.DELETE) {
        continue;
      }
      if (change.hidesAny(all.columns) || mayBeTheRowItMeets(plan, change)) {
        verdict.of(change.root()).leaveOpen(declaration);
        continue;
      }
      Entrant entrant = entrant(change, verdict.of(change.root()));
      if (entrant != null) {
        (challenges(change) ? challengers : incumbents).add(entrant);
      }
      if (change.operation == Operation.UPDATE && model.primaryKey.length == 0) {
        vacated.add(change.view().original());
      }
    }
    pending.of(model).stream()
        .filter(change -> change.isUpsert())
        .map(ColumnSet.primaryKey(model)::after)
        .filter(Objects::nonNull)
        .forEach(replaced::add);
  }

  private boolean matters(Change change) {
    return change.operation != Operation.UPDATE
        || change.writesAny(all.columns)
        || declaration.when().condition() != null;
  }

  /** An upsert that meets a row by one of the database's keys is not that row's duplicate. */
  private boolean mayBeTheRowItMeets(TablePlan plan, Change change) {
    return change.isUpsert()
        && plan.uniques.stream()
            .anyMatch(
                unique ->
                    !unique.key().hasSameColumns(model.primaryKey)
                        && unique.key().after(change) != null);
  }

  private boolean challenges(Change change) {
    if (change.cause() != null || !declaration.when().covers(change.operation)) {
      return false;
    }
    return change.operation != Operation.UPDATE
        || Arrays.stream(all.columns)
            .anyMatch(i -> !change.wasKnown(i) || !Order.same(change.get(i), change.before(i)))
        || (declaration.when().condition() != null && !holdsFor(change.view().original()));
  }

  private boolean holdsFor(TableRecord<?> row) {
    return declaration.holdsForStored(model, row);
  }

  private @Nullable Entrant entrant(Change change, RowFailures failures) {
    Tuple key = scope.after(change);
    return key != null
            && rule.range().stream().allMatch(change::isKnown)
            && declaration.holdsFor(change, failures)
        ? entrant(change.view(), change, key, change::get)
        : null;
  }

  private @Nullable Entrant entrant(
      TableRecord<?> row,
      @Nullable Change change,
      Tuple key,
      IntFunction<@Nullable Object> values) {
    if (rule.range().isEmpty()) {
      return new Entrant(row, change, key, 0, null);
    }
    Object start = point(rule.range().get(0), values);
    return start == null
        ? null
        : new Entrant(row, change, key, start, point(rule.range().get(1), values));
  }

  /** An end of a range, in the field's own type, rounded as the database would round it. */
  private @Nullable Object point(int index, IntFunction<@Nullable Object> values) {
    Column column = model.columns[index];
    Object value = values.apply(index);
    if (value == null || !isOrderedAsInSql(column)) {
      return value;
    }
    Object stored = column.operand(value);
    return stored instanceof Unknown ? value : column.field.getDataType().convert(stored);
  }

  private static boolean isOrderedAsInSql(Column column) {
    return !column.isConverted()
        && (column.kind == Kind.INTEGER
            || column.kind == Kind.DECIMAL
            || (column.kind == Kind.TEMPORAL && column.dialect.hasTypes()));
  }

  @Override
  public Claim claim() {
    Set<Tuple> keys = new LinkedHashSet<>();
    challengers.stream().map(Entrant::scope).filter(Tuple::isKnown).forEach(keys::add);
    return new Claim(scope, rule.ignoreCase(), keys);
  }

  @Override
  public void run(StoredRows rows, Verdict verdict) {
    if (challengers.isEmpty()) {
      return;
    }
    List<Entrant> entrants = new ArrayList<>();
    Set<Tuple> keys = claim().keys();
    if (!keys.isEmpty()) {
      Lookup rivals =
          new Lookup(Lookup.Purpose.RIVALS, scope, rule.ignoreCase(), keys, replaced, window());
      for (TableRecord<?> row : rows.find(rivals)) {
        Tuple key = scope.of(row);
        boolean counts =
            key != null && (vacated.isEmpty() || !vacated.contains(row)) && holdsFor(row);
        Entrant entrant = counts ? entrant(row, null, requireNonNull(key), row::get) : null;
        if (entrant != null) {
          entrants.add(entrant);
        }
      }
    }
    entrants.addAll(incumbents);
    int settled = entrants.size();
    entrants.addAll(challengers);
    UnaryOperator<Tuple> same =
        rows.equality(scope, rule.ignoreCase(), entrants.stream().map(Entrant::scope).toList());
    Map<Tuple, Timeline<Entrant>> timelines = new HashMap<>();
    for (int i = 0; i < entrants.size(); i++) {
      Entrant entrant = entrants.get(i);
      Entrant other =
          timelines
              .computeIfAbsent(same.apply(entrant.scope), key -> new Timeline<>(rule.closed()))
              .take(entrant.start, entrant.end, entrant);
      if (other != null && i >= settled) {
        report(requireNonNull(entrant.change), other, verdict);
      }
    }
  }

  private void report(Change change, Entrant other, Verdict verdict) {
    verdict
        .of(change)
        .add(
            declaration.spec(),
            change.valueOf(change.model.indexesOf(declaration.spec().fields())),
            other.change == null
                ? Map.of("other", other.row)
                : Map.of("other", other.change.record(), "otherIndex", other.change.index()));
  }

  /** The span of all challengers, so that a scope's whole history need not be read. */
  private Lookup.@Nullable Window window() {
    if (rule.range().isEmpty()) {
      return null;
    }
    Column start = model.columns[rule.range().get(0)];
    Column end = model.columns[rule.range().get(1)];
    Object from = challengers.get(0).start;
    Object to = challengers.get(0).end;
    for (Entrant entrant : challengers) {
      from = Order.compare(entrant.start, from) < 0 ? entrant.start : from;
      to =
          to == null || entrant.end == null
              ? null
              : Order.compare(entrant.end, to) > 0 ? entrant.end : to;
    }
    boolean askable =
        isOrderedAsInSql(start)
            && isOrderedAsInSql(end)
            && !(end.stored(from) instanceof Unknown || start.stored(to) instanceof Unknown);
    return askable ? new Lookup.Window(start, end, from, to) : null;
  }
}
