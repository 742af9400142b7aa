package dev.rowguard.jooq.internal.transaction;

import java.sql.Connection;
import java.util.IdentityHashMap;
import java.util.Map;
import org.jooq.Configuration;
import org.jooq.impl.DefaultConnectionProvider;
import org.jspecify.annotations.Nullable;

/**
 * The connections on which this thread has a transaction open. On a single connection, one that is
 * begun on the outer context looks new to jOOQ, but its commit commits the open one too.
 */
final class OpenConnections {
  private static final ThreadLocal<Map<Connection, Frame>> OF_THREAD =
      ThreadLocal.withInitial(IdentityHashMap::new);

  private OpenConnections() {}

  static @Nullable Frame frameOn(Configuration configuration) {
    return OF_THREAD.get().get(connectionOf(configuration));
  }

  /** Notes the frame if it is its connection's outermost, and gives what forgets it again. */
  static Runnable open(Configuration configuration, Frame frame) {
    Connection connection = connectionOf(configuration);
    Map<Connection, Frame> open = OF_THREAD.get();
    if (connection != null) {
      open.putIfAbsent(connection, frame);
    }
    return () -> open.remove(connection, frame);
  }

  private static @Nullable Connection connectionOf(Configuration configuration) {
    return configuration.connectionProvider() instanceof DefaultConnectionProvider single
        ? single.acquire()
        : null;
  }
}
