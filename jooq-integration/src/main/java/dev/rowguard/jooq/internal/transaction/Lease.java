package dev.rowguard.jooq.internal.transaction;

import static java.util.Objects.requireNonNullElseGet;

import dev.rowguard.jooq.internal.backend.Backend;
import dev.rowguard.jooq.internal.backend.Locks;
import dev.rowguard.jooq.internal.backend.known.Backends;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.InertJdbc;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.jdbc.OwnSavepoint;
import java.sql.Connection;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.function.Predicate;
import org.jooq.ConnectionProvider;
import org.jooq.impl.DefaultConnectionProvider;
import org.jspecify.annotations.Nullable;

/**
 * One check's hold on a connection, from the moment it needs one until its write is done. While it
 * holds the connection it has the turn on it, and it ends what it has begun there.
 */
public final class Lease implements AutoCloseable {
  private record Hold(Connection connection, ConnectionState state, boolean batched) {}

  private final ConnectionProvider source;
  private volatile @Nullable Hold hold;
  private @Nullable Connection last;
  private boolean ended;
  private boolean pinned;
  private boolean together;
  private boolean ownTransaction;
  private boolean sent;
  private @Nullable OwnSavepoint savepoint;

  public Lease(ConnectionProvider source) {
    this.source = source;
  }

  /** A lease of a connection that somebody else will give back. */
  public static Lease of(Connection connection) {
    Lease lease = new Lease(new DefaultConnectionProvider(connection));
    lease.pinned = true;
    return lease;
  }

  private Hold hold() {
    Hold held = hold;
    if (held != null) {
      return held;
    }
    if (ended) {
      throw new IllegalStateException("The lease has ended");
    }
    Connection connection = Connections.acquire(source);
    last = connection;
    try {
      boolean batched = Connections.isBatched(connection);
      held = new Hold(connection, ConnectionState.enter(connection), batched);
    } catch (Throwable e) {
      source.release(connection);
      throw e;
    }
    hold = held;
    return held;
  }

  /**
   * The connection, which from now on stays the same. After the lease has ended a listener may
   * still ask, and gets what it would from jOOQ: the connection that was given back.
   */
  public Connection connection() {
    if (ended) {
      return requireNonNullElseGet(last, InertJdbc::connection);
    }
    pinned = true;
    return hold().connection;
  }

  /** The innermost transaction that the guard knows on the connection. */
  public @Nullable Transaction transaction() {
    Hold held = hold();
    Transaction known = held.state.current();
    if (Frameworks.PRESENT.announce(held.connection, this)) {
      known = held.state.current();
    }
    if (known != null) {
      pinned = true;
      held.state.handouts.watch(source);
    }
    return known;
  }

  /** The same without a second look, for when a statement has just ended it. */
  public @Nullable Transaction transactionAsKnown() {
    return hold().state.innermost();
  }

  /** Whether a transaction is open, be it one that nobody has reported. */
  public boolean isInTransaction() {
    return ownTransaction || transaction() != null || Backends.isInTransaction(connection());
  }

  /**
   * Opens a transaction whose end will be reported, so that it can gather failures.
   *
   * @param connection this lease's, by a handle that stays open for as long as the transaction
   */
  public Transaction begin(Connection connection, Transaction.Nesting nesting) {
    return new Transaction(hold().state, connection, nesting, true);
  }

  /** Notes that a statement has begun a transaction, which may outlast a pool's handle. */
  public void begunByStatement() {
    ConnectionState.sweep();
    ConnectionState state = hold().state;
    new Transaction(state, state.physical, Transaction.Nesting.SHARED, false);
  }

  /** The providers through which a doomed transaction must refuse to commit. */
  public Handouts handouts() {
    return hold().state.handouts;
  }

  /**
   * Gives the connection back if nothing depends on having this one. A user's rule may take another
   * from the same pool, and would wait for it.
   */
  public void rest() {
    if (!pinned) {
      giveBack();
    }
  }

  /** Lends the lease's connection while it holds one, and otherwise one of the other provider's. */
  public ConnectionProvider or(ConnectionProvider other) {
    return new ConnectionProvider() {
      private final Map<Connection, Integer> lent =
          Collections.synchronizedMap(new IdentityHashMap<>(2));

      @Override
      public Connection acquire() {
        Hold held = hold;
        Connection connection = held != null ? held.connection : Connections.acquire(other);
        if (held != null) {
          lent.merge(connection, 1, Integer::sum);
        }
        try {
          Connections.drain(connection);
        } catch (Throwable e) {
          release(connection);
          throw e;
        }
        return connection;
      }

      @Override
      public void release(Connection connection) {
        if (lent.merge(connection, -1, Integer::sum) < 0) {
          lent.remove(connection);
          other.release(connection);
        }
      }
    };
  }

