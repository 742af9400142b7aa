package dev.rowguard.jooq.internal.query;

import dev.rowguard.internal.rows.Lookup;
import dev.rowguard.internal.rows.StoredRows;
import dev.rowguard.jooq.internal.backend.Backend;
import dev.rowguard.jooq.internal.backend.Rider;
import dev.rowguard.jooq.internal.jdbc.Connections;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.SQLTimeoutException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import org.jooq.Configuration;
import org.jooq.ConnectionProvider;
import org.jooq.Table;
import org.jooq.tools.jdbc.DefaultConnection;
import org.jspecify.annotations.Nullable;

/** The connections of the guard's own queries, and what becomes of those queries' errors. */
public final class Lookups implements ConnectionProvider {
  /** SQLSTATE classes that blame the query, not the connection or the transaction. */
  private static final Set<String> QUERY_ERRORS = Set.of("0A", "22", "42", "90", "HY");

  private final ConnectionProvider source;
  private final Backend backend;
  private @Nullable Gate gate;
  private Map<Table<?>, Rider> riders = Map.of();
  private boolean shielded;

  public Lookups(ConnectionProvider source, Backend backend) {
    this.source = source;
    this.backend = backend;
  }

  private final class Lent extends DefaultConnection {
    final Connection real;

    Lent(Connection real) {
      super(real);
      this.real = real;
    }

    @Override
    public PreparedStatement prepareStatement(String sql) throws SQLException {
      List<Rider> taken = List.copyOf(riders.values());
      dropRiders();
      return backend.prepareLookup(Connections.unparsed(real), sql, shielded, taken);
    }
  }

  @Override
  public Connection acquire() {
    return new Lent(Connections.acquire(source));
  }

  @Override
  public void release(Connection connection) {
    source.release(((Lent) connection).real);
  }

  /** Sends a query about a table along with the next look-up, if there will be one. */
  public void carry(Table<?> table, Rider rider) {
    riders = riders.isEmpty() ? new LinkedHashMap<>() : riders;
    riders.put(table, rider);
  }

  public void dropRiders() {
    riders = Map.of();
  }

  /** Runs a check that takes the schema's keys to be sound, as far as the gate can see to that. */
  public <T extends @Nullable Object> T behind(Gate taker, Supplier<T> check) {
    gate = taker;
    try {
      return check.get();
    } finally {
      gate = null;
    }
  }

  boolean leavesToGate(List<Lookup> all) {
    return gate != null && gate.takes(all);
  }

  /** The configuration on these connections, with queries that read past a snapshot. */
  Configuration readingCurrent(Configuration configuration) {
    return backend.readsSnapshot()
        ? backend.readingCurrent(Connections.onlyOn(configuration, this))
        : configuration;
  }

  /** Runs queries whose errors leave the transaction usable. */
  <T> T shielding(Supplier<T> queries) {
    boolean before = shielded;
    shielded = true;
    try {
      return queries.get();
    } finally {
      shielded = before;
    }
  }

  /** See {@link StoredRows#foresee}. */
  boolean foresee(Runnable queries) {
    try {
      return shielding(
          () -> {
            queries.run();
            return true;
          });
    } catch (RuntimeException e) {
      if (!blamesQuery(e)) {
        throw e;
      }
      return false;
    }
  }

  public static boolean blamesQuery(Exception error) {
    SQLException cause = Connections.sqlCause(error);
    return cause != null
        && !(Connections.isOfBuffered(cause) || cause instanceof SQLTimeoutException)
        && QUERY_ERRORS.stream().anyMatch(Objects.toString(cause.getSQLState(), "HY")::startsWith);
  }
}
