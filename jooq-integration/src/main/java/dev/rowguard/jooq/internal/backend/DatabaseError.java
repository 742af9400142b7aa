package dev.rowguard.jooq.internal.backend;

import dev.rowguard.internal.schema.TableModel;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jooq.Table;

/**
 * What an error says was violated. Whatever it does not name is empty.
 *
 * @param constraint for a trigger's own error, its message
 * @param columns names that may be columns; where one column is at fault, the likeliest first. For
 *     a trigger's own error, its SQLSTATE.
 */
public record DatabaseError(Kind kind, String table, String constraint, List<String> columns) {
  private static final Pattern QUOTED = Pattern.compile("(?=['`\"]([^'`\"]++)['`\"])");

  /** What a view's WITH CHECK OPTION is called. */
  public static final String CHECK_OPTION = "check option";

  public enum Kind {
    NULL,
    TOO_LARGE,
    /** A value that its column's type does not take. */
    MALFORMED,
    /** The same, or else a fault of the statement. */
    UNCLEAR,
    GENERATED,
    UNIQUE,
    EXCLUSION,
    /** A foreign key, from either side. */
    REFERENCE,
    CHECK,
    /** A trigger's own. */
    RAISED
  }

  /**
   * For a message that may be in any language, where the column is the last name that it quotes.
   */
  public static DatabaseError ofQuotedColumn(Kind kind, String message) {
    Deque<String> names = new ArrayDeque<>();
    QUOTED.matcher(message).results().forEach(found -> names.push(afterDot(found.group(1))));
    return new DatabaseError(kind, "", "", List.copyOf(names));
  }

  public static DatabaseError raised(SQLException error, String message) {
    return new DatabaseError(
        Kind.RAISED, "", message, List.of(Objects.toString(error.getSQLState(), "")));
  }

  /** Whether it is a trigger's own error, with this SQLSTATE or this text in its message. */
  public boolean isRaisedAs(String text) {
    return kind == Kind.RAISED && (columns.contains(text) || constraint.contains(text));
  }

  /**
   * Whether another order of the writes might be taken. A check may call a function that reads
   * other rows.
   */
  public boolean mayDependOnOrder() {
    return isOfKey() || kind == Kind.RAISED || kind == Kind.CHECK;
  }

  public static DatabaseError ofColumn(Kind kind, String table, String column) {
    return new DatabaseError(kind, table, "", column.isEmpty() ? List.of() : List.of(column));
  }

  public static DatabaseError ofConstraint(Kind kind, String table, String constraint) {
    return new DatabaseError(kind, table, constraint, List.of());
  }

  public boolean names(String name) {
    return name.equalsIgnoreCase(constraint);
  }

  /** The same where the name may have its table's in front, as in MySQL since 8.0.19. */
  public boolean names(Table<?> owner, String name) {
    return names(name) || names(owner.getName() + "." + name);
  }

  /** Whether a value does not fit its column. */
  public boolean isOfValue() {
    return kind == Kind.TOO_LARGE || kind == Kind.MALFORMED || kind == Kind.UNCLEAR;
  }

  /** Whether the row is at odds with other rows. */
  public boolean isOfKey() {
    return kind == Kind.UNIQUE || kind == Kind.EXCLUSION || kind == Kind.REFERENCE;
  }

  public boolean isUnnamedReference() {
    return kind == Kind.REFERENCE && constraint.isEmpty();
  }

  /** Whether the error may be about a row of this table. */
  public boolean mayBeIn(TableModel model) {
    return table.isEmpty()
        || table.equalsIgnoreCase(model.table.getName())
        || (model.facts != null && model.facts.parts().contains(table));
  }

  /**
   * The first group of a pattern in an error's message, or else nothing. Messages quote the user's
   * values, so a name is to be taken only from a place that a value cannot reach.
   */
  public static String nameIn(String message, Pattern pattern) {
    Matcher found = pattern.matcher(message);
    return found.find() ? found.group(1) : "";
  }

  public static String afterDot(String name) {
    return name.substring(name.indexOf('.') + 1);
  }
}
