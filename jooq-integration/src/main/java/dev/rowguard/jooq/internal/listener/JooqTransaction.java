package dev.rowguard.jooq.internal.listener;

import static java.util.Objects.requireNonNullElse;

import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.Explanation;
import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.jdbc.OwnSavepoint;
import dev.rowguard.jooq.internal.transaction.Frameworks;
import dev.rowguard.jooq.internal.transaction.Handouts;
import dev.rowguard.jooq.internal.transaction.Lease;
import dev.rowguard.jooq.internal.transaction.Transaction;
import java.sql.Connection;
import java.sql.Savepoint;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jooq.Configuration;
import org.jooq.ConnectionProvider;
import org.jooq.exception.DataAccessException;
import org.jooq.impl.DefaultConnectionProvider;
import org.jspecify.annotations.Nullable;

/**
 * One of jOOQ's transactions, as its events tell of it.
 *
 * <p>It is taken off its connection in the Start event of the commit or rollback. By the End event
 * another thread may have the connection, and a listener's exception may keep that event away.
 */
final class JooqTransaction {
  private final Installation installation;
  private final Runnable endOpenWrites = Writes.mark();
  private final @Nullable Object frameworksBefore = Frameworks.PRESENT.latest();
  private final ConnectionProvider outerProvider;
  private final int depthBefore;

  /** Gives the transaction, which a framework that runs it may never have had to announce. */
  private Supplier<@Nullable Transaction> transaction = () -> null;

  /** Null if a framework runs the transaction, and reports its end itself. */
  private @Nullable Runnable giveBack;

  private @Nullable OwnSavepoint savepoint;
  private boolean ownsConnection;
  private boolean committing;
  private int suppressed;
  private @Nullable RuntimeException replacement;

  JooqTransaction(Installation installation, Configuration configuration) {
    this.installation = installation;
    outerProvider = configuration.connectionProvider();
    Deque<Savepoint> savepoints = JooqSavepoints.of(configuration);
    depthBefore = savepoints == null ? 0 : savepoints.size();
  }

  /** jOOQ tells this even if the provider has failed to begin. */
  void begun(Configuration configuration) {
    Supplier<@Nullable Transaction> latest = Frameworks.PRESENT.latest();
    Deque<Savepoint> savepoints = JooqSavepoints.of(configuration);
    ConnectionProvider provider = configuration.connectionProvider();
    if (latest != null && latest != frameworksBefore) {
      transaction = latest;
    } else if (savepoints != null && savepoints.size() > depthBefore) {
      ownsConnection = savepoints.size() == 1;
      boolean placeholder = savepoints.peekFirst() == savepoints.peekLast();
      Transaction.Nesting inside =
          placeholder ? Transaction.Nesting.JOINED : Transaction.Nesting.SAVEPOINT;
      open(provider, ownsConnection ? Transaction.Nesting.SHARED : inside);
    } else if (savepoints == null && lendsTransactional(provider)) {
      open(provider, null);
    }
  }

  /** Whether a provider that is not jOOQ's has put this configuration's statements in one. */
  private static boolean lendsTransactional(ConnectionProvider provider) {
    try {
      return !Connections.with(provider, connection -> Jdbc.call(connection::getAutoCommit))
          || Connections.isKept(provider);
    } catch (DataAccessException notBegun) {
      // Thrown from here, it would take the place of the provider's own exception.
      return false;
    }
  }

  /** Without a nesting, it is not known what the provider does inside another transaction. */
  private void open(ConnectionProvider provider, Transaction.@Nullable Nesting nesting) {
    Connection held = Connections.acquire(provider);
    Connection connection = Handouts.plain(held);
    giveBack = () -> provider.release(held);
    try (Lease lease = Lease.of(connection)) {
      if (lease.transaction() != null && nesting == null) {
        savepoint = new OwnSavepoint(connection);
      }
      Transaction begun =
          lease.begin(connection, requireNonNullElse(nesting, Transaction.Nesting.SAVEPOINT));
      transaction = () -> begun;
      Handouts handouts = lease.handouts();
      Stream.of(provider, outerProvider)
          .filter(each -> each instanceof DefaultConnectionProvider)
          .filter(holder -> Handouts.plain(Connections.acquire(holder)) == connection)
          .forEach(handouts::watch);
      giveBack =
          () -> {
            if (ownsConnection) {
              begun.run(() -> handouts.unwatch(provider));
            }
            provider.release(held);
          };
    }
  }

  void committing() {
    endOpenWrites.run();
    Transaction ending = transaction.get();
    if (ending != null) {
      ending.verify();
      if (giveBack != null) {
        ending.committed();
        giveBack();
      }
      if (savepoint != null) {
        savepoint.release();
        savepoint = null;
      }
      committing = true;
    }
  }

  /** Never throws, since jOOQ would skip the rollback. */
  void rollingBack(Configuration configuration, Throwable cause) {
    Transaction ending = transaction.get();
    List<Runnable> steps = new ArrayList<>(List.of(endOpenWrites));
    if (ending != null) {
      steps.add(() -> replacement = replacementOf(cause, ending, configuration));
    } else if (cause.getCause() instanceof RuntimeException refusal && Buffer.hasThrown(refusal)) {
      // Beginning has sent an earlier buffer, whose exception jOOQ has wrapped.
      replacement = refusal;
    }
    if (ending != null && giveBack != null) {
      steps.add(() -> undoIfDoomed(ending));
      steps.add(ending::rolledBack);
    }
    steps.add(this::giveBack);
    for (Runnable step : steps) {
      try {
        step.run();
      } catch (Throwable e) {
        if (e != cause) {
          (replacement != null ? replacement : cause).addSuppressed(e);
        }
      }
    }
    suppressed = cause.getSuppressed().length;
  }

  private @Nullable RuntimeException replacementOf(
      Throwable cause, Transaction ending, Configuration configuration) {
    RuntimeException failures = ending.replace(cause);
    return failures == null
            && committing
            && cause instanceof RuntimeException
            && installation.hasMetDatabase()
        ? Explanation.ofCommit(Database.reading(installation, configuration), cause)
        : failures;
  }

  /**
   * What stands beside a withheld write must go, whatever comes next: a listener may keep jOOQ from
   * its rollback, and after one that fails jOOQ commits by switching auto-commit on.
   */
  private void undoIfDoomed(Transaction ending) {
    if (ending.isDoomed() && savepoint != null) {
      savepoint.rollBack();
    } else if (ending.isDoomed() && ownsConnection && !committing) {
      Jdbc.run(ending.connection()::rollback);
    }
  }

  private void giveBack() {
    Runnable once = giveBack;
    if (once != null) {
      giveBack = () -> {};
      once.run();
    }
  }

  void rolledBack(Throwable cause) {
    Transaction ended = transaction.get();
    // jOOQ has no other word for a rollback that has failed, as one does after a failed begin.
    boolean failed = cause.getSuppressed().length > suppressed;
    if (failed && ended != null && giveBack != null && ended.hasWritten()) {
      ended.rollbackFailed(cause.getSuppressed()[suppressed]);
    }
    if (replacement != null) {
      throw replacement;
    }
  }
}
