package dev.rowguard.jooq.internal.backend.sqlite;

import dev.rowguard.jooq.internal.backend.DatabaseError;
import java.sql.SQLException;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads SQLite's errors. */
final class SqliteErrors {
  private static final Pattern SQLITE =
      Pattern.compile(
          "\\((NOT NULL|UNIQUE|FOREIGN KEY|CHECK) constraint failed(?:: (.*))?\\)$",
          Pattern.DOTALL);

  private static final Pattern STRICT = Pattern.compile(" column [^.]++\\.(.+)\\)$");

  private SqliteErrors() {}

  static @Nullable DatabaseError read(SQLException error, String message) {
    if (message.startsWith("[SQLITE_CONSTRAINT_TRIGGER]")
        && !message.endsWith("(FOREIGN KEY constraint failed)")) {
      return DatabaseError.raised(
          error, message.substring(message.indexOf('(') + 1, message.length() - 1));
    }
    if (message.startsWith("[SQLITE_CONSTRAINT_DATATYPE]")
        || message.startsWith("[SQLITE_MISMATCH]")) {
      return DatabaseError.ofColumn(
          DatabaseError.Kind.MALFORMED, "", DatabaseError.nameIn(message, STRICT));
    }
    if (message.contains(" generated column \"")) {
      return DatabaseError.ofQuotedColumn(DatabaseError.Kind.GENERATED, message);
    }
    if (message.endsWith("(malformed JSON)")) {
      return DatabaseError.ofColumn(DatabaseError.Kind.MALFORMED, "", "");
    }
    Matcher failed = SQLITE.matcher(message);
    if (!failed.find()) {
      return null;
    }
    String what = Objects.toString(failed.group(2), "");
    String table = what.contains(".") ? what.substring(0, what.indexOf('.')) : "";
    return switch (failed.group(1)) {
      case "NOT NULL" ->
          DatabaseError.ofColumn(DatabaseError.Kind.NULL, table, DatabaseError.afterDot(what));
      case "CHECK" -> DatabaseError.ofConstraint(DatabaseError.Kind.CHECK, "", what);
      case "FOREIGN KEY" -> DatabaseError.ofConstraint(DatabaseError.Kind.REFERENCE, "", "");
      default ->
          what.startsWith("index '")
              ? DatabaseError.ofConstraint(
                  DatabaseError.Kind.UNIQUE, "", what.substring(7, what.length() - 1))
              : new DatabaseError(
                  DatabaseError.Kind.UNIQUE,
                  table,
                  "",
                  Stream.of(what.split(", ")).map(DatabaseError::afterDot).toList());
    };
  }
}
