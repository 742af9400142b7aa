package dev.rowguard.jooq.internal.backend.h2;

import dev.rowguard.jooq.internal.backend.DatabaseError;
import java.sql.SQLException;
import java.sql.SQLTransientException;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads H2's errors. */
final class H2Errors {
  private static final Pattern QUOTED = Pattern.compile("\"([^\":]*+)");
  private static final Pattern COLUMN = Pattern.compile("\"(?:\"\"([^\"]++)|([^\" ]++))");
  private static final Pattern INDEX =
      Pattern.compile(" ON (?:[^ (]+\\.)?([^ (.]++)(?:\\(([^)]*+)\\))?");

  private static final Pattern CONVERTED =
      Pattern.compile(": \"\"([^\"]++)\"\" [^\"]*+\"; SQL statement");
  private static final int MAX_CAUSES = 8;

  private H2Errors() {}

  static @Nullable DatabaseError read(SQLException error, String message) {
    int code = error.getErrorCode();
    return switch (code) {
      case 23502 ->
          DatabaseError.ofColumn(
              DatabaseError.Kind.NULL, "", DatabaseError.nameIn(message, QUOTED));
      case 22001, 22004 ->
          DatabaseError.ofColumn(DatabaseError.Kind.TOO_LARGE, "", column(code, message));
      case 23503, 23506, 23507 ->
          DatabaseError.ofConstraint(
              DatabaseError.Kind.REFERENCE, "", DatabaseError.nameIn(message, QUOTED));
      case 23513, 23514 ->
          DatabaseError.ofConstraint(
              DatabaseError.Kind.CHECK, "", DatabaseError.nameIn(message, QUOTED));
      case 23505 -> unique(message);
      case 90154 ->
          DatabaseError.ofColumn(
              DatabaseError.Kind.GENERATED,
              "",
              DatabaseError.nameIn(message, QUOTED).replaceFirst(".*\\.", ""));
      default ->
          isOfTrigger(error)
              ? DatabaseError.raised(error, message.replaceFirst("(?s); SQL statement:.*", ""))
              : code / 1000 == 22
                  ? DatabaseError.ofColumn(
                      DatabaseError.Kind.MALFORMED, "", DatabaseError.nameIn(message, CONVERTED))
                  : null;
    };
  }

  /** A trigger may throw an error with any code, so only its stack tells. */
  private static boolean isOfTrigger(SQLException error) {
    boolean ofTransaction = error instanceof SQLTransientException;
    return !ofTransaction
        && (error.getErrorCode() == 90044
            || Stream.<Throwable>iterate(error, Objects::nonNull, Throwable::getCause)
                .limit(MAX_CAUSES)
                .flatMap(cause -> Stream.of(cause.getStackTrace()))
                .anyMatch(frame -> frame.getClassName().equals("org.h2.schema.TriggerObject")));
  }

  private static @Nullable DatabaseError unique(String message) {
    Matcher index = INDEX.matcher(message.replace("\"", ""));
    return index.find()
        ? new DatabaseError(DatabaseError.Kind.UNIQUE, index.group(1), "", columns(index.group(2)))
        : null;
  }

  private static String column(int code, String message) {
    // Numeric overflow quotes the number before the column.
    Matcher column =
        COLUMN.matcher(code == 22004 ? message.replaceFirst("\"[^\"]*+\"", "") : message);
    return column.find() ? Objects.toString(column.group(1), column.group(2)) : "";
  }

  private static List<String> columns(@Nullable String list) {
    return list == null
        ? List.of()
        : Stream.of(list.split(", "))
            .map(c -> c.replaceFirst("( DESC)?( NULLS \\w+)?$", ""))
            .toList();
  }
}
