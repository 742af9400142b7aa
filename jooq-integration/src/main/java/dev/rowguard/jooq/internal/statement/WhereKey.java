package dev.rowguard.jooq.internal.statement;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.schema.TableModel;
import java.util.HashMap;
import java.util.Map;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.Param;
import org.jooq.Table;
import org.jooq.TableField;
import org.jooq.impl.QOM;
import org.jspecify.annotations.Nullable;

/** Reads the primary key from a WHERE clause that asks for nothing else. */
final class WhereKey {
  private final TableModel model;
  private final Table<?> target;
  private final Map<Integer, Object> key = new HashMap<>();

  private WhereKey(TableModel model, Table<?> target) {
    this.model = model;
    this.target = target;
  }

  /**
   * The key's values by column, or null if the condition may pick any other rows.
   *
   * @param target the table as the statement names it; a path such as {@code boss()} is another
   */
  static @Nullable Map<Integer, Object> of(
      TableModel model, Table<?> target, @Nullable Condition where) {
    WhereKey reader = new WhereKey(model, target);
    boolean whole =
        where != null
            && reader.read(where)
            && ColumnSet.primaryKey(model)
                .hasSameColumns(reader.key.keySet().stream().mapToInt(i -> i).toArray());
    return whole ? reader.key : null;
  }

  private boolean read(Condition where) {
    if (where instanceof QOM.And both) {
      return key.size() < model.primaryKey.length && read(both.$arg2()) && read(both.$arg1());
    }
    if (where instanceof QOM.Eq<?> equal) {
      return read(equal.$arg1(), equal.$arg2()) || read(equal.$arg2(), equal.$arg1());
    }
    return where instanceof QOM.InList<?> in
        && in.$arg2().size() == 1
        && read(in.$arg1(), in.$arg2().get(0));
  }

  private boolean read(Field<?> field, Field<?> value) {
    int column =
        field instanceof TableField<?, ?> own && target.equals(own.getTable())
            ? model.indexOf(field.getName())
            : -1;
    return column >= 0
        && value instanceof Param<?> param
        && model.columns[column].field.getType().isInstance(param.getValue())
        && key.put(column, requireNonNull(param.getValue())) == null;
  }
}
