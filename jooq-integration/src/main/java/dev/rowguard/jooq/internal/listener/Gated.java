package dev.rowguard.jooq.internal.listener;

import dev.rowguard.jooq.internal.backend.DriverStatus;
import dev.rowguard.jooq.internal.backend.known.Backends;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.query.Gate;
import dev.rowguard.jooq.internal.query.Lookups;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A write with its {@link Gate} in front, as one statement. If the gate's condition fails, so does
 * its query, and the database skips the write. The query's savepoint is released before the write,
 * which therefore spends no subtransaction.
 */
final class Gated implements InvocationHandler {
  private static final String SAVEPOINT = "savepoint rowguard_gate";
  private static final int STATEMENTS = 3;

  /** Tells that nothing was written, and that the next call will send the write by itself. */
  static final class Closed extends RuntimeException {
    private static final long serialVersionUID = 1L;

    Closed() {
      super(null, null, false, false);
    }
  }

  private final PreparedStatement plain;
  private final PreparedStatement joint;
  private final Connection connection;
  private final Gate gate;
  private final Map<Integer, Take.Bind> binds = new HashMap<>();

  /** The one that has the results. */
  private PreparedStatement current;

  /** The loader keeps a statement for its later rows, which this gate knows nothing of. */
  private boolean spent;

  private Gated(PreparedStatement plain, Connection connection, Gate gate, String sql)
      throws SQLException {
    this.plain = plain;
    this.connection = connection;
    this.gate = gate;
    joint = prepare(connection, gate, "; " + sql);
    current = plain;
  }

  static PreparedStatement around(
      PreparedStatement plain, Connection connection, Gate gate, String sql) throws SQLException {
    return Take.proxy(new Gated(plain, connection, gate, sql));
  }

  /** Asks in a round trip of its own, for a write whose statement is not the guard's to prepare. */
  static boolean isOpen(Connection connection, Gate gate) throws SQLException {
    try (PreparedStatement alone = prepare(Connections.unparsed(connection), gate, "")) {
      return passes(alone, connection, gate);
    }
  }

  private static PreparedStatement prepare(Connection connection, Gate gate, String rest)
      throws SQLException {
    PreparedStatement statement =
        connection.prepareStatement(
            SAVEPOINT
                + "; select 1 / case when "
                + gate.condition()
                + " then 1 else 0 end; release "
                + SAVEPOINT
                + rest);
    for (int i = 0; i < gate.values().size(); i++) {
      statement.setObject(i + 1, gate.values().get(i));
    }
    return statement;
  }

  private static boolean passes(PreparedStatement statement, Connection connection, Gate gate)
      throws SQLException {
    try {
      statement.execute();
      gate.opened();
      return true;
    } catch (SQLException error) {
      // A driver may have rolled back by itself. Then the write alone will tell whose error it was.
      boolean unharmed = Backends.status(Connections.physical(connection)) == DriverStatus.OPEN;
      boolean usable = unharmed || rewinds(connection);
      if (usable && Lookups.blamesQuery(error)) {
        return false;
      }
      throw error;
    }
  }

  /** If the savepoint is gone, the error was the write's. */
  private static boolean rewinds(Connection connection) {
    try (Statement undo = Connections.unparsed(connection).createStatement()) {
      undo.execute("rollback to " + SAVEPOINT + "; release " + SAVEPOINT);
      return true;
    } catch (SQLException released) {
      return false;
    }
  }

  @Override
  public @Nullable Object invoke(
      Object proxy, Method method, @Nullable Object @Nullable [] arguments) throws SQLException {
    String name = method.getName();
    Take.Bind bind = Take.Bind.of(method, arguments);
    if (bind != null) {
      // Only to the one that is sent next, since binding may create a large object.
      binds.put(bind.index(), bind);
      bind.applyTo(spent ? plain : joint, spent ? 0 : gate.values().size());
      return null;
    }
    if (name.startsWith("execute")) {
      return execute(method, arguments);
    }
    if (name.equals("close")
        || name.equals("cancel")
        || name.equals("setQueryTimeout")
        || name.equals("setMaxRows")) {
      Take.call(joint, method, arguments);
      return Take.call(plain, method, arguments);
    }
    return Take.call(current, method, arguments);
  }

  private @Nullable Object execute(Method method, @Nullable Object @Nullable [] arguments)
      throws SQLException {
    current = plain;
    if (spent) {
      return Take.call(plain, method, arguments);
    }
    spent = true;
    if (!passes(joint, connection, gate)) {
      new Take(binds, null).bindTo(plain);
      throw new Closed();
    }
    current = joint;
    boolean rows = false;
    for (int i = 0; i < STATEMENTS; i++) {
      rows = joint.getMoreResults();
    }
    return switch (method.getName()) {
      case "executeQuery" -> joint.getResultSet();
      case "executeUpdate" -> Integer.valueOf(Math.max(0, joint.getUpdateCount()));
      case "executeLargeUpdate" -> Long.valueOf(Math.max(0, joint.getLargeUpdateCount()));
      default -> Boolean.valueOf(rows);
    };
  }
}
