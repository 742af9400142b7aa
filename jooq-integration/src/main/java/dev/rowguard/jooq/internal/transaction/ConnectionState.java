package dev.rowguard.jooq.internal.transaction;

import dev.rowguard.jooq.internal.backend.Backend;
import dev.rowguard.jooq.internal.backend.Locks;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * All that the guard knows of one physical connection: its open transactions, and its locks. One
 * thread at a time has its turn on it, which makes a check and its write atomic.
 *
 * <p>A state exists only while its connection is being used or has a transaction open.
 */
final class ConnectionState {
  private record Key(Connection physical) {
    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Key that && physical == that.physical;
    }

    @Override
    public int hashCode() {
      return System.identityHashCode(physical);
    }
  }

  private static final Map<Key, ConnectionState> IN_USE = new ConcurrentHashMap<>();

  final Connection physical;
  final Handouts handouts = new Handouts(this);
  final List<Backlog> backlogs = new ArrayList<>(0);
  private final Key key;
  private final ReentrantLock turn = new ReentrantLock();

  /** Those who have or await their turn. Changed only inside the map's atomic methods. */
  private int users;

  private volatile @Nullable Transaction innermost;
  private @Nullable Locks locks;

  private ConnectionState(Key key) {
    this.key = key;
    physical = key.physical;
  }

  /** Waits for the turn on a connection. Each call needs its {@link #leave}. */
  static ConnectionState enter(Connection connection) {
    ConnectionState state =
        IN_USE.compute(
            new Key(Connections.physical(connection)),
            (key, known) -> {
              ConnectionState used = known != null ? known : new ConnectionState(key);
              used.users++;
              return used;
            });
    state.turn.lock();
    return state;
  }

  void leave() {
    endTurn(1);
  }

  static @Nullable ConnectionState find(Connection connection) {
    return IN_USE.get(new Key(Connections.physical(connection)));
  }

  /** Forgets the connections that were closed in a transaction which a statement had begun. */
  static void sweep() {
    IN_USE.values().removeIf(state -> Jdbc.call(state.physical::isClosed));
  }

  /** Runs a step in its turn. */
  <T extends @Nullable Object> T get(Supplier<T> step) {
    turn.lock();
    try {
      return step.get();
    } finally {
      endTurn(0);
    }
  }

  void run(Runnable step) {
    turn.lock();
    try {
      step.run();
    } finally {
      endTurn(0);
    }
  }

  /** Every change passes here, so no path can forget to free a lock or to forbid the commit. */
  private void endTurn(int leaving) {
    try {
      Transaction open = innermost;
      handouts.refuseCommits(open != null && (open.isDoomed() || !backlogs.isEmpty()));
      if (locks != null && turn.getHoldCount() == 1 && (open == null || open.gathering() == null)) {
        locks.release(physical);
      }
    } finally {
      if (leaving > 0 || innermost == null) {
        IN_USE.computeIfPresent(
            key,
            (unused, state) -> {
              users -= leaving;
              return state == this && users == 0 && innermost == null ? null : state;
            });
      }
      turn.unlock();
    }
  }

  /** Must come before any verdict on the transaction. */
  void sendBacklogs() {
    while (!backlogs.isEmpty()) {
      backlogs.remove(0).send();
    }
  }

  @Nullable Transaction innermost() {
    return innermost;
  }

  void setInnermost(@Nullable Transaction transaction) {
    innermost = transaction;
    if (transaction == null) {
      locksEnded();
    }
  }

  /** Null if the database has none. */
  @Nullable Locks locks(Backend backend) {
    locks = locks != null ? locks : backend.newLocks();
    return locks;
  }

  void locksEnded() {
    if (locks != null) {
      locks.transactionEnded();
    }
  }

  /** The transaction that a statement would now run in, given what has happened unannounced. */
  @Nullable Transaction current() {
    Transaction open = innermost;
    return open != null && open.outermost().isStillRunning() ? innermost : null;
  }
}
