package dev.rowguard.jooq.internal.backend.mysql;

import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.jooq.internal.backend.DatabaseError;
import java.sql.SQLException;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads the errors of MySQL and MariaDB, which share most of their numbers. */
final class MySqlErrors {
  // Messages come in the session's language, so a name is found by its place among the quoted.
  private static final Pattern FIRST = Pattern.compile("['`]([^'`]++)['`]");
  private static final Pattern LAST = Pattern.compile("'([^']++)'[^']*+$");

  /** InnoDB's own words, which are not translated. */
  private static final Pattern FOREIGN_KEY = Pattern.compile("CONSTRAINT [`\"]([^`\"]++)[`\"]");

  /**
   * The server's own errors with these numbers quote a name. One that does not is a trigger's. A
   * foreign key's is not among them: MySQL hides it from a user with no right to the other table.
   */
  private static final Set<Integer> NAMING = Set.of(1048, 1062, 1264, 1265, 1406, 3819, 4025);

  private MySqlErrors() {}

  static @Nullable DatabaseError read(SQLException error, String message) {
    boolean signalled =
        error.getErrorCode() == 1644 || String.valueOf(error.getSQLState()).startsWith("45");
    if ((signalled || NAMING.contains(error.getErrorCode())) && !FIRST.matcher(message).find()) {
      return DatabaseError.raised(error, message);
    }
    return switch (error.getErrorCode()) {
      case 1048, 1263, 1364, 1423 -> DatabaseError.ofQuotedColumn(DatabaseError.Kind.NULL, message);
      // The first is a counter of generated keys that has run out.
      case 167, 1264, 1406 -> DatabaseError.ofQuotedColumn(DatabaseError.Kind.TOO_LARGE, message);
      case 1265, 1292, 1299, 1300, 1366, 1367, 1416, 3140, 3157, 3643 ->
          DatabaseError.ofQuotedColumn(DatabaseError.Kind.MALFORMED, message);
      // A division, an overflow, or the JSON function that jOOQ puts around a value.
      case 1365, 1690, 3141, 3144, 4035, 4036, 4037, 4038, 4039, 4040 ->
          DatabaseError.ofColumn(DatabaseError.Kind.MALFORMED, "", "");
      // The driver has spelt NaN or infinity as a name.
      case 1054 -> DatabaseError.ofColumn(DatabaseError.Kind.UNCLEAR, "", "");
      case 1906, 3105 ->
          DatabaseError.ofColumn(
              DatabaseError.Kind.GENERATED, "", DatabaseError.nameIn(message, FIRST));
      case 1062, 1586, 1761, 1762 ->
          DatabaseError.ofConstraint(
              DatabaseError.Kind.UNIQUE, "", DatabaseError.nameIn(message, LAST));
      case 1216, 1217, 1451, 1452 ->
          DatabaseError.ofConstraint(
              DatabaseError.Kind.REFERENCE, "", DatabaseError.nameIn(message, FOREIGN_KEY));
      case 1369 ->
          DatabaseError.ofConstraint(DatabaseError.Kind.CHECK, "", DatabaseError.CHECK_OPTION);
      case 3819 ->
          DatabaseError.ofConstraint(
              DatabaseError.Kind.CHECK, "", DatabaseError.nameIn(message, FIRST));
      // A check on a column is called table.column here, and column in the catalogue.
      case 4025 ->
          DatabaseError.ofConstraint(
              DatabaseError.Kind.CHECK,
              "",
              DatabaseError.afterDot(DatabaseError.nameIn(message, FIRST)));
      case 1526, 1748 ->
          DatabaseError.ofConstraint(DatabaseError.Kind.CHECK, "", TableFacts.CheckFacts.PARTITION);
      default -> signalled ? DatabaseError.raised(error, message) : null;
    };
  }
}
