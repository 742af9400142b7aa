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

  private final String name;
  private final @Nullable String code;
  private final List<Field<?>> fields;
  private final Stage stage;

  /** {@link Listing} calls it. */
  RuleDescription(String name, @Nullable String code, List<Field<?>> fields, Stage stage) {
    this.name = name;
    this.code = code;
    this.fields = fields;
    this.stage = stage;
  }

  /** A name for people: the constraint's, the rule class's, or the place of declaration. */
  public String getName() {
    return name;
  }

  /** The code it fails with, or null for a lambda or rule class. */
  public @Nullable String getCode() {
    return code;
  }

  /** The fields it blames. */
  public List<Field<?>> getFields() {
    return fields;
  }

  /** Where it is checked. */
  public Stage getStage() {
    return stage;
  }

  @Override
  public String toString() {
    return getName() + ": " + getStage();
  }
}
