package dev.rowguard.jooq.internal.statement;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.schema.TableModel;
import java.util.HashMap;
import java.util.Map;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.Param;
import org.jooq.TableField;
import org.jooq.impl.QOM;
import org.jspecify.annotations.Nullable;

/** Reads the primary key from a WHERE clause that asks for nothing else. */
final class WhereKey {
  private WhereKey() {}

  /** The key's values by column, or null if the condition may pick any other rows. */
  static @Nullable Map<Integer, Object> of(TableModel model, Condition where) {
    Map<Integer, Object> key = new HashMap<>();
    boolean whole =
        read(model, where, key)
            && ColumnSet.primaryKey(model)
                .hasSameColumns(key.keySet().stream().mapToInt(i -> i).toArray());
    return whole ? key : null;
  }

  private static boolean read(TableModel model, Condition where, Map<Integer, Object> key) {
    if (where instanceof QOM.And both) {
      return key.size() < model.primaryKey.length
          && read(model, both.$arg2(), key)
          && read(model, both.$arg1(), key);
    }
    if (where instanceof QOM.Eq<?> equal) {
      return read(model, equal.$arg1(), equal.$arg2(), key)
          || read(model, equal.$arg2(), equal.$arg1(), key);
    }
    return where instanceof QOM.InList<?> in
        && in.$arg2().size() == 1
        && read(model, in.$arg1(), in.$arg2().get(0), key);
  }

  private static boolean read(
      TableModel model, Field<?> field, Field<?> value, Map<Integer, Object> key) {
    int column = field instanceof TableField<?, ?> ? model.indexOf(field.getName()) : -1;
    return column >= 0
        && value instanceof Param<?> param
        && model.columns[column].field.getType().isInstance(param.getValue())
        && key.put(column, requireNonNull(param.getValue())) == null;
  }
}
