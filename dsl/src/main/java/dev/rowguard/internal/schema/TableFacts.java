package dev.rowguard.internal.schema;

import java.time.LocalDateTime;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What the catalogue says about a table, to one session at one moment.
 *
 * @param schema the schema that holds it
 * @param id tells the table from all others on its server, to name its locks
 * @param columns none if the catalogue does not show the table
 * @param checks the CHECK constraints, those of the columns' domains included
 * @param parts the tables that hold its rows: itself, its partitions, or those behind a view
 * @param stamp changes with these facts, and is quicker to read; empty if there is no such thing
 */
public record TableFacts(
    String schema,
    String id,
    Map<String, ColumnFacts> columns,
    List<UniqueFacts> uniques,
    List<ReferenceFacts> references,
    List<CheckFacts> checks,
    List<TriggerFacts> triggers,
    Set<String> parts,
    Set<Trait> traits,
    Modes modes,
    String stamp) {
  /** What sets some tables apart. */
  public enum Trait {
    /** A trigger or default could tell a bulk insert from single ones. */
    INSERTS_INTERACT,
    /** Something is checked at the commit, and can be checked sooner on request. */
    DEFERS,
    /** Old rows may break a check, which any update of them then meets. */
    UNVALIDATED,
    /** A refused statement may keep the rows that it has written so far. */
    KEEPS_REFUSED,
    /** The role may delete rows that it cannot lock. */
    UNLOCKABLE,
    /** No rollback undoes a write. */
    IRREVERSIBLE;

    /** This trait if it holds, or else none. */
    public Set<Trait> onlyIf(boolean holds) {
      return holds ? Set.of(this) : Set.of();
    }
  }

  /**
   * The session's settings that decide what is stored.
   *
   * @param strict false where the database cuts a value to fit instead of refusing it
   * @param cutsFractions whether it was told not to round a fraction of a second
   * @param timestamps the first and last whole second of a TIMESTAMP, if that type has such limits
   * @param emptyIsNull whether it takes an empty text for null
   * @param lags whether queries may show an older state than the one that a write meets
   */
  public record Modes(
      boolean strict,
      boolean cutsFractions,
      List<LocalDateTime> timestamps,
      boolean emptyIsNull,
      boolean lags) {
    public static final Modes USUAL = of(false, false);

    public static Modes of(boolean emptyIsNull, boolean lags) {
      return new Modes(true, false, List.of(), emptyIsNull, lags);
    }
  }

  /**
   * A CHECK constraint.
   *
   * @param general false if only a write can tell whether it holds, so that it just serves to read
   *     an error
   */
  public record CheckFacts(String name, String sql, boolean general) {
    /** The name of the check that a row has a partition. */
    public static final String PARTITION = "partition";
  }

  public TableFacts withId(String other) {
    return new TableFacts(
        schema, other, columns, uniques, references, checks, triggers, parts, traits, modes, stamp);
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
