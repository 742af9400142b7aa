package dev.rowguard.jooq.internal.backend.h2;

import dev.rowguard.internal.rows.Claim;
import dev.rowguard.jooq.internal.backend.Locks;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import java.sql.Connection;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import org.jooq.Table;
import org.jooq.exception.DataAccessException;

/**
 * H2 has no advisory locks, so a row of a temporary table, shared by all sessions, stands in. Its
 * key is the row id: other sessions can use a new table before its primary key has been added.
 */
final class LockTable implements Locks {
  private static final Set<String> NO_SUCH_TABLE = Set.of("42S02", "42S03", "42S04");
  private static final String DUPLICATE_KEY = "23505";

  @Override
  public boolean take(Jdbc db, List<Claim> claims, Function<Table<?>, String> names) {
    Locks.tablesOf(claims).forEach(table -> takeRow(db, table));
    return Jdbc.call(db.connection()::getTransactionIsolation)
        <= Connection.TRANSACTION_READ_COMMITTED;
  }

  private static void takeRow(Jdbc db, String table) {
    Runnable lock =
        () ->
            db.execute(
                "merge into public.rowguard_locks locks using (values cast(? as bigint)) wanted (id)"
                    + " on locks._rowid_ = wanted.id when matched then update set held = true"
                    + " when not matched then insert (_rowid_, held) values (wanted.id, true)",
                Locks.hash(table));
    try {
      lockRow(lock);
    } catch (DataAccessException e) {
      if (!NO_SUCH_TABLE.contains(e.sqlState())) {
        throw e;
      }
      create(db);
      lockRow(lock);
    }
  }

  /** Best done outside a transaction, which would hold H2's catalogue until it ends. */
  static void create(Jdbc db) {
    db.execute(
        "create memory global temporary table if not exists public.rowguard_locks"
            + " (held boolean) not persistent transactional");
  }

  private static void lockRow(Runnable lock) {
    try {
      lock.run();
    } catch (DataAccessException e) {
      if (!DUPLICATE_KEY.equals(e.sqlState())) {
        throw e;
      }
      // Another transaction has just committed the row, which now stays.
      lock.run();
    }
  }
}
