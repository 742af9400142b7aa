package dev.rowguard.jooq.internal.backend.postgres;

import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.function.BooleanSupplier;
import org.jooq.tools.jdbc.DefaultPreparedStatement;

/**
 * A query whose error leaves its transaction usable. Its savepoint travels in the same round trip
 * and, since nothing is written under it, takes no transaction id.
 */
final class ShieldedQuery extends DefaultPreparedStatement {
  private static final String SAVEPOINT = "savepoint rowguard_lookup";

  private final Connection connection;

  /** Whether the transaction is certainly usable, as after an error that is not the server's. */
  private final BooleanSupplier unharmed;

  ShieldedQuery(Connection connection, String sql, BooleanSupplier unharmed) throws SQLException {
    super(connection.prepareStatement(SAVEPOINT + "; " + sql + "\n; release " + SAVEPOINT));
    this.connection = connection;
    this.unharmed = unharmed;
  }

  @Override
  public boolean execute() throws SQLException {
    try {
      super.execute();
      return getMoreResults();
    } catch (SQLException e) {
      if (unharmed.getAsBoolean()) {
        throw e;
      }
      try (Statement undo = connection.createStatement()) {
        undo.execute("rollback to " + SAVEPOINT + "; release " + SAVEPOINT);
      } catch (SQLException abortedBefore) {
        e.addSuppressed(abortedBefore);
      }
      throw e;
    }
  }
}
