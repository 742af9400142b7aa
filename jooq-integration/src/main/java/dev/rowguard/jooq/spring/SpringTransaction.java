package dev.rowguard.jooq.spring;

import static java.util.Objects.requireNonNull;

import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.listener.Writes;
import dev.rowguard.jooq.internal.transaction.Lease;
import dev.rowguard.jooq.internal.transaction.Transaction;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.function.Supplier;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;
import org.springframework.core.Ordered;
import org.springframework.jdbc.datasource.ConnectionHolder;
import org.springframework.jdbc.datasource.ConnectionProxy;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.transaction.TransactionException;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.support.AbstractTransactionStatus;
import org.springframework.transaction.support.DefaultTransactionStatus;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** A transaction or savepoint that Spring has begun. The guard learns of it at its first write. */
final class SpringTransaction implements Supplier<@Nullable Transaction> {
  final Object manager;
  final TransactionExecution execution;

  /** The connections that were on the thread before it began, and so are not its own. */
  private final List<ConnectionHolder> boundBefore = bound();

  private final Runnable endOpenWrites = Writes.mark();
  private final @Nullable SpringTransaction outer;
  private List<ConnectionHolder> holders = List.of();
  private @Nullable Transaction transaction;
  private @Nullable RuntimeException failure;
  private boolean ended;
  private boolean finished;
  private boolean gathers;

  /** For a savepoint, takes the transaction or savepoint around it. */
  SpringTransaction(
      Object manager, TransactionExecution execution, @Nullable SpringTransaction outer) {
    this.manager = manager;
    this.execution = execution;
    this.outer = outer;
  }

  private static List<ConnectionHolder> bound() {
    return TransactionSynchronizationManager.getResourceMap().values().stream()
        .filter(ConnectionHolder.class::isInstance)
        .map(ConnectionHolder.class::cast)
        .toList();
  }

  @Override
  public @Nullable Transaction get() {
    return transaction;
  }

  boolean gathers() {
    return gathers;
  }

  /** Whether to gather failures, whatever the guard's mode. */
  void gather(boolean wanted) {
    gathers = wanted;
    if (transaction != null) {
      requireNonNull(transaction.gathering()).want(wanted);
    }
  }

  boolean isOver() {
    return execution.isCompleted() || (outer != null && outer.isOver());
  }

  boolean isWithin(SpringTransaction other) {
    return this == other || (outer != null && outer.isWithin(other));
  }

  void begun() {
    holders =
        outer != null
            ? outer.holders
            : bound().stream().filter(holder -> !boundBefore.contains(holder)).toList();
    if (execution instanceof DefaultTransactionStatus status && status.isNewSynchronization()) {
      TransactionSynchronizationManager.registerSynchronization(new Completion());
    }
  }

  /** Begins it on the lease if it runs on that connection. A suspended one has none bound. */
  boolean announce(Connection connection, Lease lease) {
    Connection held = transaction != null || ended ? null : heldAs(connection);
    if (held != null) {
      transaction =
          lease.begin(
              held, outer != null ? Transaction.Nesting.SAVEPOINT : Transaction.Nesting.SHARED);
      gather(gathers);
    }
    return held != null;
  }

  /** Whether only the hooks that follow its end are left to run. */
  boolean hasFinishedOn(Connection connection) {
    return finished && heldAs(connection) != null;
  }

  private @Nullable Connection heldAs(Connection connection) {
    for (ConnectionHolder holder : holders) {
      if (bound().contains(holder) && leadsTo(connection, holder.getConnection())) {
        return holder.getConnection();
      }
    }
    return null;
  }

  private static boolean leadsTo(Connection connection, Connection held) {
    if (!(held instanceof ConnectionProxy)) {
      return Connections.physical(connection) == Connections.physical(held);
    }
    // A lazy proxy would fetch its connection to answer, though it may be another database's.
    Connection outer = connection;
    for (ConnectionProxy proxy = proxyIn(outer); proxy != null; proxy = proxyIn(outer)) {
      if (proxy == held) {
        return true;
      }
      outer = proxy.getTargetConnection();
    }
    return false;
  }

  static @Nullable ConnectionProxy proxyIn(Connection connection) {
    return Jdbc.call(() -> connection.isWrapperFor(ConnectionProxy.class))
        ? Jdbc.call(() -> connection.unwrap(ConnectionProxy.class))
        : null;
  }

  void committing() {
    try {
      endOpenWrites.run();
      if (transaction != null) {
        transaction.verify();
        // Another manager, as JPA's, may yet write when it commits.
        if (manager instanceof DataSourceTransactionManager) {
          transaction.verifyDeferred();
        }
      }
    } catch (RuntimeException thrown) {
      if (!execution.isNested() || !(execution instanceof AbstractTransactionStatus status)) {
        // Spring would take its own kind of exception for a failed commit, and not roll back.
        throw thrown instanceof TransactionException
            ? new DataAccessException(thrown.getMessage(), thrown)
            : thrown;
      }
      // Thrown from here, it would mark the outer transaction for rollback too.
      status.rollbackToHeldSavepoint();
      status.createAndHoldSavepoint();
      failure = thrown;
    }
    // The hooks that follow the commit find the connection still bound, but in no transaction.
    ended = true;
    if (transaction != null && !execution.isNested()) {
      transaction.close();
    }
  }

  /** Takes the exception with which the commit has failed, if it has. */
  void committed(@Nullable Throwable error) {
    if (error != null) {
      endedUnsure(error);
    } else if (failure != null) {
      undone();
      throw failure;
    } else if (transaction != null) {
      transaction.committed();
    }
  }

  /** Takes the exception with which the rollback has failed, if it has. */
  void rolledBack(@Nullable Throwable error) {
    if (error != null) {
      endedUnsure(error);
      return;
    }
    undone();
    RuntimeException failures = transaction == null ? null : transaction.replace(null);
    if (failures != null) {
      throw failures;
    }
  }

  private void undone() {
    ended = true;
    if (transaction != null) {
      transaction.rolledBack();
    }
  }

  /**
   * Spring has neither committed nor rolled back, and its caller gets an exception. Its next step
   * is to switch auto-commit on, which would commit.
   */
  private void endedUnsure(@Nullable Throwable error) {
    try {
      if (transaction != null && error != null && execution.isNested()) {
        transaction.rollbackFailed(error);
      } else if (transaction != null && !transaction.connection().getAutoCommit()) {
        transaction.connection().rollback();
      }
    } catch (SQLException connectionLost) {
      // Then the database rolls back by itself.
    } finally {
      undone();
    }
  }

  /** Spring calls this on every path, even those on which it tells no listener. */
  private final class Completion implements TransactionSynchronization {
    @Override
    public int getOrder() {
      return Ordered.HIGHEST_PRECEDENCE;
    }

    @Override
    public void afterCommit() {
      finished = true;
    }

    @Override
    public void afterCompletion(int status) {
      finished = true;
      if (status == STATUS_ROLLED_BACK) {
        undone();
      } else if (status == STATUS_UNKNOWN) {
        endedUnsure(null);
      }
    }
  }
}
