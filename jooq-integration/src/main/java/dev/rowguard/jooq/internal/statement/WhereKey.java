package dev.rowguard.jooq.internal.statement;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.schema.TableModel;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.Param;
import org.jooq.TableField;
import org.jooq.impl.QOM;
import org.jspecify.annotations.Nullable;

/**
 * The values that a WHERE clause asks of a table's primary key.
 *
 * @param values by column; none unless all of the key is given, so that at most one row matches
 * @param sole whether it asks for nothing else
 */
public record WhereKey(Map<Integer, Object> values, boolean sole) {
  public static WhereKey of(TableModel model, Dml dml) {
    List<Condition> conjuncts = Clauses.of(dml).conjuncts();
    Map<Integer, Object> key = new HashMap<>();
    for (Condition conjunct : conjuncts) {
      Map.Entry<Integer, Object> equated = equated(model, dml, conjunct);
      if (equated != null && ColumnSet.primaryKey(model).includes(new int[] {equated.getKey()})) {
        key.putIfAbsent(equated.getKey(), equated.getValue());
      }
    }
    boolean whole = !key.isEmpty() && key.size() == model.primaryKey.length;
    return new WhereKey(
        whole ? key : Map.of(),
        whole && key.size() == conjuncts.size() && Clauses.of(dml).isSimple());
  }

  /** The column and the value, if the condition is that they are equal. */
  public static Map.@Nullable Entry<Integer, Object> equated(
      TableModel model, Dml dml, Condition condition) {
    if (condition instanceof QOM.Eq<?> equal) {
      Map.Entry<Integer, Object> found = equated(model, dml, equal.$arg1(), equal.$arg2());
      return found != null ? found : equated(model, dml, equal.$arg2(), equal.$arg1());
    }
    return condition instanceof QOM.InList<?> in && in.$arg2().size() == 1
        ? equated(model, dml, in.$arg1(), in.$arg2().get(0))
        : null;
  }

  /** A path such as {@code boss()} is another table than the one that the statement names. */
  private static Map.@Nullable Entry<Integer, Object> equated(
      TableModel model, Dml dml, Field<?> field, Field<?> value) {
    int column =
        field instanceof TableField<?, ?> own && dml.named().equals(own.getTable())
            ? model.indexOf(field.getName())
            : -1;
    return column >= 0
            && dml.resolve(value) instanceof Param<?> param
            && model.columns[column].field.getType().isInstance(param.getValue())
        ? Map.entry(column, requireNonNull(param.getValue()))
        : null;
  }
}
