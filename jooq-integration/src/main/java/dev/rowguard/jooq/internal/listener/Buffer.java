package dev.rowguard.jooq.internal.listener;

import dev.rowguard.internal.change.Change;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.Explanation;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.transaction.Backlog;
import dev.rowguard.jooq.internal.transaction.Lease;
import dev.rowguard.jooq.internal.transaction.Transaction;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jooq.exception.DataAccessException;
import org.jooq.tools.jdbc.BatchedConnection;
import org.jooq.tools.jdbc.BatchedPreparedStatement;
import org.jspecify.annotations.Nullable;

/**
 * Stands between a statement of {@code db.batched} and the driver, so that its writes need no
 * look-ahead. They are sent together, in a way that can be undone. If the database refuses one, a
 * {@link Resend} finds out which.
 */
final class Buffer implements InvocationHandler, Backlog {
  /** Bounds the heap, since each row's check is kept until it is sent. */
  private static final int MAX_ROWS = 5000;

  private static final Pattern RETURNING = Pattern.compile("(?i)\\sreturning\\s");

  /** A buffered write. Without a fate it is unchecked. */
  record Row(Take take, @Nullable Fate fate) {}

  /** Marks an exception that a buffer has traced to its rows, as far as that can be done. */
  private static final class Traced extends Exception {
    private static final long serialVersionUID = 1L;

    Traced() {
      super(
          "The writes of db.batched were undone, and those that are valid sent again",
          null,
          false,
          false);
    }
  }

  private final PreparedStatement real;

  /** The one below the batching connection. */
  private final Connection connection;

  private final BatchedPreparedStatement statement;
  private final Map<Integer, Take.Bind> binds = new HashMap<>();
  private List<Row> rows = new ArrayList<>();
  private @Nullable Fate expected;

  /** The transaction that knows of the rows. */
  private @Nullable Transaction waiting;

  private Buffer(PreparedStatement real, BatchedConnection batching, String sql)
      throws SQLException {
    this.real = real;
    connection = batching.getDelegate();
    statement = new BatchedPreparedStatement(sql, batching, Take.proxy(this));
  }

  /** The buffer that the statement has, or else a new one; null if it is not to have any. */
  static @Nullable Buffer behind(BatchedPreparedStatement usual, String sql) throws SQLException {
    PreparedStatement real = usual.getDelegate();
    if (Proxy.isProxyClass(real.getClass())
        && Proxy.getInvocationHandler(real) instanceof Buffer own) {
      return own;
    }
    BatchedConnection batching = usual.getBatchedConnection();
    if (RETURNING.matcher(sql).find() || Connections.isBatched(batching.getDelegate())) {
      return null;
    }
    // jOOQ's statement shares the driver's with the new one, and must have no rows left.
    Connections.drain(batching);
    return new Buffer(real, batching, sql);
  }

  /** The batching connection takes it for its own once it has a row. */
  PreparedStatement statement() {
    return statement;
  }

  /** Takes the fate of the next row. */
  void expect(@Nullable Fate fate) {
    expected = fate;
  }

  static boolean hasThrown(Throwable thrown) {
    SQLException error = Connections.sqlCause(thrown);
    return error != null && Stream.of(error.getSuppressed()).anyMatch(Traced.class::isInstance);
  }

  static SQLException traced(SQLException error) {
    Connections.markBuffered(error);
    if (!hasThrown(error)) {
      error.addSuppressed(new Traced());
    }
    return error;
  }

  @Override
  public @Nullable Object invoke(
      Object proxy, Method method, @Nullable Object @Nullable [] arguments) throws SQLException {
    Take.Bind bind = Take.Bind.of(method, arguments);
    if (bind != null) {
      binds.put(bind.index(), bind);
      bind.applyTo(real, 0);
      return null;
    }
    return switch (method.getName()) {
      case "addBatch" -> {
        add();
        yield null;
      }
      case "executeBatch", "executeLargeBatch" -> send(method);
      default -> Take.call(real, method, arguments);
    };
  }

  private void add() throws SQLException {
    real.addBatch();
    rows.add(new Row(new Take(new HashMap<>(binds), null), expected));
    Transaction transaction = expected == null ? null : expected.database().transaction;
    if (transaction != null && transaction != waiting) {
      waiting = transaction;
      transaction.await(this, true);
    }
    if (expected != null && rows.size() >= MAX_ROWS) {
      send();
    }
  }

  @Override
  public void send() {
    Connections.drain(Jdbc.call(statement::getBatchedConnection));
  }

  @Override
  public void drop(Predicate<Transaction> rolledBack) {
    rows.removeIf(
        row -> {
          Transaction own = row.fate == null ? null : row.fate.database().transaction;
          return own != null && rolledBack.test(own);
        });
    Jdbc.run(
        () -> {
          real.clearBatch();
          for (Row row : rows) {
            row.take.bindTo(real);
            real.addBatch();
          }
        });
  }

  /** Sends the rows before a statement that rolls them back, which their errors must not stop. */
  static void sendBeforeRollback(Connection connection) {
    try {
      Connections.drain(connection);
    } catch (RuntimeException e) {
      if (!hasThrown(e)) {
        throw e;
      }
    }
  }

  private @Nullable Object send(Method method) throws SQLException {
    List<Row> sent = rows;
    rows = new ArrayList<>();
    if (waiting != null) {
      waiting.await(this, false);
      waiting = null;
    }
    Fate any = sent.stream().map(Row::fate).filter(Objects::nonNull).findFirst().orElse(null);
    if (any == null) {
      return Take.call(real, method, null);
    }
    try {
      Object counts = sendWhole(method, any.database(), sent);
      if (counts != null) {
        return counts;
      }
      if (!isCalledBy("rollback")) {
        new Resend(real, connection)
            .run(any.database(), sent, isCalledBy("commit") || isCalledBy("setAutoCommit"));
      }
    } catch (SQLException | RuntimeException e) {
      // It would keep the rollback from running, which undoes these rows anyway.
      if (!isCalledBy("rollback")) {
        throw e;
      }
    }
    return method.getReturnType() == long[].class ? new long[sent.size()] : new int[sent.size()];
  }

  /** Gives the counts, or null if the database has refused a row and all are undone. */
  private @Nullable Object sendWhole(Method method, Database earlier, List<Row> sent)
      throws SQLException {
    try (Lease lease = Lease.of(connection)) {
      Database database = earlier.under(lease);
      lease.holdTogether();
      lease.beginUndoable();
      lease.sending();
      try {
        Object counts = Take.call(real, method, null);
        lease.commit();
        return counts;
      } catch (SQLException error) {
        traced(error);
        real.clearBatch();
        List<Change> changes =
            sent.stream()
                .map(Row::fate)
                .filter(Objects::nonNull)
                .flatMap(fate -> fate.changes().stream())
                .toList();
        Explanation.requireTransaction(
            database, new DataAccessException(error.getMessage(), error), changes);
        if (database.backend.errorIn(error) == null) {
          throw error;
        }
      } catch (DataAccessException atCommit) {
        if (database.backend.errorIn(atCommit) == null) {
          throw atCommit;
        }
      }
      return null;
    }
  }

  /** The batching connection has no other way to tell why it sends its rows. */
  private static boolean isCalledBy(String method) {
    return StackWalker.getInstance()
        .walk(
            frames ->
                frames.anyMatch(
                    frame ->
                        frame.getClassName().equals(BatchedConnection.class.getName())
                            && frame.getMethodName().equals(method)));
  }
}
