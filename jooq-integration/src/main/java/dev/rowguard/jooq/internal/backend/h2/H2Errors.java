package dev.rowguard.jooq.internal.backend.h2;

import dev.rowguard.jooq.internal.backend.DatabaseError;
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

  private H2Errors() {}

  static @Nullable DatabaseError read(int code, String message) {
    return switch (code) {
      case 23502 ->
          DatabaseError.ofColumn(
              DatabaseError.Kind.NULL, "", DatabaseError.nameIn(message, QUOTED));
      case 22001, 22004 ->
          DatabaseError.ofColumn(DatabaseError.Kind.TOO_LARGE, "", column(code, message));
      case 23503, 23506 ->
          DatabaseError.ofConstraint(
              DatabaseError.Kind.REFERENCE, "", DatabaseError.nameIn(message, QUOTED));
      case 23513, 23514 ->
          DatabaseError.ofConstraint(
              DatabaseError.Kind.CHECK, "", DatabaseError.nameIn(message, QUOTED));
      case 23505 -> unique(message);
      default -> null;
    };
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
