package dev.rowguard.jooq.internal.jdbc;

import java.sql.Connection;
import java.sql.Savepoint;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;

/** A savepoint that the guard has set. */
public final class OwnSavepoint {
  private static final AtomicInteger NAMES = new AtomicInteger();

  private final Jdbc.Step rollback;
  private final Jdbc.Step release;

  public OwnSavepoint(Connection connection) {
    this(connection, connection::setSavepoint);
  }

  /** For one statement. All of these share a name, since H2 keeps each name until the commit. */
  public static OwnSavepoint ofStatement(Connection connection) {
    return new OwnSavepoint(connection, () -> connection.setSavepoint("rowguard_statement"));
  }

  private OwnSavepoint(Connection connection, Jdbc.Call<Savepoint> set) {
    if (Jdbc.call(connection::getAutoCommit)) {
      // A statement has begun the transaction, and drivers refuse a savepoint in this mode.
      String name = "rowguard_" + Integer.toUnsignedString(NAMES.incrementAndGet());
      Jdbc jdbc = new Jdbc(connection, 0);
      jdbc.execute("savepoint " + name);
      rollback = () -> jdbc.execute("rollback to savepoint " + name);
      release = () -> jdbc.execute("release savepoint " + name);
    } else {
      Savepoint savepoint = Jdbc.call(set);
      rollback = () -> connection.rollback(savepoint);
      release = () -> connection.releaseSavepoint(savepoint);
    }
  }

  /**
   * Runs a step and ends, undoing the step if it fails. If even that fails, the step's exception
   * has the second one suppressed in it.
   */
  public <T> T attempt(Supplier<T> step) {
    T result;
    try {
      result = step.get();
    } catch (Throwable failure) {
      try {
        rollBack();
      } catch (RuntimeException alsoFailed) {
        failure.addSuppressed(alsoFailed);
      }
      throw failure;
    }
    release();
    return result;
  }

  public void rollBack() {
    rewind();
    release();
  }

  /** Undoes what was written since, and stays. */
  public void rewind() {
    Jdbc.insist(rollback);
  }

  public void release() {
    try {
      Jdbc.run(release);
    } catch (RuntimeException unsupported) {
      // It ends with its transaction anyway. The writes before it stand, so this must not throw.
    }
  }
}
