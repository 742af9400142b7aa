package dev.rowguard.internal.condition;

import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.value.Bounds;
import dev.rowguard.internal.value.Numbers;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.Param;
import org.jooq.TableField;
import org.jooq.impl.QOM;
import org.jspecify.annotations.Nullable;

/** Recognises the commonest CHECK: an integer column between constants. */
final class IntegerRanges {
  private IntegerRanges() {}

  /** The values for which a condition on one column holds; null if it is of another shape. */
  static @Nullable Bounds of(Condition condition, Column column) {
    boolean plain = column.field.getType() == Integer.class || column.field.getType() == Long.class;
    if (!plain || column.isConverted()) {
      return null;
    }
    if (condition instanceof QOM.And both) {
      Bounds first = comparison(both.$arg1());
      Bounds second = comparison(both.$arg2());
      return first == null || second == null ? null : first.and(second);
    }
    if (condition instanceof QOM.Between<?> between) {
      return TermCompiler.isPlain(between) ? range(between) : null;
    }
    return comparison(condition);
  }

  private static <T> @Nullable Bounds range(QOM.Between<T> between) {
    Long min = constant(between.$arg2());
    Long max = constant(between.$arg3());
    return min == null || max == null || !(between.$arg1() instanceof TableField)
        ? null
        : Bounds.range(min, max);
  }

  private static @Nullable Bounds comparison(Condition condition) {
    Long bound =
        condition instanceof QOM.CompareCondition<?, ?> compared
                && compared.$arg1() instanceof TableField
            ? constant(compared.$arg2())
            : null;
    if (bound == null) {
      return null;
    }
    if (condition instanceof QOM.Ge || condition instanceof QOM.Gt) {
      return Bounds.range(condition instanceof QOM.Gt ? bound + 1 : bound, Long.MAX_VALUE);
    }
    return condition instanceof QOM.Le || condition instanceof QOM.Lt
        ? Bounds.range(Long.MIN_VALUE, condition instanceof QOM.Lt ? bound - 1 : bound)
        : null;
  }

  private static @Nullable Long constant(Field<?> field) {
    return field instanceof Param<?> literal
            && literal.getValue() instanceof Number number
            && Numbers.hasDigits(Numbers.decimal(number), 18, 0)
        ? number.longValue()
        : null;
  }
}
