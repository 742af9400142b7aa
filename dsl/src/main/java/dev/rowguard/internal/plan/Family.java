package dev.rowguard.internal.plan;

import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.rule.Declaration;
import org.jspecify.annotations.Nullable;

/** A rule on a parent with all of its children, and the columns that join them. */
public record Family(Declaration declaration, ColumnSet parentKey, ColumnSet childKey) {
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Family that && declaration == that.declaration;
  }

  @Override
  public int hashCode() {
    return System.identityHashCode(declaration);
  }
}
