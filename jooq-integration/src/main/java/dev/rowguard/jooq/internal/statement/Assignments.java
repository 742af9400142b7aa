package dev.rowguard.jooq.internal.statement;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.value.Numbers;
import java.util.BitSet;
import java.util.stream.IntStream;
import org.jooq.Field;
import org.jooq.Param;
import org.jooq.QueryPart;
import org.jooq.TableRecord;
import org.jooq.impl.QOM;
import org.jspecify.annotations.Nullable;

/** Lays a statement's values on a new record, to make a change of it. */
public final class Assignments {
  private final TablePlan plan;
  private final Operation operation;
  private final Binds binds;
  private final TableRecord<?> row;
  private final BitSet expressions = new BitSet();

  public Assignments(TablePlan plan, Operation operation, Dml dml) {
    this.plan = plan;
    this.operation = operation;
    binds = dml.binds();
    row = Tables.newRecord(plan.model.table);
  }

  /** Gives a column the value that it has before the write. */
  public void load(int column, @Nullable Object value) {
    Dirty.load(row, column, value);
  }

  /** Gives a column a value that has been worked out. */
  public void put(int column, @Nullable Object value) {
    Dirty.set(row, column, value);
    expressions.clear(column);
  }

  public void set(Field<?> field, QueryPart given) {
    int column = plan.model.indexOf(field.getName());
    QueryPart value = binds.resolve(given);
    if (column < 0) {
      hideRest();
    } else if (value instanceof Param<?> param && param.getValue() == null) {
      put(column, null);
    } else if (value instanceof Param<?> param
        && exactly(plan.model.columns[column], param.getValue()) != null) {
      put(column, exactly(plan.model.columns[column], param.getValue()));
    } else if (!(value instanceof QOM.Default<?>)) {
      expressions.set(column);
    } else if (operation != Operation.INSERT && plan.model.columns[column].expected != null) {
      put(column, plan.model.columns[column].expected);
    } else if (operation != Operation.INSERT) {
      expressions.set(column);
    }
  }

  /**
   * The value in the column's own type; null unless the database is sure to make the same of it.
   */
  public static @Nullable Object exactly(Column column, @Nullable Object value) {
    if (column.field.getType().isInstance(value)) {
      return value;
    }
    boolean numeric =
        (column.kind == Kind.INTEGER || column.kind == Kind.DECIMAL) && !column.isConverted();
    return numeric
            && value instanceof Number number
            && Numbers.isFinite(number)
            && column.read(number) instanceof Number own
            && Numbers.decimal(own).compareTo(Numbers.decimal(number)) == 0
        ? own
        : null;
  }

  /** Takes every column that has no value yet for one that may be written. */
  Assignments hideRest() {
    IntStream.range(0, row.size())
        .filter(column -> !Dirty.isTouched(Tables.impl(row), column))
        .forEach(expressions::set);
    return this;
  }

  public Change toChange() {
    Change change = plan.change(row, operation);
    for (int column : expressions.stream().toArray()) {
      change = change.obscuring(column);
    }
    return change;
  }
}
