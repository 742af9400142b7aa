package dev.rowguard.jooq.internal.backend.h2;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jooq.tools.jdbc.DefaultPreparedStatement;
import org.jspecify.annotations.Nullable;

/**
 * An insert that gives its rows as generated keys. jOOQ selects from the insert instead, and H2
 * undoes no failed query.
 */
final class KeyedInsert extends DefaultPreparedStatement {
  private static final String NAME = "\"[^\"]++\"";
  private static final Pattern HEAD =
      Pattern.compile(
          "(?i)select (%1$s(?:, %1$s)*+) from final table \\((?=insert into )".formatted(NAME));
  private static final Pattern TAIL = Pattern.compile("\\) " + NAME);

  private record Parts(String query, String insert, List<String> columns) {}

  /**
   * Taking a query apart costs a tenth of running it. A race is harmless, since parts are
   * immutable.
   */
  private static final @Nullable Parts[] RECENT = new Parts[64];

  private KeyedInsert(PreparedStatement insert) {
    super(insert);
  }

  /** Null unless the query selects plain columns from an insert, and does nothing else. */
  static @Nullable PreparedStatement inPlaceOf(Connection connection, String query)
      throws SQLException {
    int slot = query.length() % RECENT.length;
    Parts parts = RECENT[slot];
    if (parts == null || !parts.query.equals(query)) {
      parts = partsOf(query);
      RECENT[slot] = parts;
    }
    return parts == null
        ? null
        : new KeyedInsert(
            connection.prepareStatement(parts.insert, parts.columns.toArray(String[]::new)));
  }

  private static @Nullable Parts partsOf(String query) {
    Matcher head = HEAD.matcher(query);
    int end = query.lastIndexOf(") \"");
    if (!head.lookingAt()
        || end < head.end()
        || !TAIL.matcher(query).region(end, query.length()).matches()) {
      return null;
    }
    String names = query.substring(head.start(1) + 1, head.end(1) - 1);
    return new Parts(query, query.substring(head.end(), end), List.of(names.split("\", \"", -1)));
  }

  @Override
  public ResultSet executeQuery() throws SQLException {
    executeUpdate();
    return getGeneratedKeys();
  }
}
