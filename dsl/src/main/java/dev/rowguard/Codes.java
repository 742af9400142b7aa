package dev.rowguard;

/** The codes of the built-in rules. Any other string may serve as a code of your own. */
public final class Codes {
  /** A NOT NULL column, or {@link ValueRules#required}. */
  public static final String NULL_NOT_ALLOWED = "NULL_NOT_ALLOWED";

  /** A column's length, or {@link ValueRules#maxLength}. */
  public static final String MAX_LENGTH_EXCEEDED = "MAX_LENGTH_EXCEEDED";

  /** A number that its column cannot hold. */
  public static final String NUMBER_OUT_OF_RANGE = "NUMBER_OUT_OF_RANGE";

  /** Any other value that its column cannot hold, such as NUL in PostgreSQL's text. */
  public static final String INVALID_VALUE = "INVALID_VALUE";

  /** A key of a map that sets no column. See {@link Input#refusingUnknown}. */
  public static final String UNKNOWN_PROPERTY = "UNKNOWN_PROPERTY";

  /** A value for a column that only the database may fill. */
  public static final String GENERATED_COLUMN = "GENERATED_COLUMN";

  /** A CHECK constraint, or {@link RulesBuilder#check}. */
  public static final String CHECK_VIOLATED = "CHECK_VIOLATED";

  /** A primary key, a unique key or index, or {@link RulesBuilder#unique}. */
  public static final String NOT_UNIQUE = "NOT_UNIQUE";

  /** A foreign key that refers to no row. */
  public static final String PARENT_MISSING = "PARENT_MISSING";

  /** A key that is deleted or changed while a row refers to it. */
  public static final String STILL_REFERENCED = "STILL_REFERENCED";

  /** An exclusion constraint, or {@link RulesBuilder#noOverlap}. */
  public static final String OVERLAP = "OVERLAP";

  /** See {@link ValueRules#notBlank}. */
  public static final String BLANK = "BLANK";

  /** See {@link ValueRules#notEmpty}. */
  public static final String EMPTY = "EMPTY";

  /** See {@link ValueRules#minLength}. */
  public static final String MIN_LENGTH_NOT_REACHED = "MIN_LENGTH_NOT_REACHED";

  /** See {@link ValueRules#length}. */
  public static final String LENGTH_OUT_OF_RANGE = "LENGTH_OUT_OF_RANGE";

  /** See {@link ValueRules#matches}. */
  public static final String PATTERN_MISMATCH = "PATTERN_MISMATCH";

  /** See {@link ValueRules#email}. */
  public static final String INVALID_EMAIL = "INVALID_EMAIL";

  /** See {@link ValueRules#url}. */
  public static final String INVALID_URL = "INVALID_URL";

  /** See {@link ValueRules#uuidText}. */
  public static final String INVALID_UUID = "INVALID_UUID";

  /** See {@link ValueRules#digits}. */
  public static final String NOT_DIGITS = "NOT_DIGITS";

  /** See {@link ValueRules#alphanumeric}. */
  public static final String NOT_ALPHANUMERIC = "NOT_ALPHANUMERIC";

  /** See {@link ValueRules#oneOf}. */
  public static final String NOT_ONE_OF = "NOT_ONE_OF";

  /** See {@link ValueRules#noneOf}. */
  public static final String FORBIDDEN_VALUE = "FORBIDDEN_VALUE";

  /** See {@link ValueRules#atLeast}. */
  public static final String TOO_SMALL = "TOO_SMALL";

  /** See {@link ValueRules#atMost}. */
  public static final String TOO_LARGE = "TOO_LARGE";

  /** See {@link ValueRules#greaterThan}. */
  public static final String NOT_GREATER = "NOT_GREATER";

  /** See {@link ValueRules#lessThan}. */
  public static final String NOT_LESS = "NOT_LESS";

  /** See {@link ValueRules#between}. */
  public static final String NOT_BETWEEN = "NOT_BETWEEN";

  /** See {@link ValueRules#positive}. */
  public static final String NOT_POSITIVE = "NOT_POSITIVE";

  /** See {@link ValueRules#negative}. */
  public static final String NOT_NEGATIVE = "NOT_NEGATIVE";

  /** See {@link ValueRules#positiveOrZero}. */
  public static final String BELOW_ZERO = "BELOW_ZERO";

  /** See {@link ValueRules#negativeOrZero}. */
  public static final String ABOVE_ZERO = "ABOVE_ZERO";

  /** See {@link ValueRules#decimalDigits}. */
  public static final String TOO_MANY_DIGITS = "TOO_MANY_DIGITS";

  /** See {@link ValueRules#multipleOf}. */
  public static final String NOT_MULTIPLE = "NOT_MULTIPLE";

  /** See {@link ValueRules#past}. */
  public static final String NOT_PAST = "NOT_PAST";

  /** See {@link ValueRules#future}. */
  public static final String NOT_FUTURE = "NOT_FUTURE";

  /** See {@link ValueRules#pastOrPresent}. */
  public static final String IN_FUTURE = "IN_FUTURE";

  /** See {@link ValueRules#futureOrPresent}. */
  public static final String IN_PAST = "IN_PAST";

  /** See {@link ValueRules#minSize}. */
  public static final String TOO_FEW_ELEMENTS = "TOO_FEW_ELEMENTS";

  /** See {@link ValueRules#maxSize}. */
  public static final String TOO_MANY_ELEMENTS = "TOO_MANY_ELEMENTS";

  /** See {@link RulesBuilder#compare}. */
  public static final String COMPARISON_FAILED = "COMPARISON_FAILED";

  /** See {@link RulesBuilder#immutable}. */
  public static final String IMMUTABLE = "IMMUTABLE";

  /** See {@link RulesBuilder#transitions}. */
  public static final String INVALID_TRANSITION = "INVALID_TRANSITION";

  /** See {@link RulesBuilder#noCycles}. */
  public static final String CYCLE = "CYCLE";

  private Codes() {}
}
