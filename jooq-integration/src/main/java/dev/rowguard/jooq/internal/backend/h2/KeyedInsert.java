package dev.rowguard.jooq.internal.backend.h2;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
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

  private static final Pattern BETWEEN_NAMES = Pattern.compile("\", \"");

  private KeyedInsert(PreparedStatement insert) {
    super(insert);
  }

  /** Null unless the query selects plain columns from an insert, and does nothing else. */
  static @Nullable PreparedStatement inPlaceOf(Connection connection, String query)
      throws SQLException {
    Matcher head = HEAD.matcher(query);
    int end = query.lastIndexOf(") \"");
    if (!head.lookingAt()
        || end < head.end()
        || !TAIL.matcher(query).region(end, query.length()).matches()) {
      return null;
    }
    String[] columns = BETWEEN_NAMES.split(query.substring(head.start(1) + 1, head.end(1) - 1), -1);
    return new KeyedInsert(connection.prepareStatement(query.substring(head.end(), end), columns));
  }

  @Override
  public ResultSet executeQuery() throws SQLException {
    executeUpdate();
    return getGeneratedKeys();
  }
}
