package dev.rowguard.jooq.internal.watch;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Gap;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Outlook;
import dev.rowguard.internal.change.StandIns;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.plan.UniqueRule;
import dev.rowguard.internal.rows.Lookup;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.schema.Unknown;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.query.KeyConditions;
import dev.rowguard.jooq.internal.statement.Assignments;
import dev.rowguard.jooq.internal.statement.Dml;
import dev.rowguard.jooq.internal.statement.Expressions;
import dev.rowguard.jooq.internal.statement.Reading;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.Select;
import org.jooq.Table;
import org.jooq.impl.DSL;
import org.jooq.impl.QOM;
import org.jspecify.annotations.Nullable;

/**
 * The scope of an insert: the rows that have one of its keys, and those with a key that it draws.
 */
final class InsertedScope {
  private final Database database;
  private final Dml dml;
  private final TablePlan plan;
  private final TableModel model;
  private final QOM.Insert<?> insert;
  private final List<? extends Field<?>> columns;
  private final Expressions expressions;
  private final List<Condition> parts = new ArrayList<>();

  private InsertedScope(Database database, Reading reading) {
    this.database = database;
    dml = reading.dml();
    plan = reading.plan();
    model = plan.model;
    insert = (QOM.Insert<?>) dml.query();
    columns = Reading.columnsOf(dml, model, insert);
    expressions = new Expressions(database, dml);
  }

  /**
   * Null if only the whole table is sure to have the rows.
   *
   * @param told whether the driver will tell the keys of the rows that are written
   * @param met the keys that an earlier attempt has written
   */
  static @Nullable Scope of(
      Database database, Reading reading, boolean told, Set<Tuple> met, Scope.Hold hold) {
    if (told && !reading.dml().may(Operation.UPDATE)) {
      return Scope.of(reading.plan().model, DSL.falseCondition(), Scope.Fit.VACANT, hold);
    }
    return new InsertedScope(database, reading).build(reading, told, met, hold);
  }

  private @Nullable Scope build(Reading reading, boolean told, Set<Tuple> met, Scope.Hold hold) {
    ColumnSet primaryKey = ColumnSet.primaryKey(model);
    List<ColumnSet> keys = dml.isUpsert() ? keysToMeet() : List.of(primaryKey);
    List<Change> rows =
        (insert.$select() != null ? selected(keys) : reading.changes())
            .stream()
                .filter(row -> row.operation == Operation.INSERT)
                .map(row -> Outlook.of(row, model.allColumns, new StandIns()))
                .toList();
    if (rows.size() > Survey.PAGE && insert.$select() != null) {
      return null;
    }
    boolean found =
        keys.stream()
                .filter(key -> !key.equals(primaryKey))
                .map(key -> match(key, rows))
                .reduce(true, Boolean::logicalAnd)
            || told;
    boolean keyed =
        match(primaryKey, rows) && rows.stream().noneMatch(row -> isDrawn(row, primaryKey));
    boolean vacant = !dml.isUpsert();
    if (!keyed && !told) {
      vacant &= model.primaryKey.length == 1 && primaryKey.column(0).kind == Kind.INTEGER;
      found &= matchNewcomers(primaryKey, rows);
    }
    parts.addAll(met.isEmpty() ? List.of() : conditionsOf(primaryKey, met));
    return found
        ? Scope.of(model, anyOf(parts), vacant ? Scope.Fit.VACANT : Scope.Fit.WIDE, hold)
        : null;
  }

  private List<ColumnSet> keysToMeet() {
    int[] target = model.indexesOf(insert.$onConflict());
    Stream<ColumnSet> named =
        Arrays.stream(target).allMatch(i -> i >= 0)
            ? Stream.of(new ColumnSet(model, target))
            : Stream.empty();
    return Stream.of(
            Stream.of(ColumnSet.primaryKey(model)),
            plan.uniques.stream().map(UniqueRule::key),
            named)
        .flatMap(Function.identity())
        .filter(key -> key.columns.length > 0)
        .distinct()
        .toList();
  }

  /**
   * The rows of INSERT ... SELECT, as far as their keys go. One row that tells nothing, if it
   * cannot be read twice.
   */
  private List<Change> selected(List<ColumnSet> keys) {
    Select<?> source = requireNonNull(insert.$select());
    int[] targets = model.indexesOf(columns);
    int[] wanted =
        IntStream.range(0, targets.length)
            .filter(c -> keys.stream().anyMatch(key -> key.includes(new int[] {targets[c]})))
            .toArray();
    if (wanted.length == 0
        || source.getSelect().size() != targets.length
        || expressions.natureOf(source) == Expressions.Nature.UNREPEATABLE) {
      return List.of(unknownRow().toChange());
    }
    Table<?> table =
        source.asTable(
            "rowguard_source",
            IntStream.range(0, targets.length).mapToObj(c -> "c" + c).toArray(String[]::new));
    List<Field<?>> read =
        Arrays.stream(wanted)
            .<Field<?>>mapToObj(
                c -> DSL.field(DSL.name("c" + c), model.columns[targets[c]].field.getDataType()))
            .toList();
    List<Change> rows = new ArrayList<>();
    Select<?> query = dml.declaring(DSL.select(read).from(table).limit(Survey.PAGE + 1));
    for (Record values :
        dml.in(database.backend.readingCurrent(database.queries().configuration()))
            .dsl()
            .fetch(query)) {
      Assignments row = unknownRow();
      IntStream.range(0, wanted.length).forEach(i -> row.put(targets[wanted[i]], values.get(i)));
      rows.add(row.toChange());
    }
    return rows;
  }

