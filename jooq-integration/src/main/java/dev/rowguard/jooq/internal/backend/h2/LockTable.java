package dev.rowguard.jooq.internal.backend.h2;

import dev.rowguard.internal.rows.Claim;
import dev.rowguard.jooq.internal.backend.Locks;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import java.sql.Connection;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import org.jooq.Table;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;

/**
 * H2 has no advisory locks, so a row of a temporary table, shared by all sessions, stands in. Its
 * key is the row id: other sessions can use a new table before its primary key has been added.
 */
final class LockTable implements Locks {
  private static final Set<String> NO_SUCH_TABLE = Set.of("42S02", "42S03", "42S04");
  private static final String DUPLICATE_KEY = "23505";
  private static final String NO_RIGHTS = "90096";

  // In upper case, which H2 understands however it was told to treat names.
  private static final String CREATE =
      "CREATE MEMORY GLOBAL TEMPORARY TABLE IF NOT EXISTS PUBLIC.ROWGUARD_LOCKS (HELD BOOLEAN) NOT PERSISTENT TRANSACTIONAL";
  private static final String GRANT = "GRANT ALL ON PUBLIC.ROWGUARD_LOCKS TO PUBLIC";
  private static final String LOCK =
      "MERGE INTO PUBLIC.ROWGUARD_LOCKS LOCKS USING (VALUES CAST(? AS BIGINT)) WANTED (ID)"
          + " ON LOCKS._ROWID_ = WANTED.ID WHEN MATCHED THEN UPDATE SET HELD = TRUE"
          + " WHEN NOT MATCHED THEN INSERT (_ROWID_, HELD) VALUES (WANTED.ID, TRUE)";

  @Override
  public @Nullable String take(Jdbc db, List<Claim> claims, Function<Table<?>, String> names) {
    try {
      Locks.tablesOf(claims).forEach(table -> takeRow(db, table));
    } catch (DataAccessException e) {
      if (!NO_RIGHTS.equals(e.sqlState())) {
        throw e;
      }
      claims.stream()
          .map(claim -> names.apply(claim.columns().model.table))
          .distinct()
          .sorted()
          .forEach(
              table ->
                  db.execute(
                      "SELECT 1 FROM "
                          + table
                          + " ORDER BY _ROWID_ FETCH FIRST ROW ONLY FOR UPDATE"));
      return "for a user without rights on the table of locks, who locks only a table's first row. As an admin, run: "
          + CREATE
          + "; "
          + GRANT;
    }
    return Jdbc.call(db.connection()::getTransactionIsolation)
            <= Connection.TRANSACTION_READ_COMMITTED
        ? null
        : HIDDEN_BY_ISOLATION;
  }

  private static void takeRow(Jdbc db, String table) {
    Runnable lock = () -> db.execute(LOCK, Locks.hash(table));
    try {
      lockRow(lock);
    } catch (DataAccessException e) {
      if (!NO_SUCH_TABLE.contains(e.sqlState())) {
        throw e;
      }
      // Past a doomed transaction's wrapper, which would take it for a commit.
      create(new Jdbc(Connections.physical(db.connection()), db.timeout()));
      lockRow(lock);
    }
  }

  /** Best done outside a transaction, which would hold H2's catalogue until it ends. */
  static void create(Jdbc db) {
    db.execute(CREATE);
    // It commits.
    if (Jdbc.call(db.connection()::getAutoCommit)) {
      db.execute(GRANT);
    }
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
