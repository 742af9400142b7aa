package dev.rowguard.internal.change;

import dev.rowguard.internal.schema.Unknown;

/** A value that a write will store, and that is not known yet. */
public record Gap(Unknown value, Source source) {
  /** Where the value will come from. */
  public enum Source {
    /** It is a new key: the row's own, or its parent's. */
    KEY,
    /** The database will read its clock. */
    CLOCK,
    /** A default, a trigger or a computed column gives it. */
    DATABASE,
    /** It is an SQL expression of the user's. */
    EXPRESSION,
    /** A DTO does not carry it, and nobody is to miss it. */
    NOWHERE
  }

  /** Whether it is sure not to be null, nor to equal any value that a rule could name. */
  public boolean isNovel() {
    return source == Source.KEY || source == Source.CLOCK;
  }
}
