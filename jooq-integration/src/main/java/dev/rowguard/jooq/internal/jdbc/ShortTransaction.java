package dev.rowguard.jooq.internal.jdbc;

import java.sql.Connection;
import org.jooq.ConnectionProvider;
import org.jooq.impl.DefaultConnectionProvider;

/** Keeps a lock from a check to its write, where the user has begun no transaction. */
public final class ShortTransaction {
  public final Connection connection;
  private final ConnectionProvider provider;
  private final DefaultConnectionProvider jdbc;
  private final boolean own;

  public ShortTransaction(ConnectionProvider provider) {
    this.provider = provider;
    connection = Connections.acquire(provider);
    jdbc = new DefaultConnectionProvider(connection);
    try {
      own = jdbc.getAutoCommit();
      if (own) {
        jdbc.setAutoCommit(false);
      }
    } catch (RuntimeException e) {
      provider.release(connection);
      throw e;
    }
  }

  /** Ends the transaction, unless it was the user's own, and gives the connection back. */
  public void end(boolean commit) {
    try {
      if (own) {
        try {
          if (commit) {
            jdbc.commit();
          }
        } finally {
          // Switching auto-commit on would commit what a failure has left.
          jdbc.rollback();
          jdbc.setAutoCommit(true);
        }
      }
    } finally {
      provider.release(connection);
    }
  }
}
