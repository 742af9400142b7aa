package dev.rowguard.jooq.spring;

import static java.util.Objects.requireNonNullElse;

import dev.rowguard.ValidationResult;
import dev.rowguard.jooq.internal.transaction.Framework;
import dev.rowguard.jooq.internal.transaction.Lease;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** The transactions and savepoints that Spring has open on this thread. */
final class SpringTransactions implements Framework {
  /** In the order begun. Those of different managers may end in any order. */
  private static final ThreadLocal<@Nullable List<SpringTransaction>> OPEN = new ThreadLocal<>();

  /** Without those that have ended, some of which Spring reports to no listener. */
  private static List<SpringTransaction> open() {
    forget(SpringTransaction::isOver);
    return requireNonNullElse(OPEN.get(), List.of());
  }

  private static void forget(Predicate<SpringTransaction> ended) {
    List<SpringTransaction> all = OPEN.get();
    if (all != null && all.removeIf(ended) && all.isEmpty()) {
      OPEN.remove();
    }
  }

  @Override
  public boolean announce(Connection connection, Lease lease) {
    boolean any = false;
    for (SpringTransaction transaction : open()) {
      any |= transaction.announce(connection, lease);
    }
    return any;
  }

  @Override
  public @Nullable SpringTransaction latest() {
    return latest(any -> true);
  }

  @Override
  public Keeping keeping(Connection connection) {
    if (latest(open -> open.hasFinishedOn(connection)) != null) {
      return Keeping.FINISHED;
    }
    return TransactionSynchronizationManager.isSynchronizationActive()
            && !TransactionSynchronizationManager.isActualTransactionActive()
            && SpringTransaction.proxyIn(connection) != null
        ? Keeping.IDLE
        : Keeping.NOT;
  }

  @Override
  public @Nullable RuntimeException carrying(RuntimeException usual, ValidationResult result) {
    return SpringCarriers.of(usual, result);
  }

  /** The one that the running method has begun, or else has joined. */
  static @Nullable SpringTransaction around(TransactionExecution execution) {
    SpringTransaction own = begunAs(execution);
    return own != null || !execution.hasTransaction() ? own : latest(any -> true);
  }

  /** The one that began with this status; none if it only took part in another's transaction. */
  static @Nullable SpringTransaction begunAs(TransactionExecution execution) {
    return latest(open -> open.execution == execution);
  }

  private static @Nullable SpringTransaction latest(Predicate<SpringTransaction> wanted) {
    List<SpringTransaction> all = open();
    for (int i = all.size() - 1; i >= 0; i--) {
      if (wanted.test(all.get(i))) {
        return all.get(i);
      }
    }
    return null;
  }

  private static void end(TransactionExecution execution, Consumer<SpringTransaction> step) {
    SpringTransaction ending = begunAs(execution);
    if (ending != null) {
      forget(open -> open.isWithin(ending));
      step.accept(ending);
    }
  }

  /** Reports one manager's transactions. */
  record Listener(Object manager) implements TransactionExecutionListener {
    @Override
    public void beforeBegin(TransactionExecution execution) {
      SpringTransaction outer =
          execution.isNested() ? latest(open -> open.manager == manager) : null;
      List<SpringTransaction> all = new ArrayList<>(open());
      all.add(new SpringTransaction(manager, execution, outer));
      OPEN.set(all);
    }

    @Override
    public void afterBegin(TransactionExecution execution, @Nullable Throwable failure) {
      SpringTransaction begun = begunAs(execution);
      if (failure != null) {
        end(execution, never -> {});
      } else if (begun != null) {
        begun.begun();
      }
    }

    @Override
    public void beforeCommit(TransactionExecution execution) {
      SpringTransaction ending = begunAs(execution);
      if (ending != null) {
        ending.committing();
      }
    }

    @Override
    public void afterCommit(TransactionExecution execution, @Nullable Throwable failure) {
      end(execution, ending -> ending.committed(failure));
    }

    @Override
    public void afterRollback(TransactionExecution execution, @Nullable Throwable failure) {
      end(execution, ending -> ending.rolledBack(failure));
    }
  }
}
