package dev.rowguard.jooq.internal.statement;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Row;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.Stakes;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jooq.Field;
import org.jooq.Param;
import org.jooq.QueryPart;
import org.jooq.impl.QOM;
import org.jspecify.annotations.Nullable;

/**
 * What a write's own text tells of its rows.
 *
 * @param changes one for each row that it inserts, and one for whatever it updates or deletes
 * @param standIn the row that stands for it in an error, if nothing in it can be judged
 */
public record Reading(Dml dml, TablePlan plan, List<Change> changes, @Nullable Change standIn) {
  public static Reading of(Dml dml, TablePlan plan) {
    if (dml.query() instanceof QOM.Insert<?> insert && insert.$select() == null) {
      return new Reading(dml, plan, inserted(dml, plan, insert), null);
    }
    return dml.may(Operation.INSERT)
        ? blind(dml, plan)
        : new Reading(dml, plan, List.of(existing(dml, plan)), null);
  }

  /** For a write whose values cannot be seen. */
  public static Reading blind(Dml dml, TablePlan plan) {
    Operation operation =
        dml.may(Operation.INSERT)
            ? Operation.INSERT
            : dml.may(Operation.UPDATE) ? Operation.UPDATE : Operation.DELETE;
    return new Reading(
        dml, plan, List.of(), new Assignments(plan, operation, dml).hideRest().toChange().at(-1));
  }

  public Reading with(List<Change> others) {
    return new Reading(dml, plan, others, standIn);
  }

  /** Whether the changes show which rows are written, and how. */
  public boolean isComplete() {
    return standIn == null && !dml.isUpsert() && changes.stream().noneMatch(Change::isRowless);
  }

  /** Whether it could break a rule of the user's, whichever rows it meets. */
  public boolean isRisky(Planner planner) {
    if (dml.isMerge()) {
      return Stakes.exist(planner, plan) || Stakes.sweepsFamily(planner, plan);
    }
    if (dml.may(Operation.INSERT)) {
      List<Change> inserts =
          standIn != null
              ? List.of(standIn)
              : changes.stream().filter(change -> change.operation == Operation.INSERT).toList();
      return inserts.stream().anyMatch(insert -> Stakes.isRisked(planner, insert))
          || (dml.may(Operation.UPDATE)
              && Stakes.isRisked(planner, ofUpdate(dml, plan, null), assigned()));
    }
    return Stakes.isRisked(planner, standIn != null ? existing(dml, plan) : changes.get(0));
  }

  /** The columns that it sets in a row that is there. */
  public int[] assigned() {
    return plan.model.indexesOf(dml.assignments().stream().map(Map.Entry::getKey).toList());
  }

  /** What an upsert sets in the row that it meets, but for the values that its insert has too. */
  public Change ofUpdate() {
    return ofUpdate(
        dml,
        plan,
        changes.stream()
            .filter(change -> change.operation == Operation.INSERT)
            .findFirst()
            .orElse(null));
  }

  /** Whether it may give a row that is there another primary key. */
  public boolean setsKey() {
    ColumnSet key = ColumnSet.primaryKey(plan.model);
    MergeParts merge = dml.merge();
    return merge != null
        ? key.fields().stream().anyMatch(field -> merge.maySet(field.getName()))
        : Arrays.stream(assigned()).anyMatch(column -> key.includes(new int[] {column}));
  }

  /** How many of an upsert's rows repeat a key of an earlier one, and so write its row again. */
  public long repeats() {
    List<Change> rows =
        dml.isUpsert()
            ? changes.stream().filter(change -> change.operation == Operation.INSERT).toList()
            : List.of();
    Set<List<Object>> seen = new HashSet<>();
    return rows.stream()
        .filter(
            row ->
                plan.uniques.stream()
                        .filter(
                            rule ->
                                rule.key().after(row) != null
                                    && !seen.add(
                                        List.of(
                                            rule.name(), requireNonNull(rule.key().after(row)))))
                        .count()
                    > 0)
        .count();
  }

  /** The columns of an insert, in its order. Parsed SQL may leave them out. */
  public static List<? extends Field<?>> columnsOf(
      Dml dml, TableModel model, QOM.Insert<?> insert) {
    List<? extends Field<?>> named = insert.$columns();
    boolean implied =
        dml.parsed()
            && named.stream().allMatch(field -> model.indexOf(field.getName()) < 0)
            && named.size() == model.columns.length
            && model.facts != null
            && Arrays.equals(
                model.facts.columns().keySet().stream().mapToInt(model::indexOf).toArray(),
                model.allColumns);
    return implied ? model.fieldsAt(model.allColumns) : named;
  }

  private static List<Change> inserted(Dml dml, TablePlan plan, QOM.Insert<?> insert) {
    List<? extends Field<?>> columns = columnsOf(dml, plan.model, insert);
    List<? extends org.jooq.Row> values = insert.$values();
    List<Change> changes = new ArrayList<>();
    for (int i = 0; i < (insert.$defaultValues() ? 1 : values.size()); i++) {
      Assignments row = new Assignments(plan, Operation.INSERT, dml);
      for (int c = 0; c < columns.size(); c++) {
        row.set(columns.get(c), requireNonNull(values.get(i).field(c)));
      }
      changes.add(row.toChange().onConflict(onConflict(plan, insert)));
    }
    if (insert.$onDuplicateKeyUpdate()) {
      Change update = ofUpdate(dml, plan, changes.get(changes.size() - 1));
      changes.addAll(update.writesAny(plan.model.allColumns) ? List.of(update) : List.of());
    }
    return changes;
  }

  private static Change.OnConflict onConflict(TablePlan plan, QOM.Insert<?> insert) {
    if (insert.$onDuplicateKeyIgnore() && plan.model.dialect.ignoresAllErrors()) {
      return Change.OnConflict.IGNORE;
    }
    return insert.$onDuplicateKeyIgnore() || insert.$onDuplicateKeyUpdate()
        ? Change.OnConflict.YIELD
        : Change.OnConflict.FAIL;
  }

  private static Change ofUpdate(Dml dml, TablePlan plan, @Nullable Change inserted) {
    Assignments row = new Assignments(plan, Operation.UPDATE, dml);
    for (Map.Entry<Field<?>, QueryPart> assignment : dml.assignments()) {
      int column = plan.model.indexOf(assignment.getKey().getName());
      QueryPart value = dml.resolve(assignment.getValue());
      boolean repeated =
          column >= 0
              && (value instanceof QOM.Excluded<?> excluded
                  ? plan.model.indexOf(excluded.$field().getName()) == column
                  : inserted != null
                      && value instanceof Param<?> param
                      && inserted.isWritten(column)
                      && Objects.deepEquals(inserted.get(column), param.getValue()));
      if (!repeated) {
        row.set(assignment.getKey(), assignment.getValue());
      }
    }
    return row.toChange().on(Row.Basis.NONE);
  }

  /** A change of the row with the primary key that it asks for, or else of no known row. */
  private static Change existing(Dml dml, TablePlan plan) {
    Assignments row =
        new Assignments(plan, dml.may(Operation.UPDATE) ? Operation.UPDATE : Operation.DELETE, dml);
    WhereKey key = WhereKey.of(plan.model, dml);
    if (key.sole()) {
      key.values().forEach(row::load);
    }
    dml.assignments().forEach(assignment -> row.set(assignment.getKey(), assignment.getValue()));
    return row.toChange().on(key.sole() ? Row.Basis.PARTIAL : Row.Basis.NONE);
  }
}
