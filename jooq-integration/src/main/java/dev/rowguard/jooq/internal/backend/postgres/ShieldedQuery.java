package dev.rowguard.jooq.internal.backend.postgres;

import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import org.jooq.tools.jdbc.DefaultPreparedStatement;

/**
 * A query whose error leaves its transaction usable. Its savepoint travels in the same round trip
 * and, since nothing is written under it, takes no transaction id.
 */
final class ShieldedQuery extends DefaultPreparedStatement {
  private static final String SAVEPOINT = "savepoint rowguard_lookup";

  private final Connection connection;

  ShieldedQuery(Connection connection, String sql) throws SQLException {
    super(connection.prepareStatement(SAVEPOINT + "; " + sql + "\n; release " + SAVEPOINT));
    this.connection = connection;
  }

  @Override
  public boolean execute() throws SQLException {
    try {
      super.execute();
      return getMoreResults();
    } catch (SQLException e) {
      try (Statement undo = connection.createStatement()) {
        undo.execute("rollback to " + SAVEPOINT + "; release " + SAVEPOINT);
      } catch (SQLException abortedBefore) {
        e.addSuppressed(abortedBefore);
      }
      throw e;
    }
  }
}
