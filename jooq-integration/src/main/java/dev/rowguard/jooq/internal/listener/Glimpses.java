package dev.rowguard.jooq.internal.listener;

import dev.rowguard.jooq.internal.backend.Backend;
import dev.rowguard.jooq.internal.backend.DriverStatus;
import dev.rowguard.jooq.internal.backend.known.Backends;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.jdbc.OwnSavepoint;
import java.sql.Connection;
import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;
import org.jooq.ConnectionProvider;
import org.jooq.impl.DefaultConnectionProvider;
import org.jooq.tools.jdbc.BatchedConnection;
import org.jspecify.annotations.Nullable;

/**
 * Lends connections for queries that must leave no trace: they send nothing that {@code db.batched}
 * has buffered, and their errors abort no transaction.
 */
final class Glimpses implements ConnectionProvider {
  private record Loan(Connection given, Connection lent, @Nullable OwnSavepoint savepoint) {}

  private volatile ConnectionProvider source;
  private final @Nullable Backend shielding;
  private final Deque<Loan> loans = new ConcurrentLinkedDeque<>();

  Glimpses(ConnectionProvider source, @Nullable Backend shielding) {
    this.source = source;
    this.shielding = shielding;
  }

  /** The same without savepoints, for one who only asks the connection about itself. */
  ConnectionProvider unshielded() {
    return new Glimpses(source, null);
  }

  void stayOn(Connection connection) {
    source = new DefaultConnectionProvider(connection);
  }

  boolean isBatched() {
    return Connections.with(source, Connections::isBatched);
  }

  boolean isAborted() {
    return Connections.with(
        source,
        connection -> Backends.status(Connections.physical(connection)) == DriverStatus.ABORTED);
  }

  @Override
  public Connection acquire() {
    Connection given = Connections.acquire(source);
    try {
      Connection lent =
          Connections.isBatched(given)
              ? Jdbc.call(() -> given.unwrap(BatchedConnection.class).getDelegate())
              : given;
      boolean atRisk =
          shielding != null && shielding.errorAbortsTransaction() && Backends.isInTransaction(lent);
      loans.push(new Loan(given, lent, atRisk ? new OwnSavepoint(lent) : null));
      return lent;
    } catch (Throwable e) {
      source.release(given);
      throw e;
    }
  }

  @Override
  public void release(Connection connection) {
    Loan loan = loans.stream().filter(each -> each.lent == connection).findFirst().orElseThrow();
    loans.remove(loan);
    try {
      if (loan.savepoint != null) {
        loan.savepoint.rollBack();
      }
    } finally {
      source.release(loan.given);
    }
  }
}
