package dev.rowguard.jooq.internal.backend.postgres;

import dev.rowguard.jooq.internal.backend.Rider;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.jooq.tools.jdbc.DefaultPreparedStatement;
import org.jspecify.annotations.Nullable;

/**
 * A query with what travels in the same round trip: its riders, and a savepoint by which its error
 * leaves the transaction usable. Since nothing is written under that, it takes no transaction id.
 */
final class Convoy extends DefaultPreparedStatement {
  private static final String SAVEPOINT = "savepoint rowguard_lookup";

  private final Connection connection;
  private final List<Rider> riders;
  private final @Nullable BooleanSupplier unharmed;

  /**
   * Prepares all as one statement.
   *
   * @param unharmed tells whether the transaction is certainly usable, as after an error that is
   *     not the server's; null for a query without a savepoint
   */
  Convoy(Connection connection, List<Rider> riders, String sql, @Nullable BooleanSupplier unharmed)
      throws SQLException {
    super(connection.prepareStatement(textOf(riders, sql, unharmed != null)));
    this.connection = connection;
    this.riders = riders;
    this.unharmed = unharmed;
  }

  private static String textOf(List<Rider> riders, String sql, boolean shielded) {
    StringBuilder text = new StringBuilder(shielded ? SAVEPOINT + "; " : "");
    riders.forEach(rider -> text.append(rider.sql()).append("; "));
    return text.append(sql).append(shielded ? "\n; release " + SAVEPOINT : "").toString();
  }

  @Override
  public boolean execute() throws SQLException {
    try {
      boolean rows = super.execute();
      rows = unharmed == null ? rows : getMoreResults();
      for (Rider rider : riders) {
        ResultSet answer = getResultSet();
        rider.answer().accept(answer.next() ? answer.getString(1) : "");
        rows = getMoreResults();
      }
      return rows;
    } catch (SQLException e) {
      if (unharmed == null || unharmed.getAsBoolean()) {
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
