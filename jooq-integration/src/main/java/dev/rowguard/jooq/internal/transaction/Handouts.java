package dev.rowguard.jooq.internal.transaction;

import static java.util.Objects.requireNonNullElse;

import dev.rowguard.jooq.internal.jdbc.Connections;
import java.sql.Connection;
import java.util.Collections;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.jooq.Configuration;
import org.jooq.ConnectionProvider;
import org.jooq.TransactionProvider;
import org.jooq.impl.DataSourceConnectionProvider;
import org.jooq.impl.DefaultConnectionProvider;
import org.jooq.impl.DefaultTransactionProvider;
import org.jooq.impl.NoConnectionProvider;
import org.jooq.impl.ThreadLocalTransactionProvider;
import org.jspecify.annotations.Nullable;

/**
 * Sees to it that, while a connection's transaction is doomed, jOOQ hands it out as one that
 * refuses to commit. At any other time users get the very connection that their provider gave.
 */
public final class Handouts {
  /** Lets a provider skip looking for the connection's state, as it nearly always can. */
  private static final AtomicInteger DOOMED = new AtomicInteger();

  private final ConnectionState state;

  /** jOOQ keeps a transaction's connection in one of these, where it can be exchanged. */
  private @Nullable Set<DefaultConnectionProvider> holders;

  private volatile boolean refusing;

  Handouts(ConnectionState state) {
    this.state = state;
  }

  /** Makes the configuration's providers hand out connections this way. */
  public static void install(Configuration configuration) {
    ConnectionProvider provider = configuration.connectionProvider();
    if (configuration.transactionProvider() instanceof ThreadLocalTransactionProvider own) {
      configuration.set(WatchedThreadLocal.of(own, new Watched(provider)));
    } else if (needsWatching(provider, configuration.transactionProvider())) {
      configuration.set(
          provider instanceof DataSourceConnectionProvider pool
              ? new WatchedDataSource(pool)
              : new Watched(provider));
    }
  }

  /** Users may cast a provider of their own, so it is wrapped only if there is no other way. */
  private static boolean needsWatching(ConnectionProvider provider, TransactionProvider running) {
    return running instanceof DefaultTransactionProvider
        ? provider.getClass() == DataSourceConnectionProvider.class
        : !(provider instanceof DefaultConnectionProvider
            || provider instanceof NoConnectionProvider
            || provider instanceof WatchedDataSource
            || provider instanceof Watched);
  }

  /** Takes note of a provider that may be holding this connection. */
  public void watch(ConnectionProvider provider) {
    if (provider instanceof DefaultConnectionProvider holder) {
      holders = holders != null ? holders : Collections.newSetFromMap(new WeakHashMap<>(2));
      if (holders.add(holder) && refusing) {
        holder.setConnection(refusing(holder.acquire()));
      }
    }
  }

  /** Leaves a provider as it was found. */
  public void unwatch(ConnectionProvider provider) {
    if (provider instanceof DefaultConnectionProvider holder
        && holders != null
        && holders.remove(holder)) {
      holder.setConnection(plain(holder.acquire()));
    }
  }

  void refuseCommits(boolean doomed) {
    if (doomed != refusing) {
      refusing = doomed;
      DOOMED.addAndGet(doomed ? 1 : -1);
      for (DefaultConnectionProvider holder :
          requireNonNullElse(holders, Set.<DefaultConnectionProvider>of())) {
        holder.setConnection(doomed ? refusing(holder.acquire()) : plain(holder.acquire()));
      }
    }
  }

  private Connection refusing(Connection connection) {
    return Refusing.around(connection, state);
  }

  /** The connection as its provider gave it. */
  public static Connection plain(Connection connection) {
    return Refusing.plain(connection);
  }

  private record Watched(ConnectionProvider provider) implements ConnectionProvider {
    @Override
    public @Nullable Connection acquire() {
      Connection connection = provider.acquire();
      if (connection == null || DOOMED.get() == 0) {
        return connection;
      }
      try {
        ConnectionState state = ConnectionState.find(connection);
        return state != null && state.handouts.refusing
            ? state.handouts.refusing(connection)
            : connection;
      } catch (Throwable e) {
        provider.release(connection);
        throw e;
      }
    }

    @Override
    public void release(Connection connection) {
      provider.release(plain(connection));
    }
  }

  /** Applications ask this class for its data source. */
  private static final class WatchedDataSource extends DataSourceConnectionProvider {
    private final Watched watched;

    WatchedDataSource(DataSourceConnectionProvider provider) {
      super(provider.dataSource());
      watched = new Watched(provider);
    }

    @Override
    public Connection acquire() {
      return Connections.acquire(watched);
    }

    @Override
    public void release(Connection connection) {
      watched.release(connection);
    }
  }
}
