package dev.rowguard.jooq.internal.error;

import dev.rowguard.internal.schema.Vendor;
import java.sql.BatchUpdateException;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads each database's errors. Messages quote the user's values, so a name is taken only from a
 * place that a value cannot reach.
 */
final class Violations {
  private static final Pattern H2_QUOTED = Pattern.compile("\"([^\":]*+)");
  private static final Pattern H2_COLUMN = Pattern.compile("\"(?:\"\"([^\"]++)|([^\" ]++))");
  private static final Pattern H2_INDEX =
      Pattern.compile(" ON (?:[^ (]+\\.)?([^ (.]++)(?:\\(([^)]*+)\\))?");
  private static final Pattern MARIADB_NULL = Pattern.compile("'([^']++)'");
  private static final Pattern MARIADB_COLUMN = Pattern.compile("column '([^']++)'[^']*+$");
  private static final Pattern MARIADB_KEY = Pattern.compile("'([^']++)'[^']*+$");
  private static final Pattern MARIADB_CONSTRAINT = Pattern.compile("CONSTRAINT `([^`]++)`");
  private static final Pattern SQLITE =
      Pattern.compile(
          "\\((NOT NULL|UNIQUE|FOREIGN KEY|CHECK) constraint failed(?:: (.*))?\\)$",
          Pattern.DOTALL);

  private Violations() {}

  static @Nullable Violation read(Vendor vendor, SQLException thrown) {
    SQLException error =
        thrown instanceof BatchUpdateException && thrown.getNextException() != null
            ? thrown.getNextException()
            : thrown;
    String message = Objects.toString(error.getMessage(), "");
    return switch (vendor) {
      case H2 -> h2(error.getErrorCode(), message);
      case POSTGRES -> postgres(error);
      case MARIADB -> mariaDb(error.getErrorCode(), message);
      case SQLITE -> sqlite(message);
      case UNKNOWN -> null;
    };
  }

  private static @Nullable Violation h2(int code, String message) {
    return switch (code) {
      case 23502 -> Violation.ofColumn(Violation.Kind.NULL, "", group(H2_QUOTED, message));
      case 22001, 22004 ->
          Violation.ofColumn(Violation.Kind.TOO_LARGE, "", h2Column(code, message));
      case 23503, 23506 ->
          Violation.ofConstraint(Violation.Kind.REFERENCE, "", group(H2_QUOTED, message));
      case 23513, 23514 ->
          Violation.ofConstraint(Violation.Kind.CHECK, "", group(H2_QUOTED, message));
      case 23505 -> h2Unique(message);
      default -> null;
    };
  }

  private static @Nullable Violation h2Unique(String message) {
    Matcher index = H2_INDEX.matcher(message.replace("\"", ""));
    return index.find()
        ? new Violation(Violation.Kind.UNIQUE, index.group(1), "", h2Columns(index.group(2)))
        : null;
  }

  private static String h2Column(int code, String message) {
    // Numeric overflow quotes the number before the column.
    Matcher column =
        H2_COLUMN.matcher(code == 22004 ? message.replaceFirst("\"[^\"]*+\"", "") : message);
    return column.find() ? Objects.toString(column.group(1), column.group(2)) : "";
  }

  private static List<String> h2Columns(@Nullable String list) {
    return list == null
        ? List.of()
        : Stream.of(list.split(", "))
            .map(c -> c.replaceFirst("( DESC)?( NULLS \\w+)?$", ""))
            .toList();
  }

  private static @Nullable Violation postgres(SQLException error) {
    String table = detail(error, "getTable");
    String constraint = detail(error, "getConstraint");
    return switch (Objects.toString(error.getSQLState(), "")) {
      case "23502" -> Violation.ofColumn(Violation.Kind.NULL, table, detail(error, "getColumn"));
      case "22001", "22003" -> Violation.ofColumn(Violation.Kind.TOO_LARGE, table, "");
      case "23505", "23P01" -> Violation.ofConstraint(Violation.Kind.UNIQUE, table, constraint);
      case "23503" -> Violation.ofConstraint(Violation.Kind.REFERENCE, table, constraint);
      case "23514" -> Violation.ofConstraint(Violation.Kind.CHECK, table, constraint);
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

  private static @Nullable Violation mariaDb(int code, String message) {
    return switch (code) {
      case 1048, 1364 -> Violation.ofColumn(Violation.Kind.NULL, "", group(MARIADB_NULL, message));
      case 1264, 1406 ->
          Violation.ofColumn(Violation.Kind.TOO_LARGE, "", group(MARIADB_COLUMN, message));
      case 1062 -> Violation.ofConstraint(Violation.Kind.UNIQUE, "", group(MARIADB_KEY, message));
      case 1451, 1452 ->
          Violation.ofConstraint(Violation.Kind.REFERENCE, "", group(MARIADB_CONSTRAINT, message));
      // A check on a column is called table.column here, and column in the catalogue.
      case 4025 ->
          Violation.ofConstraint(
              Violation.Kind.CHECK, "", afterDot(group(MARIADB_CONSTRAINT, message)));
      default -> null;
    };
  }

  private static @Nullable Violation sqlite(String message) {
    Matcher failed = SQLITE.matcher(message);
    if (!failed.find()) {
      return null;
    }
    String what = Objects.toString(failed.group(2), "");
    String table = what.contains(".") ? what.substring(0, what.indexOf('.')) : "";
    return switch (failed.group(1)) {
      case "NOT NULL" -> Violation.ofColumn(Violation.Kind.NULL, table, afterDot(what));
      case "CHECK" -> Violation.ofConstraint(Violation.Kind.CHECK, "", what);
      case "FOREIGN KEY" -> Violation.ofConstraint(Violation.Kind.REFERENCE, "", "");
      default ->
          what.startsWith("index '")
              ? Violation.ofConstraint(
                  Violation.Kind.UNIQUE, "", what.substring(7, what.length() - 1))
              : new Violation(
                  Violation.Kind.UNIQUE,
                  table,
                  "",
                  Stream.of(what.split(", ")).map(Violations::afterDot).toList());
    };
  }

  private static String afterDot(String name) {
    return name.substring(name.indexOf('.') + 1);
  }

  private static String group(Pattern pattern, String message) {
    Matcher found = pattern.matcher(message);
    return found.find() ? found.group(1) : "";
  }
}
