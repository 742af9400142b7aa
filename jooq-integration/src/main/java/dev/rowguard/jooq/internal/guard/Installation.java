package dev.rowguard.jooq.internal.guard;

import dev.rowguard.jooq.RowGuard;
import dev.rowguard.jooq.internal.backend.known.Backends;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.transaction.Lease;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.util.function.IntFunction;
import java.util.stream.Stream;
import org.jooq.Configuration;
import org.jooq.ConnectionProvider;
import org.jooq.ExecuteListenerProvider;
import org.jooq.RecordListenerProvider;
import org.jooq.TransactionListenerProvider;
import org.jooq.conf.RenderMapping;
import org.jooq.exception.DataAccessException;
import org.jooq.impl.DefaultExecuteListenerProvider;
import org.jspecify.annotations.Nullable;

/** A guard on one configuration and those derived from it, which share a database. */
public final class Installation {
  /** Marks the listener providers that a guard has added. */
  public interface Own {
    Installation installation();
  }

  /** The last database, with the mapping that led to it, which is quicker to compare than a key. */
  private record Met(Target target, @Nullable RenderMapping mapping) {}

  public final Guard guard;
  private volatile @Nullable Met met;

  private volatile boolean locksPrepared;

  public Installation(Guard guard) {
    this.guard = guard;
  }

  /** The guard's installation on this configuration, or else a new one for the occasion. */
  public static Installation of(Guard guard, Configuration configuration) {
    Installation there = on(configuration);
    return there != null && there.guard == guard ? there : new Installation(guard);
  }

  /** For a call of Rowguard's own API, whose caller expects the same in every mode. */
  public Installation gathering() {
    return guard.options.mode() == RowGuard.Mode.GATHER
        ? this
        : with(guard.options.withMode(RowGuard.Mode.GATHER));
  }

  public Installation with(Options options) {
    Installation other = new Installation(guard.sibling(options));
    other.met = met;
    other.locksPrepared = locksPrepared;
    return other;
  }

  /** The installation that sees this configuration's statements, if any. */
  public static @Nullable Installation on(Configuration configuration) {
    for (ExecuteListenerProvider provider : configuration.executeListenerProviders()) {
      if (provider instanceof Own own) {
        return own.installation();
      }
    }
    return null;
  }

  /** The configuration without the listeners of any guard. */
  public static Configuration unguarded(Configuration configuration) {
    return configuration
        .derive(others(configuration.recordListenerProviders(), RecordListenerProvider[]::new))
        .set(others(configuration.executeListenerProviders(), ExecuteListenerProvider[]::new))
        .set(
            others(
                configuration.transactionListenerProviders(), TransactionListenerProvider[]::new));
  }

  /** Whether this is the configuration on which jOOQ gathers the statements of a record batch. */
  public static boolean collectsBatch(Configuration configuration) {
    ExecuteListenerProvider[] providers = configuration.executeListenerProviders();
    return providers.length > 0 && isCollector(providers[providers.length - 1]);
  }

  static <T> T[] others(T @Nullable [] providers, IntFunction<T[]> array) {
    return providers == null
        ? array.apply(0)
        : Stream.of(providers)
            .filter(
                provider ->
                    !(provider instanceof Own)
                        && !isCollector(provider)
                        && !isOf("LoaderImpl", provider))
            .toArray(array);
  }

  /** jOOQ has no other sign for the listener that captures a statement in place of running it. */
  private static boolean isCollector(Object provider) {
    return isOf("BatchCRUD", provider);
  }

  /**
   * The loader's listener keeps each statement that it sees, and closes them when the load ends.
   */
  private static boolean isOf(String jooqClass, Object provider) {
    return provider instanceof DefaultExecuteListenerProvider plain
        && plain.provide().getClass().getName().startsWith("org.jooq.impl." + jooqClass);
  }

  /** Makes what the locks need, while there is still no transaction to be held up by that. */
  public void prepareLocks(Configuration configuration) {
    if (!locksPrepared && !guard.observes() && guard.book().needsLocks()) {
      locksPrepared = true;
      try (Lease lease = new Lease(configuration.connectionProvider())) {
        Backends.of(configuration.dialect()).prepareLocks(() -> realJdbc(lease.connection()));
      } catch (DataAccessException notYet) {
        // The first write that needs the table tries again, and reports what is wrong.
      }
    }
  }

  private static Jdbc realJdbc(Connection connection) {
    if (Jdbc.<@Nullable DatabaseMetaData>call(() -> Connections.metaData(connection)) == null) {
      throw new DataAccessException("A mock connection has no locks");
    }
    return new Jdbc(connection, 0);
  }

  public boolean hasMetDatabase() {
    return met != null;
  }

  Target target(Configuration configuration, ConnectionProvider connections) {
    RenderMapping mapping = configuration.settings().getRenderMapping();
    Met last = met;
    if (last != null
        && last.target.place.dialect() == configuration.dialect()
        && (last.mapping == mapping || last.target.place.tenant().equals(Tenants.keyOf(mapping)))) {
      if (last.mapping != mapping) {
        // Each transaction has a copy.
        met = new Met(last.target, mapping);
      }
      return last.target;
    }
    Target found = guard.target(configuration, connections);
    met = new Met(found, mapping);
    return found;
  }
}
