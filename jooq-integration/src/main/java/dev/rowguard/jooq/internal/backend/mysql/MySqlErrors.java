package dev.rowguard.jooq.internal.backend.mysql;

import dev.rowguard.jooq.internal.backend.DatabaseError;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads the errors of MySQL and MariaDB, which share most of their numbers. */
final class MySqlErrors {
  private static final Pattern QUOTED = Pattern.compile("'([^']++)'");
  private static final Pattern COLUMN = Pattern.compile("column '([^']++)'[^']*+$");
  private static final Pattern KEY = Pattern.compile("'([^']++)'[^']*+$");
  private static final Pattern CONSTRAINT = Pattern.compile("CONSTRAINT `([^`]++)`");

  private MySqlErrors() {}

  static @Nullable DatabaseError read(int code, String message) {
    return switch (code) {
      case 1048, 1364 ->
          DatabaseError.ofColumn(
              DatabaseError.Kind.NULL, "", DatabaseError.nameIn(message, QUOTED));
      case 1264, 1406 ->
          DatabaseError.ofColumn(
              DatabaseError.Kind.TOO_LARGE, "", DatabaseError.nameIn(message, COLUMN));
      case 1062 ->
          DatabaseError.ofConstraint(
              DatabaseError.Kind.UNIQUE, "", DatabaseError.nameIn(message, KEY));
      case 3819 ->
          DatabaseError.ofConstraint(
              DatabaseError.Kind.CHECK, "", DatabaseError.nameIn(message, QUOTED));
      case 1451, 1452 ->
          DatabaseError.ofConstraint(
              DatabaseError.Kind.REFERENCE, "", DatabaseError.nameIn(message, CONSTRAINT));
      // A check on a column is called table.column here, and column in the catalogue.
      case 4025 ->
          DatabaseError.ofConstraint(
              DatabaseError.Kind.CHECK,
              "",
              DatabaseError.afterDot(DatabaseError.nameIn(message, CONSTRAINT)));
      default -> null;
    };
  }
}
