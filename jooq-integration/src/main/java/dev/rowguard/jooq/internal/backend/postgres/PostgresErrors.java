package dev.rowguard.jooq.internal.backend.postgres;

import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.jooq.internal.backend.DatabaseError;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads PostgreSQL's errors. */
final class PostgresErrors {

  private static final Pattern KEY = Pattern.compile("^[^(]*+\\((.*?)\\)(?:=| = )\\(");
  private static final Pattern NAME =
      Pattern.compile("\"([^\"]++)\"|[\\p{L}_][\\p{L}\\p{N}_$]*+(?!\\()");

  private PostgresErrors() {}

  static @Nullable DatabaseError read(SQLException error) {
    String state = Objects.toString(error.getSQLState(), "");
    if (state.startsWith("P0") || detail(error, "getRoutine").equals("exec_stmt_raise")) {
      return DatabaseError.raised(error, detail(error, "getMessage"));
    }
    String constraint = detail(error, "getConstraint");
    // The second is a row for another partition than the one written, where that has a trigger.
    if ((state.equals("23514") && constraint.isEmpty())
        || (state.equals("0A000") && detail(error, "getRoutine").equals("ExecBRInsertTriggers"))) {
      return DatabaseError.ofConstraint(
          DatabaseError.Kind.CHECK, detail(error, "getTable"), TableFacts.CheckFacts.PARTITION);
    }
    if (state.equals("44000")) {
      return DatabaseError.ofConstraint(DatabaseError.Kind.CHECK, "", DatabaseError.CHECK_OPTION);
    }
    DatabaseError.Kind kind =
        switch (state) {
          case "23502" -> DatabaseError.Kind.NULL;
          case "22001", "22003" -> DatabaseError.Kind.TOO_LARGE;
          // An entry that is too large for its index.
          case "54000" ->
              constraint.isEmpty() && !detail(error, "getRoutine").startsWith("index_form_tuple")
                  ? null
                  : DatabaseError.Kind.TOO_LARGE;
          case "428C9" -> DatabaseError.Kind.GENERATED;
          case "23505" -> DatabaseError.Kind.UNIQUE;
          case "23P01" -> DatabaseError.Kind.EXCLUSION;
          case "23001", "23503" -> DatabaseError.Kind.REFERENCE;
          case "23514" -> DatabaseError.Kind.CHECK;
          // Some types give these for a malformed value.
          case "42601", "XX000" -> DatabaseError.Kind.UNCLEAR;
          default -> state.startsWith("22") ? DatabaseError.Kind.MALFORMED : null;
        };
    return kind == null
        ? null
        : new DatabaseError(kind, detail(error, "getTable"), constraint, columns(error));
  }

  /** A key's columns tell which constraint it is where its name, a partition's, does not. */
  private static List<String> columns(SQLException error) {
    String column = detail(error, "getColumn");
    return column.isEmpty()
        ? NAME.matcher(DatabaseError.nameIn(detail(error, "getDetail"), KEY))
            .results()
            .map(name -> Objects.toString(name.group(1), name.group()))
            .toList()
        : List.of(column);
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