  /** The connection's locks; null if the database has none. */
  public @Nullable Locks locks(Backend backend) {
    return hold().state.locks(backend);
  }

  /** Asks something of the connection, which may still be given back afterwards. */
  public boolean peek(Predicate<Connection> question) {
    return question.test(hold().connection);
  }

  /**
   * Gets ready for a check under a lock, or for writes that must stand or fall together. Where no
   * transaction is open, one is begun for that.
   */
  public void holdTogether() {
    if (!together && !isInTransaction()) {
      // Set first, since the call may take effect and still fail.
      ownTransaction = true;
      Jdbc.run(() -> connection().setAutoCommit(false));
    }
    together = true;
    Connections.drain(connection());
  }

  /** Whether the connection buffers writes, so that their errors come later. */
  public boolean isBatched() {
    return hold().batched;
  }

  /** Sends what {@code db.batched} has buffered. */
  public void sendBuffered() {
    hold().state.sendBacklogs();
    if (isBatched()) {
      Connections.drain(connection());
    }
  }

  /** Whether it has a connection now. */
  public boolean isHeld() {
    return hold != null;
  }

  public boolean hasEnded() {
    return ended;
  }

  public boolean isHeldTogether() {
    return together;
  }

  /**
   * Marks the start of a write that may have to be undone: one that is judged once it is stored, or
   * a batch, half of which can break a rule that the whole keeps, as when two rows swap their
   * names.
   */
  public void beginUndoable() {
    if (together && !ownTransaction && savepoint == null) {
      savepoint = new OwnSavepoint(connection());
    }
  }

  /** The same after a statement that may have committed, and ended the savepoint. */
  public void beginUndoableAnew() {
    savepoint = null;
    beginUndoable();
  }

  /** Whether a failure undoes all that was sent. */
  public boolean isAtomic() {
    return ownTransaction || savepoint != null;
  }

  /** Undoes all that was sent, if the lease is atomic, and answers whether it is. */
  public boolean rewind() {
    if (ownTransaction) {
      Jdbc.insist(connection()::rollback);
    } else if (savepoint != null) {
      savepoint.rewind();
    }
    return isAtomic();
  }

  /**
   * Follows an error at which the database has rolled all back. Where the guard will hear of the
   * end, it opens another transaction, so that later writes do not commit one by one.
   */
  public void lostTransaction(RuntimeException why) {
    savepoint = null;
    Transaction open = transactionAsKnown();
    if ((open != null && open.lost(why)) || ownTransaction) {
      new Jdbc(hold().state.physical, 0).execute("begin");
    }
  }

  /** Notes that a write is on its way. */
  public void sending() {
    sent = true;
  }

  /** Ends the lease after a write that went well. If this throws, the write is undone. */
  public void commit() {
    try {
      if (together) {
        // The next holder of the locks must find the row.
        Connections.drain(connection());
      }
      if (ownTransaction) {
        Jdbc.run(connection()::commit);
      } else if (savepoint != null) {
        savepoint.release();
        savepoint = null;
      }
      sent = false;
    } finally {
      close();
    }
  }

  /** Ends the lease, and undoes a write that it has not committed. */
  @Override
  public void close() {
    try {
      giveBack();
    } finally {
      ended = true;
    }
  }

  private void giveBack() {
    Hold held = hold;
    if (held == null) {
      return;
    }
    hold = null;
    try {
      if (ownTransaction) {
        endOwnTransaction(held.connection);
      } else if (savepoint != null) {
        savepoint.rollBack();
      }
    } finally {
      savepoint = null;
      ownTransaction = false;
      together = false;
      try {
        held.state.leave();
      } finally {
        source.release(held.connection);
      }
    }
  }

  private void endOwnTransaction(Connection connection) {
    // With nothing of its own to undo, it keeps what unguarded code may have sent meanwhile.
    if (sent) {
      Jdbc.insist(connection::rollback);
    }
    Jdbc.insist(() -> connection.setAutoCommit(true));
  }
}
