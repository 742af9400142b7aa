package dev.rowguard;

import dev.rowguard.internal.plan.Listing;
import java.util.List;
import org.jooq.Field;
import org.jspecify.annotations.Nullable;

/** A rule that is in effect on a table. */
public final class RuleDescription {
  /** Where a rule is checked. A later release may add to these. */
  public enum Stage {
    /** Before the write, from the record. A condition that is in doubt there costs a query. */
    MEMORY,
    /** Before the write, by a query. */
    QUERY,
    /** By the write itself. */
    DATABASE
  }

  private final Listing.Entry entry;

  RuleDescription(Listing.Entry entry) {
    this.entry = entry;
  }

  /** A name for people: the constraint's, the rule class's, or the place of declaration. */
  public String getName() {
    return entry.name();
  }

  /** The code it fails with, or null for a lambda or rule class. */
  public @Nullable String getCode() {
    return entry.code();
  }

  /** The fields it blames. */
  public List<Field<?>> getFields() {
    return entry.fields();
  }

  /** Where it is checked. */
  public Stage getStage() {
    return Stage.valueOf(entry.place().name());
  }

  @Override
  public String toString() {
    return getName() + ": " + getStage();
  }
}
