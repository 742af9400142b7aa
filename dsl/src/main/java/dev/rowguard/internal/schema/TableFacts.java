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
 * @param id tells the table from all others on its server, to name its locks
 * @param checks the CHECK constraints in force, those of the columns' domains included
 * @param insertsInteract whether a trigger or default could tell a bulk insert from single ones
 */
public record TableFacts(
    String id,
    Map<String, ColumnFacts> columns,
    List<UniqueFacts> uniques,
    List<ReferenceFacts> references,
    List<CheckFacts> checks,
    boolean insertsInteract,
    Modes modes) {

  /**
   * The session's settings that decide what is stored.
   *
   * @param strict false where the database cuts a value to fit instead of refusing it
   * @param cutsFractions whether it was told not to round a fraction of a second
   * @param timestamps the first and last whole second of a TIMESTAMP, if that type has such limits
   */
  public record Modes(boolean strict, boolean cutsFractions, List<LocalDateTime> timestamps) {
    public static final Modes USUAL = new Modes(true, false, List.of());
  }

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
      Timing timing) {
    public ReferenceFacts named(String newName) {
      return new ReferenceFacts(newName, columns, parent, onDelete, onUpdate, timing);
    }
  }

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
    /**
     * Perhaps at the commit, or never: writes are ordered for it if they can be, but not judged.
     */
    LATER
  }

  /** How the catalogue spells a column that generated code calls so. */
  public String spelling(String name) {
    return columns.containsKey(name)
        ? name
        : columns.keySet().stream().filter(name::equalsIgnoreCase).findFirst().orElse(name);
  }

  public @Nullable ColumnFacts column(String name) {
    return columns.get(spelling(name));
  }
}
