package dev.rowguard.jooq.internal.statement;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Tables;
import java.util.BitSet;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jooq.Field;
import org.jooq.Param;
import org.jooq.QueryPart;
import org.jooq.Row;
import org.jooq.TableRecord;
import org.jooq.impl.QOM;

/** Lays a statement's values on a new record, to make a change of it. */
final class Assignments {
  private final TablePlan plan;
  private final Operation operation;
  private final TableRecord<?> row;
  private final BitSet expressions = new BitSet();
  private final Consumer<String> hidden;

  /** Tells {@code hidden} of each value that cannot be read. */
  Assignments(TablePlan plan, Operation operation, Consumer<String> hidden) {
    this.plan = plan;
    this.operation = operation;
    this.hidden = hidden;
    row = Tables.newRecord(plan.model.table);
  }

  /** Says which row it is, by the values of its primary key. */
  void pick(Map<Integer, Object> key) {
    key.forEach((column, value) -> Dirty.load(row, column, value));
  }

  void setAll(Map<? extends QueryPart, ? extends QueryPart> assignments) {
    assignments.forEach(
        (target, value) -> {
          if (target instanceof Row fields) {
            for (int i = 0; i < fields.size(); i++) {
              set(
                  requireNonNull(fields.field(i)),
                  value instanceof Row values ? requireNonNull(values.field(i)) : value);
            }
          } else {
            set((Field<?>) target, value);
          }
        });
  }

  void set(Field<?> field, QueryPart value) {
    int column = plan.model.indexOf(field.getName());
    if (column < 0) {
      hidden.accept("the column " + field.getName());
      hideRest();
    } else if (value instanceof Param<?> param
        && (param.getValue() == null
            || plan.model.columns[column].field.getType().isInstance(param.getValue()))) {
      Dirty.set(row, column, param.getValue());
    } else if (!(value instanceof QOM.Default<?> && operation == Operation.INSERT)) {
      hidden.accept("the expression for " + field.getName());
      expressions.set(column);
    }
  }

  /** Takes every column that has no value yet for one that may be written. */
  Assignments hideRest() {
    IntStream.range(0, row.size())
        .filter(column -> !Dirty.isTouched(Tables.impl(row), column))
        .forEach(expressions::set);
    return this;
  }

  Change toChange() {
    Change change = plan.change(row, operation);
    for (int column : expressions.stream().toArray()) {
      change = change.obscuring(column);
    }
    return change;
  }
}
