package dev.rowguard.jooq.spring;

import static java.util.Objects.requireNonNullElse;

import dev.rowguard.jooq.internal.transaction.ForeignTransactions;
import dev.rowguard.jooq.internal.transaction.Frame;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import javax.sql.DataSource;
import org.jooq.Configuration;
import org.jooq.exception.DataAccessException;
import org.jooq.impl.DataSourceConnectionProvider;
import org.jspecify.annotations.Nullable;
import org.springframework.jdbc.datasource.ConnectionHolder;
import org.springframework.jdbc.datasource.TransactionAwareDataSourceProxy;
import org.springframework.transaction.TransactionException;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.transaction.support.AbstractTransactionStatus;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** Keeps a frame for each transaction and savepoint that Spring begins on this thread. */
final class SpringTransactions implements ForeignTransactions {
  private static final class Open {
    final Object manager;
    final TransactionExecution execution;

    /** For a savepoint, the transaction or savepoint around it. */
    final @Nullable Open outer;

    final Frame frame;

    /** The connections that were on the thread before it began, and so are not its own. */
    final List<?> boundBefore = boundConnections();

    List<?> connections = List.of();
    @Nullable RuntimeException failure;

    Open(Object manager, TransactionExecution execution, @Nullable Open outer) {
      this.manager = manager;
      this.execution = execution;
      this.outer = outer;
      frame = new Frame(outer == null ? null : outer.frame, Frame.Nesting.SAVEPOINT);
    }
  }

  /** In the order begun. Those of different managers may end in any order. */
  private static final ThreadLocal<@Nullable List<Open>> OPEN = new ThreadLocal<>();

  /** A suspended transaction has no connection bound, and so is not found. */
  @Override
  public @Nullable Frame current(Configuration configuration) {
    if (OPEN.get() != null
        && configuration.connectionProvider() instanceof DataSourceConnectionProvider provider) {
      DataSource source = provider.dataSource();
      while (source instanceof TransactionAwareDataSourceProxy proxy) {
        source = proxy.getTargetDataSource();
        Object bound =
            source == null ? null : TransactionSynchronizationManager.getResource(source);
        if (bound != null) {
          return frameOf(latest(open -> open.connections.contains(bound)));
        }
      }
    }
    return null;
  }

  /** The frame that began with this status; none if it only took part in another's transaction. */
  @Nullable Frame begunAs(TransactionExecution execution) {
    return frameOf(latest(open -> open.execution == execution));
  }

  TransactionExecutionListener listenerFor(Object manager) {
    return new Listener(manager);
  }

  private static @Nullable Frame frameOf(@Nullable Open open) {
    return open == null ? null : open.frame;
  }

  private static List<?> boundConnections() {
    return TransactionSynchronizationManager.getResourceMap().values().stream()
        .filter(ConnectionHolder.class::isInstance)
        .toList();
  }

  private static @Nullable Open latest(Predicate<Open> wanted) {
    List<Open> all = requireNonNullElse(OPEN.get(), List.of());
    for (int i = all.size() - 1; i >= 0; i--) {
      if (wanted.test(all.get(i))) {
        return all.get(i);
      }
    }
    return null;
  }

  private static void forget(Open open) {
    List<Open> all = OPEN.get();
    if (all != null && all.remove(open) && all.isEmpty()) {
      OPEN.remove();
    }
  }

  /** What is about to end, with any savepoint that was left open in it made a part of it. */
  private static @Nullable Open ending(TransactionExecution execution) {
    Open ending = latest(open -> open.execution == execution);
    Open inner = ending == null ? null : latest(open -> open.outer == ending);
    if (inner != null) {
      ending(inner.execution);
      inner.frame.committed();
      forget(inner);
    }
    return ending;
  }

  private record Listener(Object manager) implements TransactionExecutionListener {
    @Override
    public void beforeBegin(TransactionExecution execution) {
      Open outer = execution.isNested() ? latest(open -> open.manager == manager) : null;
      List<Open> all = requireNonNullElse(OPEN.get(), new ArrayList<>());
      all.add(new Open(manager, execution, outer));
      OPEN.set(all);
    }

    @Override
    public void afterBegin(TransactionExecution execution, @Nullable Throwable failure) {
      Open begun = latest(open -> open.execution == execution);
      if (begun != null && failure != null) {
        end(begun, false, null);
      } else if (begun != null) {
        begun.connections =
            boundConnections().stream().filter(held -> !begun.boundBefore.contains(held)).toList();
      }
    }

    @Override
    public void beforeCommit(TransactionExecution execution) {
      Open open = ending(execution);
      if (open == null) {
        return;
      }
      try {
        open.frame.verify();
      } catch (RuntimeException failure) {
        if (!execution.isNested() || !(execution instanceof AbstractTransactionStatus status)) {
          // Spring would take its own kind of exception for a failed commit, and not roll back.
          throw failure instanceof TransactionException
              ? new DataAccessException(failure.getMessage(), failure)
              : failure;
        }
        // Thrown from here, it would mark the outer transaction for rollback too.
        status.rollbackToHeldSavepoint();
        status.createAndHoldSavepoint();
        open.failure = failure;
      } finally {
        open.frame.seal();
      }
    }

    @Override
    public void afterCommit(TransactionExecution execution, @Nullable Throwable failure) {
      Open open = ending(execution);
      if (open != null) {
        end(open, failure == null && open.failure == null, open.failure);
      }
    }

    @Override
    public void beforeRollback(TransactionExecution execution) {
      Open open = ending(execution);
      if (open != null) {
        open.frame.seal();
      }
    }

    @Override
    public void afterRollback(TransactionExecution execution, @Nullable Throwable failure) {
      Open open = ending(execution);
      if (open != null) {
        end(open, false, failure == null ? open.frame.replace(null) : null);
      }
    }

    private static void end(Open open, boolean committed, @Nullable RuntimeException failure) {
      forget(open);
      if (committed) {
        open.frame.committed();
      } else {
        open.frame.rolledBack();
      }
      if (failure != null) {
        throw failure;
      }
    }
  }
}
