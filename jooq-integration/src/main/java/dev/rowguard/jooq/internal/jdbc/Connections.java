package dev.rowguard.jooq.internal.jdbc;

import static java.util.Objects.requireNonNullElse;

import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jooq.Configuration;
import org.jooq.ConnectionProvider;
import org.jooq.exception.DataAccessException;
import org.jooq.exception.DetachedException;
import org.jooq.impl.NoTransactionProvider;
import org.jooq.tools.jdbc.BatchedConnection;
import org.jooq.tools.jdbc.DefaultConnection;
import org.jspecify.annotations.Nullable;

/** What can be seen of a connection, and of the provider that lends it. */
public final class Connections {
  private static final int MAX_WRAPPERS = 8;

  /**
   * Marks the error of a buffered write, which has come out when the guard wanted the connection.
   */
  private static final class Buffered extends Exception {
    private static final long serialVersionUID = 1L;

    Buffered() {
      super("This is the error of a write that db.batched had buffered", null, false, false);
    }
  }

  private Connections() {}

  /** Unlike {@code connectionResult}, passes on what the step throws as it is. */
  public static <T extends @Nullable Object> T with(
      ConnectionProvider provider, Function<Connection, T> step) {
    Connection connection = acquire(provider);
    try {
      return step.apply(connection);
    } finally {
      provider.release(connection);
    }
  }

  public static Connection acquire(ConnectionProvider provider) {
    Connection connection = provider.acquire();
    if (connection == null) {
      throw new DetachedException("The configuration has no JDBC connection");
    }
    return connection;
  }

  /** A copy of the configuration that takes its connections from the provider. */
  public static Configuration on(Configuration configuration, ConnectionProvider provider) {
    // A thread-local transaction provider would put its own connections back.
    return configuration.derive(new NoTransactionProvider()).set(provider);
  }

  /** The same even inside one of jOOQ's transactions, which keeps its own provider in the data. */
  public static Configuration onlyOn(Configuration configuration, ConnectionProvider provider) {
    Configuration copy = on(configuration, provider);
    copy.data()
        .keySet()
        .removeIf(
            key ->
                key instanceof Enum<?> named
                    && named.name().equals("DATA_DEFAULT_TRANSACTION_PROVIDER_CONNECTION"));
    return copy;
  }

  /** The driver's connection behind all wrappers, or the last that can be reached. */
  public static Connection physical(Connection connection) {
    return Jdbc.call(
        () -> {
          Connection outer = connection;
          for (int depth = 0; depth < MAX_WRAPPERS; depth++) {
            Connection unwrapped =
                outer.isWrapperFor(Connection.class) ? outer.unwrap(Connection.class) : outer;
            // JDBC lets a wrapper answer with itself, as Spring's do.
            Connection inner = unwrapped == outer ? namedByMetaData(outer) : unwrapped;
            if (inner == outer) {
              break;
            }
            outer = inner;
          }
          return outer;
        });
  }

  /** The connection, unless jOOQ's parser stands in it, which would not take the guard's SQL. */
  public static Connection unparsed(Connection connection) {
    Connection outer = connection;
    for (int depth = 0; depth < MAX_WRAPPERS; depth++) {
      if (outer.getClass().getName().equals("org.jooq.impl.ParsingConnection")) {
        return physical(outer);
      }
      Connection wrapper = outer;
      outer =
          Jdbc.call(
              () ->
                  wrapper instanceof DefaultConnection own
                      ? own.getDelegate()
                      : wrapper.isWrapperFor(Connection.class)
                          ? wrapper.unwrap(Connection.class)
                          : wrapper);
      if (outer == wrapper) {
        break;
      }
    }
    return connection;
  }

  /** A run's connection without the wrapper that makes statements static, which take no values. */
  public static Connection withoutSettings(Connection connection) {
    return connection instanceof DefaultConnection own
            && own.getClass().getName().equals("org.jooq.impl.SettingsEnabledConnection")
        ? Jdbc.call(own::getDelegate)
        : connection;
  }

  /** A pool's handle if there is one, since pools wrap the metadata and frameworks do not. */
  private static Connection namedByMetaData(Connection connection) throws SQLException {
    DatabaseMetaData about = metaData(connection);
    return about == null ? connection : requireNonNullElse(about.getConnection(), connection);
  }

  /** Null for a mock connection. */
  public static @Nullable DatabaseMetaData metaData(Connection connection) throws SQLException {
    try {
      return connection.getMetaData();
    } catch (SQLFeatureNotSupportedException mock) {
      return null;
    }
  }

  /**
   * Whether the provider's connection stays with somebody between uses, so that a transaction can
   * be open on it. A pool's does not: it is closed when given back, or lent to one user at a time.
   */
  public static boolean isKept(ConnectionProvider provider) {
    record Seen(Connection handle, Connection physical) {}
    Seen first = with(provider, c -> new Seen(Jdbc.call(() -> namedByMetaData(c)), physical(c)));
    Function<Connection, Boolean> isSame = connection -> physical(connection) == first.physical;
    return !Jdbc.call(first.handle::isClosed)
        && with(provider, held -> isSame.apply(held) && isLentTwice(provider, isSame));
  }

  private static boolean isLentTwice(
      ConnectionProvider provider, Function<Connection, Boolean> isSame) {
    try {
      return with(provider, isSame);
    } catch (RuntimeException e) {
      throw new DataAccessException(
          "Rowguard cannot tell whether a transaction is open: auto-commit is off, and the"
              + " ConnectionProvider gave no second connection to compare with. Flush inside"
              + " db.transaction, or switch auto-commit on.",
          e);
    }
  }

  /** Sends what {@code db.batched} has buffered, so that its error is not taken for a query's. */
  public static void drain(Connection connection) {
    // jOOQ's BatchedConnection sends its batch before it answers.
    try {
      connection.getAutoCommit();
    } catch (SQLException e) {
      if (isBatched(connection)) {
        markBuffered(e);
      }
      throw new DataAccessException(e.getMessage(), e);
    }
  }

  public static void markBuffered(SQLException error) {
    if (!isOfBuffered(error)) {
      error.addSuppressed(new Buffered());
    }
  }

  /**
   * Whether it is the error of a write that was buffered, and not of the call that has thrown it.
   */
  public static boolean isOfBuffered(SQLException error) {
    return Stream.of(error.getSuppressed()).anyMatch(Buffered.class::isInstance);
  }

  /** Whether the connection buffers writes, so that their errors come later. */
  public static boolean isBatched(Connection connection) {
    return Jdbc.call(() -> connection.isWrapperFor(BatchedConnection.class));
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
