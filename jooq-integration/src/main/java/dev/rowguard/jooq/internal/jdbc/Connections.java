package dev.rowguard.jooq.internal.jdbc;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.function.Function;
import org.jooq.Configuration;
import org.jooq.ConnectionProvider;
import org.jooq.exception.DetachedException;
import org.jspecify.annotations.Nullable;

/** Lends a configuration's connection, and binds a configuration to one. */
public final class Connections {
  private Connections() {}

  /** Unlike {@code connectionResult}, passes on what the step throws as it is. */
  public static <T> T with(Configuration configuration, Function<Connection, T> step) {
    ConnectionProvider provider = configuration.connectionProvider();
    Connection connection = acquire(provider);
    try {
      return step.apply(connection);
    } finally {
      provider.release(connection);
    }
  }

  static Connection acquire(ConnectionProvider provider) {
    Connection connection = provider.acquire();
    if (connection == null) {
      throw new DetachedException("The configuration has no JDBC connection");
    }
    return connection;
  }

  public static Configuration on(Configuration configuration, Connection connection) {
    // A thread-local transaction provider would put its own connections back.
    return configuration.derive(new org.jooq.impl.NoTransactionProvider()).derive(connection);
  }

  /** The first {@link SQLException} among the causes. */
  public static @Nullable SQLException sqlCause(@Nullable Throwable thrown) {
    Throwable cause = thrown;
    for (int depth = 0; cause != null && depth < 20; depth++, cause = cause.getCause()) {
      if (cause instanceof SQLException found) {
        return found;
      }
    }
    return null;
  }
}