  private Assignments unknownRow() {
    Assignments row = new Assignments(plan, Operation.INSERT, dml);
    columns.forEach(column -> row.set(column, column));
    return row;
  }

  /**
   * Adds the rows that share the key with one of these, and answers whether that could be done for
   * all.
   */
  private boolean match(ColumnSet key, List<Change> rows) {
    Set<Tuple> known = new LinkedHashSet<>();
    boolean all = true;
    for (int i = 0; i < rows.size(); i++) {
      Tuple values = key.after(rows.get(i));
      if (values != null && values.isKnown()) {
        known.add(values);
      } else if (values != null && !isDrawn(rows.get(i), key)) {
        List<Condition> told = equalities(rows.get(i), i, key.columns);
        all &= told.size() == key.columns.length || (dml.isUpsert() && !told.isEmpty());
        parts.addAll(
            told.size() == key.columns.length || (dml.isUpsert() && !told.isEmpty())
                ? List.of(DSL.and(told))
                : List.of());
      }
    }
    parts.addAll(known.isEmpty() ? List.of() : conditionsOf(key, known));
    return all;
  }

  private static boolean isDrawn(Change row, ColumnSet key) {
    return Arrays.stream(key.columns)
        .mapToObj(row::gap)
        .anyMatch(gap -> gap != null && gap.source() == Gap.Source.KEY);
  }

  /** That each of the columns has the row's value, for those whose value can be told. */
  private List<Condition> equalities(Change row, int place, int[] wanted) {
    List<Condition> told = new ArrayList<>();
    for (int index : wanted) {
      ColumnSet column = new ColumnSet(model, index);
      Tuple value = column.after(row);
      int position = Arrays.stream(model.indexesOf(columns)).boxed().toList().indexOf(index);
      if (value != null && value.isKnown()) {
        told.addAll(conditionsOf(column, Set.of(value)));
      } else if (value != null && position >= 0 && insert.$select() == null) {
        Field<?> expression = requireNonNull(insert.$values().get(place).field(position));
        if (!(expression instanceof QOM.Default<?>)
            && model.columns[index].kind.canBeKey()
            && expressions.natureOf(expression) != Expressions.Nature.UNREPEATABLE) {
          told.add(DSL.condition("{0} = {1}", model.columns[index].field, expression));
        }
      }
    }
    return told;
  }

  /**
   * A drawn number is beyond all others. A row with any other new key is looked for by its values.
   */
  private boolean matchNewcomers(ColumnSet primaryKey, List<Change> rows) {
    Column key = primaryKey.column(0);
    if (model.primaryKey.length == 1 && key.kind == Kind.INTEGER) {
      Field<Long> last =
          key.identity && !dml.isUpsert() && insert.$select() == null && rows.size() == 1
              ? database.backend.lastKey()
              : null;
      parts.add(
          last != null
              ? DSL.condition("{0} = {1}", key.field, last)
              : beyondHighest(database, model));
      return true;
    }
    for (Change row : rows) {
      int[] given =
          Arrays.stream(model.allColumns)
              .filter(i -> row.isKnown(i) && model.columns[i].kind != Kind.BINARY)
              .toArray();
      List<Condition> told =
          equalities(
              row,
              -1,
              Arrays.stream(given).filter(i -> !(row.stored(i) instanceof Unknown)).toArray());
      if (told.isEmpty()) {
        return false;
      }
      parts.add(DSL.and(told));
    }
    return true;
  }

  /** That a primary key of one whole number is greater than any is now. */
  static Condition beyondHighest(Database database, TableModel model) {
    ColumnSet key = ColumnSet.primaryKey(model);
    return DSL.condition(
        "{0} > {1}",
        key.column(0).field, DSL.val(database.rowsToRead(DSL.noCondition()).highest(key)));
  }

  private static List<Condition> conditionsOf(ColumnSet key, Set<Tuple> values) {
    return KeyConditions.of(new Lookup(Lookup.Purpose.READ, key, values, Set.of()));
  }

  /** In halves, since a long chain is deeper than some parsers go. */
  private static Condition anyOf(List<Condition> all) {
    if (all.size() < 2) {
      return all.isEmpty() ? DSL.falseCondition() : all.get(0);
    }
    return DSL.condition(
        "{0} or {1}",
        anyOf(all.subList(0, all.size() / 2)), anyOf(all.subList(all.size() / 2, all.size())));
  }
}
