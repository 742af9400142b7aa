package dev.rowguard.internal.failure;

/** The codes that the engine raises by itself. */
public final class SchemaCodes {
  public static final String NULL_NOT_ALLOWED = "NULL_NOT_ALLOWED";
  public static final String MAX_LENGTH_EXCEEDED = "MAX_LENGTH_EXCEEDED";
  public static final String NUMBER_OUT_OF_RANGE = "NUMBER_OUT_OF_RANGE";
  public static final String INVALID_VALUE = "INVALID_VALUE";
  public static final String GENERATED_COLUMN = "GENERATED_COLUMN";
  public static final String CHECK_VIOLATED = "CHECK_VIOLATED";
  public static final String NOT_UNIQUE = "NOT_UNIQUE";
  public static final String PARENT_MISSING = "PARENT_MISSING";
  public static final String STILL_REFERENCED = "STILL_REFERENCED";
  public static final String OVERLAP = "OVERLAP";

  private SchemaCodes() {}
}
