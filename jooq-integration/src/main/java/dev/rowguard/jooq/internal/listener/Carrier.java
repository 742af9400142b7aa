package dev.rowguard.jooq.internal.listener;

import dev.rowguard.jooq.internal.backend.Backend;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.query.Gate;
import dev.rowguard.jooq.internal.transaction.Lease;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import org.jooq.tools.jdbc.BatchedPreparedStatement;
import org.jspecify.annotations.Nullable;

/** Prepares a write's own statement, in the form that spares it a round trip where there is one. */
final class Carrier {
  private @Nullable Buffer buffer;

  /** What is yet to be asked before the write. */
  private @Nullable Gate gate;

  private boolean atomic;

  void require(@Nullable Gate questions) {
    gate = questions;
  }

  /** Takes the backend if the write may be prepared in another form than jOOQ has given it. */
  PreparedStatement prepare(Connection connection, String sql, @Nullable Backend backend)
      throws SQLException {
    PreparedStatement made = backend == null ? null : backend.prepareAtomic(connection, sql);
    atomic = made != null;
    if (made != null) {
      return made;
    }
    PreparedStatement usual = connection.prepareStatement(sql);
    Gate ahead = gate;
    if (usual instanceof BatchedPreparedStatement batched) {
      buffer = Buffer.behind(batched, sql);
      return buffer != null ? buffer.statement() : usual;
    } else if (ahead != null && Connections.unparsed(connection) == connection) {
      gate = null;
      return Gated.around(usual, connection, ahead, sql);
    }
    return usual;
  }

  /** Asks what the statement does not carry, and answers whether that has shown a fault. */
  boolean findsFault(Lease lease) {
    Gate ahead = gate;
    gate = null;
    return ahead != null && !Jdbc.call(() -> Gated.isOpen(lease.connection(), ahead));
  }

  /** Whether the statement leaves no rows if it is refused, though it returns some. */
  boolean isAtomic() {
    return atomic;
  }

  boolean hasBuffer() {
    return buffer != null;
  }

  /** Tells the buffer, if there is one, the fate of its next row. */
  void expect(@Nullable Fate fate) {
    if (buffer != null) {
      buffer.expect(fate);
    }
  }
}
