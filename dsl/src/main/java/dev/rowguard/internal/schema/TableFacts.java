package dev.rowguard.internal.schema;

import java.time.LocalDateTime;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What the catalogue says about a table, and generated code does not.
 *
 * @param checks the CHECK constraints, where jOOQ's generator is known to lose some
 * @param strict false where the database cuts a value to fit instead of refusing it
 * @param timestamps the first and last value of MariaDB's TIMESTAMP in the session's zone, if known
 */
public record TableFacts(
    Map<String, ColumnFacts> columns,
    List<UniqueFacts> uniques,
    List<ReferenceFacts> references,
    List<CheckFacts> checks,
    boolean hasTriggers,
    boolean strict,
    List<LocalDateTime> timestamps) {

  /** A unique constraint or index, or an exclusion constraint. */
  public record UniqueFacts(String name, List<String> columns, Shape shape) {}

  /** How far a unique or exclusion constraint can be judged ahead. */
  public enum Shape {
    /** Every row, plain columns, checked at once. */
    TOTAL,
    /** Partial, on an expression, or deferrable: only the database can tell. */
    OPAQUE,
    EXCLUSION
  }

  /** A CHECK constraint. */
  public record CheckFacts(String name, String sql) {}

  /** A foreign key of this table. */
  public record ReferenceFacts(
      String name,
      List<String> columns,
      String parent,
      Action onDelete,
      Action onUpdate,
      Timing timing) {}

  /** What happens to a child when its parent's key goes. */
  public enum Action {
    REFUSE,
    CASCADE,
    SET_NULL,
    SET_DEFAULT;

    /** Reads the standard's words, as in {@code SET NULL}. */
    public static Action parse(String words) {
      String name = words.toUpperCase(Locale.ROOT).replace(' ', '_');
      return Stream.of(values()).filter(a -> a.name().equals(name)).findAny().orElse(REFUSE);
    }
  }

  /** When a foreign key is enforced. */
  public enum Timing {
    IMMEDIATE,
    /** Perhaps at once and perhaps at the commit: writes are ordered for it, but not judged. */
    DEFERRABLE,
    /** At the commit, or never. */
    LATER
  }

  public @Nullable ColumnFacts column(String name) {
    ColumnFacts exact = columns.get(name);
    return exact != null
        ? exact
        : columns.entrySet().stream()
            .filter(entry -> entry.getKey().equalsIgnoreCase(name))
            .map(Map.Entry::getValue)
            .findFirst()
            .orElse(null);
  }
}
