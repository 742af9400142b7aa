package dev.rowguard.jooq.internal.jdbc;

import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a driver knows of its session's transaction, and JDBC does not show: that a statement has
 * begun one, or that an error has aborted it. Read by reflection, since the driver is the user's.
 */
public enum DriverStatus {
  UNKNOWN,
  IDLE,
  OPEN,
  /** PostgreSQL will answer a commit by rolling back, and its driver will not say so. */
  ABORTED;

  private static final int MARIADB_IN_TRANSACTION = 1;

  private interface Reader {
    DriverStatus read(Connection physical) throws ReflectiveOperationException, SQLException;
  }

  private static final ClassValue<List<Reader>> READERS =
      new ClassValue<>() {
        @Override
        protected List<Reader> computeValue(Class<?> type) {
          ClassLoader loader = type.getClassLoader();
          return Stream.of(postgres(loader), mariaDb(loader)).flatMap(Optional::stream).toList();
        }
      };

  public static DriverStatus of(Connection physical) {
    try {
      for (Reader reader : READERS.get(physical.getClass())) {
        DriverStatus status = reader.read(physical);
        if (status != UNKNOWN) {
          return status;
        }
      }
    } catch (ReflectiveOperationException | SQLException notTelling) {
      // A closed connection is reported by the next statement.
    }
    return UNKNOWN;
  }

  public boolean isOpen() {
    return this == OPEN || this == ABORTED;
  }

  private static Optional<Reader> postgres(@Nullable ClassLoader loader) {
    return method(loader, "org.postgresql.core.BaseConnection", "getTransactionState")
        .map(
            state ->
                physical ->
                    switch (String.valueOf(ask(physical, state))) {
                      case "IDLE" -> IDLE;
                      case "OPEN" -> OPEN;
                      case "FAILED" -> ABORTED;
                      default -> UNKNOWN;
                    });
  }

  private static Optional<Reader> mariaDb(@Nullable ClassLoader loader) {
    return method(loader, "org.mariadb.jdbc.Connection", "getContext")
        .flatMap(
            context ->
                method(loader, "org.mariadb.jdbc.client.Context", "getServerStatus")
                    .map(status -> physical -> mariaDb(physical, context, status)));
  }

  private static DriverStatus mariaDb(Connection physical, Method context, Method status)
      throws ReflectiveOperationException, SQLException {
    Object session = ask(physical, context);
    if (session == null) {
      return UNKNOWN;
    }
    // After any error the driver assumes a transaction, to be on the safe side.
    boolean open =
        ((int) status.invoke(session) & MARIADB_IN_TRANSACTION) != 0
            && (!physical.getAutoCommit()
                || new Jdbc(physical, 0).execute("select @@in_transaction").get(0).flag(0));
    return open ? OPEN : IDLE;
  }

  /** Null if the connection is another driver's. */
  private static @Nullable Object ask(Connection physical, Method getter)
      throws ReflectiveOperationException, SQLException {
    Class<?> driver = getter.getDeclaringClass();
    return physical.isWrapperFor(driver) ? getter.invoke(physical.unwrap(driver)) : null;
  }

  private static Optional<Method> method(@Nullable ClassLoader loader, String type, String name) {
    try {
      return Optional.of(Class.forName(type, false, loader).getMethod(name));
    } catch (ReflectiveOperationException | LinkageError absent) {
      return Optional.empty();
    }
  }
}
