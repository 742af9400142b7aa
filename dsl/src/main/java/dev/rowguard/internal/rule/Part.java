package dev.rowguard.internal.rule;

import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One step from a column's value towards the values that a rule tests. */
public sealed interface Part {
  /** Each element of an array. */
  record Elements() implements Part {}

  /** What a function of the user's makes of the value. */
  record Projection(Function<Object, @Nullable Object> function) implements Part {}
}
