package dev.rowguard.internal.condition;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.schema.Unknown;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jooq.impl.TableRecordImpl;
import org.jspecify.annotations.Nullable;

/** Part of a condition. Its value is null for SQL's NULL, and {@link #UNSURE} if in any doubt. */
interface Term {
  Unknown UNSURE = new Unknown();
  Term OPAQUE = (values, known) -> UNSURE;

  /**
   * The value for a row.
   *
   * @param known null to take the record's values as they stand
   */
  @Nullable Object of(TableRecordImpl<?> values, @Nullable Change known);

  /** Applies a function that gives NULL for NULL. */
  default Term map(Function<Object, @Nullable Object> function) {
    if (this == OPAQUE) {
      return OPAQUE;
    }
    return (values, known) -> {
      Object value = of(values, known);
      return value == null || value instanceof Unknown ? value : function.apply(value);
    };
  }

  /** Applies an operator that gives NULL if either side is NULL. */
  default Term with(Term other, BiFunction<Object, Object, @Nullable Object> operator) {
    if (this == OPAQUE || other == OPAQUE) {
      return OPAQUE;
    }
    return (values, known) -> {
      Object left = of(values, known);
      Object right = other.of(values, known);
      if (left instanceof Unknown || right instanceof Unknown) {
        return UNSURE;
      }
      return left == null || right == null ? null : operator.apply(left, right);
    };
  }

  default Term not() {
    return map(value -> value instanceof Boolean truth ? (Object) !truth : UNSURE);
  }

  static Term all(List<Term> terms) {
    return junction(terms.toArray(Term[]::new), false);
  }

  static Term any(List<Term> terms) {
    return junction(terms.toArray(Term[]::new), true);
  }

  private static Term junction(Term[] terms, boolean decisive) {
    if (Arrays.stream(terms).allMatch(term -> term == OPAQUE)) {
      return OPAQUE;
    }
    return (values, known) -> {
      Object result = !decisive;
      for (Term term : terms) {
        Object value = term.of(values, known);
        if (value instanceof Boolean truth) {
          if (truth == decisive) {
            return truth;
          }
        } else if (value != null) {
          result = UNSURE;
        } else if (result instanceof Boolean) {
          result = null;
        }
      }
      return result;
    };
  }
}
