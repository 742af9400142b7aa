package dev.rowguard.jooq.spring;

import dev.rowguard.jooq.internal.transaction.ForeignTransactions;
import dev.rowguard.jooq.internal.transaction.Frame;
import java.util.List;
import java.util.function.Predicate;
import org.jooq.Configuration;
import org.jooq.impl.DataSourceConnectionProvider;
import org.jspecify.annotations.Nullable;
import org.springframework.jdbc.datasource.ConnectionHolder;
import org.springframework.jdbc.datasource.TransactionAwareDataSourceProxy;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.transaction.support.AbstractTransactionStatus;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** Keeps a frame for each transaction and savepoint that Spring begins on this thread. */
final class SpringTransactions implements ForeignTransactions {
  private static final class Open {
    final Object manager;
    final TransactionExecution execution;
    final Frame frame;

    /** The connections that the transaction has bound to the thread. */
    final List<?> holders;

    final @Nullable Open below;
    @Nullable RuntimeException failure;

    Open(
        Object manager,
        TransactionExecution execution,
        Frame frame,
        List<?> holders,
        @Nullable Open below) {
      this.manager = manager;
      this.execution = execution;
      this.frame = frame;
      this.holders = holders;
      this.below = below;
    }
  }

  private static final ThreadLocal<@Nullable Open> TOP = new ThreadLocal<>();

  /** A suspended transaction has no connection bound, and so is not found. */
  @Override
  public @Nullable Frame current(Configuration configuration) {
    if (TOP.get() != null
        && configuration.connectionProvider() instanceof DataSourceConnectionProvider provider
        && provider.dataSource() instanceof TransactionAwareDataSourceProxy proxy
        && proxy.getTargetDataSource() != null) {
      Object holder = TransactionSynchronizationManager.getResource(proxy.getTargetDataSource());
      Open open = holder == null ? null : find(candidate -> candidate.holders.contains(holder));
      return open == null ? null : open.frame;
    }
    return null;
  }

  /** The frame that began with this status; none if it only took part in another's transaction. */
  @Nullable Frame begunAs(TransactionExecution execution) {
    Open open = topIf(execution);
    return open == null ? null : open.frame;
  }

  TransactionExecutionListener listenerFor(Object manager) {
    return new Listener(manager);
  }

  private static @Nullable Open topIf(TransactionExecution execution) {
    Open top = TOP.get();
    return top != null && top.execution == execution ? top : null;
  }

  private static @Nullable Open find(Predicate<Open> wanted) {
    Open open = TOP.get();
    while (open != null && !wanted.test(open)) {
      open = open.below;
    }
    return open;
  }

  private record Listener(Object manager) implements TransactionExecutionListener {
    @Override
    public void afterBegin(TransactionExecution execution, @Nullable Throwable failure) {
      if (failure != null) {
        return;
      }
      Open outer = execution.isNested() ? find(open -> open.manager == manager) : null;
      List<?> holders =
          outer != null
              ? outer.holders
              : TransactionSynchronizationManager.getResourceMap().values().stream()
                  .filter(
                      holder ->
                          holder instanceof ConnectionHolder bound
                              && bound.isSynchronizedWithTransaction())
                  .filter(holder -> find(open -> open.holders.contains(holder)) == null)
                  .toList();
      Frame frame = new Frame(outer == null ? null : outer.frame, Frame.Nesting.SAVEPOINT);
      TOP.set(new Open(manager, execution, frame, holders, TOP.get()));
    }

    @Override
    public void beforeCommit(TransactionExecution execution) {
      Open open = topIf(execution);
      if (open == null) {
        return;
      }
      try {
        open.frame.verify();
      } catch (RuntimeException failure) {
        if (!execution.isNested() || !(execution instanceof AbstractTransactionStatus status)) {
          throw failure;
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
      Open open = topIf(execution);
      if (open != null) {
        end(open, failure == null && open.failure == null, open.failure);
      }
    }

    @Override
    public void beforeRollback(TransactionExecution execution) {
      Open open = topIf(execution);
      if (open != null) {
        open.frame.seal();
      }
    }

    @Override
    public void afterRollback(TransactionExecution execution, @Nullable Throwable failure) {
      Open open = topIf(execution);
      if (open != null) {
        end(open, false, failure == null ? open.frame.replace(null) : null);
      }
    }

    private static void end(Open open, boolean committed, @Nullable RuntimeException failure) {
      TOP.set(open.below);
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
