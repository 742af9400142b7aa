package dev.rowguard.jooq.internal.transaction;

import dev.rowguard.ValidationResult;
import java.sql.Connection;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs transactions without jOOQ's events, on the current thread. It is asked for them only when a
 * write needs to know, since it may not fetch a transaction's connection before that. The defaults
 * run none.
 */
public interface Framework {
  /** Why a connection that has no transaction of the framework's open is still on the thread. */
  enum Keeping {
    NOT,
    /** The framework has begun none, and will commit nothing. */
    IDLE,
    /** It has just ended one, and jOOQ's transactions would still nest in that. */
    FINISHED
  }

  /**
   * Begins on the lease each transaction of this connection that it has not announced yet.
   *
   * @return whether there was any
   */
  default boolean announce(Connection connection, Lease lease) {
    return false;
  }

  /** The transaction that was begun last. It gives null until it has been announced. */
  default @Nullable Supplier<@Nullable Transaction> latest() {
    return null;
  }

  default Keeping keeping(Connection connection) {
    return Keeping.NOT;
  }

  /** An exception like this one of the framework's, with the result; null for any other. */
  default @Nullable RuntimeException carrying(RuntimeException usual, ValidationResult result) {
    return null;
  }
}
