package dev.rowguard.jooq.internal.backend;

import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jooq.Table;

/** What an error says was violated. Whatever it does not name is empty. */
public record DatabaseError(Kind kind, String table, String constraint, List<String> columns) {
  public enum Kind {
    NULL,
    TOO_LARGE,
    UNIQUE,
    /** A foreign key, from either side. */
    REFERENCE,
    CHECK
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

  public boolean isUnnamedReference() {
    return kind == Kind.REFERENCE && constraint.isEmpty();
  }

  public boolean mayBeIn(Table<?> candidate) {
    return table.isEmpty() || table.equalsIgnoreCase(candidate.getName());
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
