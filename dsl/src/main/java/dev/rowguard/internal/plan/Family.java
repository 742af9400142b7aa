package dev.rowguard.internal.plan;

import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.Rule;
import org.jooq.ForeignKey;
import org.jspecify.annotations.Nullable;

/**
 * A rule that can wait for the commit, with the key that finds its rows then: a parent with all of
 * its children, or for a final rule the row alone.
 */
public record Family(Declaration declaration, ColumnSet parentKey, ColumnSet childKey) {
  /** The key whose both sides the rule watches, if it is such a rule. */
  static @Nullable ForeignKey<?, ?> keyOf(Declaration declaration) {
    if (declaration.rule() instanceof Rule.WithParent rule) {
      return rule.locks() && declaration.when().covers(Operation.UPDATE) ? rule.key() : null;
    }
    return declaration.rule() instanceof Rule.WithChildren rule ? rule.key() : null;
  }

  /** Whether its failures are those of the children. */
  public boolean blamesChildren() {
    return declaration.rule() instanceof Rule.WithParent;
  }

  /** Whether a row that passes now will at the commit, unless it is written again. */
  public boolean canBeSettledEarly() {
    return !(declaration.rule() instanceof Rule.Final);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Family that && declaration == that.declaration;
  }

  @Override
  public int hashCode() {
    return System.identityHashCode(declaration);
  }
}
