package dev.rowguard.jooq.internal.backend.mysql;

import dev.rowguard.internal.rows.Claim;
import dev.rowguard.jooq.internal.backend.Locks;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import org.jooq.Table;
import org.jooq.exception.DataAccessException;
import org.jooq.tools.JooqLogger;
import org.jspecify.annotations.Nullable;

/**
 * One named lock for each table. They belong to the session, and may be given back before the
 * commit: the next holder's locking read waits for the rows written under them.
 */
final class NamedLocks implements Locks {
  private static final JooqLogger LOG = JooqLogger.getLogger(NamedLocks.class);

  /** One entry for each request, since the server counts how often a session has taken a name. */
  private final List<String> named = new ArrayList<>();

  private final Set<String> held = new HashSet<>();

  @Override
  public @Nullable String take(Jdbc db, List<Claim> claims, Function<Table<?>, String> names) {
    Locks.tablesOf(claims).forEach(table -> take(db, table));
    return null;
  }

  private void take(Jdbc db, String table) {
    String name = "rowguard:" + Long.toHexString(Locks.hash(table));
    if (held.contains(name)) {
      return;
    }
    // Noted first, since the server may grant it and the answer still be lost.
    named.add(name);
    if (!db.execute("select get_lock(?, @@innodb_lock_wait_timeout)", name).get(0).flag(0)) {
      throw new DataAccessException(
          "Timed out waiting for another transaction that writes " + table);
    }
    held.add(name);
  }

  @Override
  public void release(Connection physical) {
    for (String name : named) {
      try {
        Jdbc.insist(
            () -> {
              // The server frees a session's locks when the session ends.
              if (!physical.isClosed()) {
                new Jdbc(physical, 0).execute("do release_lock(?)", name);
              }
            });
      } catch (RuntimeException e) {
        LOG.warn("Cannot free the lock " + name + ". It ends with its connection.", e);
      }
    }
    named.clear();
    held.clear();
  }
}
