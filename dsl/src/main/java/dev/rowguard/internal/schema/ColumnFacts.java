package dev.rowguard.internal.schema;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * What the catalogue says about a column.
 *
 * @param type the native type in lower case, such as {@code numeric(5,2)}
 * @param exactText whether two texts are equal only if their characters are
 * @param charset the character set where a column has its own, else empty
 * @param length the most that a text or binary value may have, or 0
 * @param byDefault the default as SQL, or empty
 */
public record ColumnFacts(
    String type,
    Nulls nulls,
    Fill fill,
    boolean exactText,
    String charset,
    int length,
    String byDefault) {
  private static final Pattern LITERAL =
      Pattern.compile(
          "(?i)\\(?(?:'((?:[^'\\\\]|'')*+)'|(-?\\d++(?:\\.\\d++)?|true|false))\\)?(?:::[\\w .\"]++)?");
  private static final Pattern FRESH = Pattern.compile("(?i)nextval\\(|next value for|uuid\\w*\\(");
  private static final Pattern SIZE = Pattern.compile("\\((\\d+)(?:, ?(-?\\d+))?\\)");

  /** What the database does with a null. */
  public enum Nulls {
    KEPT,
    REFUSED,
    /** It may store something else, or skip the row. */
    REPLACED;

    public static Nulls of(boolean nullable, boolean lenient) {
      return nullable ? KEPT : lenient ? REPLACED : REFUSED;
    }
  }

  /** How the database fills a column that an insert leaves out. */
  public enum Fill {
    NONE,
    DEFAULT,
    IDENTITY,
    /** It also changes the value when an update leaves the column out. */
    ON_UPDATE,
    /** It also refuses to be given a value. */
    ALWAYS;

    public static Fill of(boolean always, boolean identity, boolean defaulted) {
      return always ? ALWAYS : identity ? IDENTITY : defaulted ? DEFAULT : NONE;
    }

    public Fill orOnUpdate(boolean onUpdate) {
      return onUpdate ? ON_UPDATE : this;
    }
  }

  /** The first word of the type. */
  public String family() {
    return type.split("[( ]", 2)[0];
  }

  public boolean isUnsigned() {
    return type.contains("unsigned");
  }

  boolean isDecimal() {
    return family().equals("numeric") || family().equals("decimal");
  }

  /** The first number in the type's parentheses, or -1. */
  public int precision() {
    Matcher size = SIZE.matcher(type);
    return size.find() ? Integer.parseInt(size.group(1)) : -1;
  }

  int scale() {
    Matcher size = SIZE.matcher(type);
    return size.find() && size.group(2) != null ? Integer.parseInt(size.group(2)) : 0;
  }

  /** Whether trailing spaces do not count. */
  boolean isPadded() {
    return type.matches("n?char(acter)?(\\(.*)?|bpchar");
  }

  /** The text of the default, if that is a literal. */
  @Nullable String literalDefault() {
    return literalOf(byDefault);
  }

  static @Nullable String literalOf(String sql) {
    Matcher literal = LITERAL.matcher(sql);
    return !literal.matches()
        ? null
        : literal.group(1) != null ? literal.group(1).replace("''", "'") : literal.group(2);
  }

  /** Whether a default is drawn from a sequence, or is a new UUID. */
  static boolean isDrawn(String sql) {
    return FRESH.matcher(sql).find();
  }
}
