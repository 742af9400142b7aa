package dev.rowguard.jooq.internal.listener;

import dev.rowguard.internal.failure.Failure;
import dev.rowguard.jooq.internal.backend.known.Backends;
import dev.rowguard.jooq.internal.guard.Explanation;
import dev.rowguard.jooq.internal.jdbc.InertJdbc;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.jdbc.OwnSavepoint;
import dev.rowguard.jooq.internal.transaction.Lease;
import dev.rowguard.jooq.internal.watch.Observation;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.util.List;
import java.util.function.Consumer;
import org.jooq.tools.jdbc.DefaultPreparedStatement;
import org.jspecify.annotations.Nullable;

/**
 * A statement that lets the database decide. If that refuses a row, the error is explained while
 * the connection is still at hand, and where failures are gathered the statement acts as withheld.
 */
final class Attempt extends DefaultPreparedStatement {
  /**
   * How a statement is sent.
   *
   * @param careful whether the database may well refuse it, so that its error is to be met at once
   * @param returnsRows whether jOOQ expects rows of it, however it runs it
   * @param atomic whether it is undone at an error, even if it is run as a query
   */
  record Manner(boolean batch, boolean careful, boolean returnsRows, boolean atomic) {}

  private Fate fate;
  private final Lease lease;
  private Manner manner;

  /** Hears that the database has refused the write, and whether it counts as withheld. */
  private final Consumer<Boolean> onRefusal;

  private @Nullable List<Failure> failures;
  private boolean absorbed;
  private boolean over;
  private boolean lost;
  private int batched;

  Attempt(
      PreparedStatement real, Fate fate, Lease lease, Manner manner, Consumer<Boolean> onRefusal) {
    super(real);
    this.fate = fate;
    this.lease = lease;
    this.manner = manner;
    this.onRefusal = onRefusal;
  }

  /** What the error that it has thrown stands for; null if it has thrown none. */
  @Nullable List<Failure> failures() {
    return failures;
  }

  boolean hasLostTransaction() {
    return lost;
  }

  /** Goes on with the next rows of a bind batch. */
  void resume(Fate next) {
    fate = next;
    absorbed = next.isWithheld();
  }

  /** From now on it only passes calls on: the loader keeps a statement for its later rows. */
  void end() {
    over = true;
  }

  private boolean isInert() {
    return absorbed && !over;
  }

  private <T> T send(Jdbc.Call<T> real, Jdbc.Call<T> withheld, boolean query) throws SQLException {
    if (over || absorbed) {
      return (over ? real : withheld).call();
    }
    Connection connection = lease.connection();
    boolean undoable =
        !lease.isAtomic()
            && (fate.leavesRows(query && !manner.atomic)
                || (manner.careful && wouldAbort(connection)));
    boolean inTransaction = undoable && Backends.isInTransaction(connection);
    OwnSavepoint savepoint = inTransaction ? OwnSavepoint.ofStatement(connection) : null;
    try {
      T result = undoable && !inTransaction ? Jdbc.alone(connection, real) : real.call();
      if (manner.careful) {
        // It sends what db.batched has buffered.
        connection.getAutoCommit();
      }
      if (savepoint != null) {
        savepoint.release();
      }
      return result;
    } catch (SQLException error) {
      if ((fate.isBuffered() && Buffer.hasThrown(error)) || !absorbs(error, savepoint)) {
        throw error;
      }
      return withheld.call();
    } catch (Gated.Closed suspicion) {
      fate.distrust();
      manner = new Manner(manner.batch, true, manner.returnsRows, manner.atomic);
      return send(real, withheld, query);
    } catch (Observation.Rejected rejected) {
      fate.reject(rejected);
      absorbed = true;
      onRefusal.accept(true);
      return withheld.call();
    }
  }

  private boolean wouldAbort(Connection connection) {
    return fate.database().backend.errorAbortsTransaction() && Backends.isInTransaction(connection);
  }

  private boolean absorbs(SQLException error, @Nullable OwnSavepoint savepoint) {
    List<Failure> found = List.of();
    Explanation.Aftermath aftermath = Explanation.Aftermath.ABORTED;
    try {
      lost = fate.database().hasLostTransaction(error);
      Explanation explanation = fate.explanationOf(error);
      if (explanation != null) {
        aftermath = lost ? Explanation.Aftermath.PARTIAL : undo(savepoint);
        aftermath = fate.isReversible() ? aftermath : Explanation.Aftermath.PARTIAL;
        found = fate.trace(explanation, error, aftermath);
      } else if (savepoint != null && !lost && !fate.database().backend.errorAbortsTransaction()) {
        savepoint.rollBack();
      }
    } catch (RuntimeException unexplained) {
      error.addSuppressed(unexplained);
    }
    failures = found;
    if (!found.isEmpty()) {
      onRefusal.accept(false);
      absorbed = aftermath == Explanation.Aftermath.UNDONE && fate.absorbs(found, error);
    }
    if (absorbed) {
      failures = null;
      onRefusal.accept(true);
    }
    return absorbed;
  }

  private Explanation.Aftermath undo(@Nullable OwnSavepoint savepoint) {
    if (savepoint != null) {
      savepoint.rollBack();
      return Explanation.Aftermath.UNDONE;
    }
    if (lease.rewind()) {
      return Explanation.Aftermath.UNDONE;
    }
    if (wouldAbort(lease.connection())) {
      return Explanation.Aftermath.ABORTED;
    }
    return manner.batch ? Explanation.Aftermath.PARTIAL : Explanation.Aftermath.UNDONE;
  }

  @Override
  public boolean execute() throws SQLException {
    return send(super::execute, () -> manner.returnsRows, false);
  }

  @Override
  public int executeUpdate() throws SQLException {
    return send(super::executeUpdate, () -> 0, false);
  }

  @Override
  public long executeLargeUpdate() throws SQLException {
    return send(super::executeLargeUpdate, () -> 0L, false);
  }

  @Override
  public ResultSet executeQuery() throws SQLException {
    return send(super::executeQuery, () -> InertJdbc.statement(true).executeQuery(), true);
  }

  @Override
  public int[] executeBatch() throws SQLException {
    int size = takeBatch();
    return send(super::executeBatch, () -> new int[size], false);
  }

  @Override
  public long[] executeLargeBatch() throws SQLException {
    int size = takeBatch();
    return send(super::executeLargeBatch, () -> new long[size], false);
  }

  private int takeBatch() {
    int size = batched;
    batched = 0;
    return size;
  }

  @Override
  public void addBatch() throws SQLException {
    super.addBatch();
    batched++;
  }

  @Override
  public void addBatch(String sql) throws SQLException {
    super.addBatch(sql);
    batched++;
  }

  @Override
  public int getUpdateCount() throws SQLException {
    return isInert() ? 0 : super.getUpdateCount();
  }

  @Override
  public long getLargeUpdateCount() throws SQLException {
    return isInert() ? 0 : super.getLargeUpdateCount();
  }

  @Override
  public ResultSet getGeneratedKeys() throws SQLException {
    return isInert() ? InertJdbc.statement(false).getGeneratedKeys() : super.getGeneratedKeys();
  }

  @Override
  public ResultSet getResultSet() throws SQLException {
    return isInert() ? InertJdbc.statement(true).getResultSet() : super.getResultSet();
  }

  @Override
  public @Nullable SQLWarning getWarnings() throws SQLException {
    return isInert() ? null : super.getWarnings();
  }
}
