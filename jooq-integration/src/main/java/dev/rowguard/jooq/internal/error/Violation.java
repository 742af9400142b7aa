package dev.rowguard.jooq.internal.error;

import java.util.List;
import org.jooq.Table;

/** What an error says was violated. Whatever it does not name is empty. */
record Violation(Kind kind, String table, String constraint, List<String> columns) {
  enum Kind {
    NULL,
    TOO_LARGE,
    UNIQUE,
    /** A foreign key, from either side. */
    REFERENCE,
    CHECK
  }

  static Violation ofColumn(Kind kind, String table, String column) {
    return new Violation(kind, table, "", column.isEmpty() ? List.of() : List.of(column));
  }

  static Violation ofConstraint(Kind kind, String table, String constraint) {
    return new Violation(kind, table, constraint, List.of());
  }

  boolean names(String name) {
    return name.equalsIgnoreCase(constraint);
  }

  boolean isUnnamedReference() {
    return kind == Kind.REFERENCE && constraint.isEmpty();
  }

  boolean mayBeIn(Table<?> candidate) {
    return table.isEmpty() || table.equalsIgnoreCase(candidate.getName());
  }
}
