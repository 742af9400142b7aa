package dev.rowguard.jooq.internal.transaction;

import java.sql.Connection;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs transactions without jOOQ's events, on the current thread. It is asked for them only when a
 * write needs to know, since it may not fetch a transaction's connection before that.
 */
public interface Framework {
  /**
   * Begins on the lease each transaction of this connection that it has not announced yet.
   *
   * @return whether there was any
   */
  boolean announce(Connection connection, Lease lease);

  /** The transaction that was begun last. It gives null until it has been announced. */
  @Nullable Supplier<@Nullable Transaction> latest();

  /** Whether it keeps this connection on the thread though it has no transaction open. */
  boolean keepsIdle(Connection connection);
}
