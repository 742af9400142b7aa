package dev.rowguard.jooq.internal.work;

import dev.rowguard.ValidationResult;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.Guard;
import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.jdbc.OwnSavepoint;
import dev.rowguard.jooq.internal.listener.Listeners;
import dev.rowguard.jooq.internal.transaction.Framework;
import dev.rowguard.jooq.internal.transaction.Frameworks;
import dev.rowguard.jooq.internal.transaction.Handouts;
import dev.rowguard.jooq.internal.transaction.Lease;
import dev.rowguard.jooq.internal.transaction.Transaction;
import java.sql.Connection;
import java.util.function.BiFunction;
import org.jooq.Configuration;
import org.jooq.ConnectionProvider;
import org.jooq.TransactionProvider;
import org.jooq.impl.DefaultConnectionProvider;
import org.jspecify.annotations.Nullable;

/** Gives a flush a transaction: a savepoint in the one that is open, or else one of its own. */
final class FlushTransaction {
  private final Installation installation;
  private final Configuration configuration;
  private final BiFunction<Database, Configuration, ValidationResult> flush;

  private FlushTransaction(
      Installation installation,
      Configuration configuration,
      BiFunction<Database, Configuration, ValidationResult> flush) {
    this.installation = installation;
    this.configuration = configuration;
    this.flush = flush;
  }

  static ValidationResult run(
      Installation installation,
      Configuration configuration,
      BiFunction<Database, Configuration, ValidationResult> flush) {
    return new FlushTransaction(installation, configuration, flush).run();
  }

  private ValidationResult run() {
    ConnectionProvider provider = configuration.connectionProvider();
    Framework.Keeping keeping;
    try (Lease lease = new Lease(provider)) {
      if (lease.transaction() != null) {
        return joining(lease);
      }
      if (Jdbc.call(lease.connection()::getAutoCommit)) {
        return lease.isInTransaction() ? joining(lease) : inOwn(lease);
      }
      keeping = Frameworks.PRESENT.keeping(lease.connection());
      if (keeping == Framework.Keeping.FINISHED) {
        ValidationResult result = joining(lease);
        Jdbc.run(lease.connection()::commit);
        return result;
      }
    }
    // Auto-commit is off, as it is in somebody's transaction, but also in some pools.
    boolean joins = keeping == Framework.Keeping.NOT && Connections.isKept(provider);
    try (Lease lease = new Lease(provider)) {
      return joins ? joining(lease) : inOwn(lease);
    }
  }

  private ValidationResult joining(Lease lease) {
    Connection connection = Handouts.plain(lease.connection());
    OwnSavepoint savepoint = new OwnSavepoint(connection);
    Transaction transaction = null;
    ValidationResult result;
    try {
      transaction = lease.begin(connection, Transaction.Nesting.SAVEPOINT);
      result = flush.apply(Database.on(lease, installation, configuration), configuration);
      Connections.drain(connection);
      transaction.verify();
    } catch (Throwable e) {
      undo(savepoint, transaction, e);
      throw e;
    }
    savepoint.release();
    transaction.committed();
    return result;
  }

  private static void undo(OwnSavepoint savepoint, @Nullable Transaction transaction, Throwable e) {
    try {
      savepoint.rollBack();
    } catch (RuntimeException alsoFailed) {
      e.addSuppressed(alsoFailed);
      if (transaction != null) {
        transaction.rollbackFailed(alsoFailed);
      }
    } finally {
      if (transaction != null) {
        transaction.rolledBack();
      }
    }
  }

  /** Through jOOQ, so that the user's transaction provider and listeners have their say. */
  private ValidationResult inOwn(Lease lease) {
    ConnectionProvider provider = configuration.connectionProvider();
    TransactionProvider transactions = configuration.transactionProvider();
    Configuration own = Listeners.followTransactions(installation, configuration);
    // The lease keeps other threads off a connection that they share, until the transaction ends.
    if (transactions != configuration.transactionProvider()) {
      // jOOQ makes a new provider each time if none was set, and that can use the lease.
      lease.connection();
      own = own.derive(lease.or(provider));
    } else if (!(provider instanceof DefaultConnectionProvider)) {
      lease.close();
    }
    if (!Guard.isOff()) {
      installation.prepareLocks(own);
    }
    return own.dsl()
        .transactionResult(
            inner -> {
              try (Lease writing = new Lease(inner.connectionProvider())) {
                return flush.apply(Database.on(writing, installation, inner), inner);
              }
            });
  }
}
