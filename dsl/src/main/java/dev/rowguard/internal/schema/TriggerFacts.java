package dev.rowguard.internal.schema;

import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Something that can step in when a row is written: a trigger, a rewrite rule, the table behind a
 * view, a partition. That it can is a fact. What it sets and writes is only what its text suggests.
 *
 * @param events of INSERT, UPDATE and DELETE
 * @param sets the row's columns that it gives a value, in lower case; null if any, or if it may
 *     drop the row
 * @param writes the tables that it writes, in lower case; null if any
 */
public record TriggerFacts(
    Set<String> events, Timing timing, @Nullable Set<String> sets, @Nullable Set<String> writes) {
  public static final Set<String> ALL_EVENTS = Set.of("INSERT", "UPDATE", "DELETE");

  /** How much of a row has been checked when it runs. */
  public enum Timing {
    /** Nothing. */
    INSTEAD,
    /** That its values fit their columns. */
    BEFORE,
    /** All but its foreign keys. */
    AFTER
  }

  /** Stands for whatever the catalogue does not show. */
  public static TriggerFacts unknown(Timing timing) {
    return new TriggerFacts(ALL_EVENTS, timing, null, null);
  }

  /** Stands for something that could step in, and seldom does. */
  public static TriggerFacts unlikelyToMatter() {
    return new TriggerFacts(ALL_EVENTS, Timing.BEFORE, Set.of(), Set.of());
  }

  public boolean maySet(Column column) {
    return timing != Timing.AFTER
        && (sets == null || sets.contains(column.field.getName().toLowerCase(Locale.ROOT)));
  }

  public boolean mayWrite(TableModel model) {
    return writes == null || writes.contains(model.table.getName().toLowerCase(Locale.ROOT));
  }

  /**
   * Whether the stored row may hold a value of its own there, be it through an update that follows.
   */
  public boolean mayAlter(Column column, TableModel own) {
    return timing == Timing.AFTER ? writes != null && mayWrite(own) : maySet(column);
  }

  /** Whether its text tells which columns of the row it alters. */
  public boolean isLegible(TableModel own) {
    return timing == Timing.AFTER ? writes == null || !mayWrite(own) : sets != null;
  }
}
