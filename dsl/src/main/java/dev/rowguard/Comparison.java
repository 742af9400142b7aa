package dev.rowguard;

/** How one field must relate to another. */
public enum Comparison {
  /** The first is less than the second. */
  LESS_THAN,
  /** The first is less than the second, or equal to it. */
  AT_MOST,
  /** They are equal. */
  EQUAL_TO,
  /** They differ. */
  NOT_EQUAL_TO,
  /** The first is greater than the second, or equal to it. */
  AT_LEAST,
  /** The first is greater than the second. */
  GREATER_THAN;

  boolean accepts(int order) {
    return switch (this) {
      case LESS_THAN -> order < 0;
      case AT_MOST -> order <= 0;
      case EQUAL_TO -> order == 0;
      case NOT_EQUAL_TO -> order != 0;
      case AT_LEAST -> order >= 0;
      case GREATER_THAN -> order > 0;
    };
  }
}
