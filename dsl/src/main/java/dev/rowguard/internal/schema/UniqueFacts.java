package dev.rowguard.internal.schema;

import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A unique constraint or index, or an exclusion constraint.
 *
 * @param columns those that a failure blames
 * @param sql how a query can tell its conflicts, where a look-up of the columns cannot
 */
public record UniqueFacts(String name, List<String> columns, Shape shape, @Nullable Sql sql) {
  /** How far a look-up of its columns can stand in for it. */
  public enum Shape {
    /** Every row, plain columns, checked at once. */
    TOTAL,
    /** The same, but it may also refuse rows that a look-up passes, such as two nulls. */
    STRICTER,
    /** Not at all: it is partial, on an expression, or deferrable. */
    OPAQUE,
    /** It need not: no write meets it before the commit. */
    DEFERRED,
    EXCLUSION
  }

  /**
   * Two rows that meet the predicate conflict if each key's operator holds between them.
   *
   * @param predicate empty if all rows count
   */
  public record Sql(List<String> keys, List<String> operators, String predicate) {
    public static Sql ofEqual(List<String> keys, String predicate) {
      return new Sql(keys, Collections.nCopies(keys.size(), "="), predicate);
    }
  }

  public UniqueFacts(String name, List<String> columns, Shape shape) {
    this(name, columns, shape, null);
  }
}
