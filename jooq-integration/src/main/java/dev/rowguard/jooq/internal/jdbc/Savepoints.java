package dev.rowguard.jooq.internal.jdbc;

import java.sql.Connection;
import java.sql.Savepoint;
import java.util.function.Supplier;
import org.jooq.exception.DataAccessException;
import org.jooq.impl.DefaultConnectionProvider;

/** Undoes a failed step without ending the transaction, which PostgreSQL otherwise would. */
public final class Savepoints {
  private Savepoints() {}

  /** Runs the step, within a savepoint if the connection is in a transaction. */
  public static <T> T attempt(Connection connection, Supplier<T> step) {
    DefaultConnectionProvider jdbc = new DefaultConnectionProvider(connection);
    if (jdbc.getAutoCommit()) {
      return step.get();
    }
    Savepoint savepoint = jdbc.setSavepoint();
    T result;
    try {
      result = step.get();
    } catch (Throwable failure) {
      try {
        jdbc.rollback(savepoint);
        jdbc.releaseSavepoint(savepoint);
      } catch (DataAccessException alsoFailed) {
        failure.addSuppressed(alsoFailed);
      }
      throw failure;
    }
    jdbc.releaseSavepoint(savepoint);
    return result;
  }
}
