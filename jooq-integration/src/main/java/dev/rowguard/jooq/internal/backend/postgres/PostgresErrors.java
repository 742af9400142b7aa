package dev.rowguard.jooq.internal.backend.postgres;

import dev.rowguard.jooq.internal.backend.DatabaseError;
import java.sql.SQLException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Reads PostgreSQL's errors. */
final class PostgresErrors {

  private PostgresErrors() {}

  static @Nullable DatabaseError read(SQLException error) {
    String table = detail(error, "getTable");
    String constraint = detail(error, "getConstraint");
    return switch (Objects.toString(error.getSQLState(), "")) {
      case "23502" ->
          DatabaseError.ofColumn(DatabaseError.Kind.NULL, table, detail(error, "getColumn"));
      case "22001", "22003" -> DatabaseError.ofColumn(DatabaseError.Kind.TOO_LARGE, table, "");
      case "23505", "23P01" ->
          DatabaseError.ofConstraint(DatabaseError.Kind.UNIQUE, table, constraint);
      case "23503" -> DatabaseError.ofConstraint(DatabaseError.Kind.REFERENCE, table, constraint);
      case "23514" -> DatabaseError.ofConstraint(DatabaseError.Kind.CHECK, table, constraint);
      default -> null;
    };
  }

  /** By reflection, since the driver is the user's dependency and its messages are translated. */
  private static String detail(SQLException error, String getter) {
    try {
      Object details = error.getClass().getMethod("getServerErrorMessage").invoke(error);
      return details == null
          ? ""
          : Objects.toString(details.getClass().getMethod(getter).invoke(details), "");
    } catch (ReflectiveOperationException otherDriver) {
      return "";
    }
  }
}
