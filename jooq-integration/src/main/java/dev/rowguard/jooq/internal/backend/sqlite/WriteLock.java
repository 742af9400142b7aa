package dev.rowguard.jooq.internal.backend.sqlite;

import dev.rowguard.internal.rows.Claim;
import dev.rowguard.jooq.internal.backend.Locks;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jooq.Table;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;

/** SQLite's one write lock. A transaction that has read already is refused instead of waiting. */
final class WriteLock implements Locks {
  private boolean held;

  @Override
  public @Nullable String take(Jdbc db, List<Claim> claims, Function<Table<?>, String> names) {
    beforeReading(() -> db, () -> names.apply(claims.get(0).columns().model.table));
    return null;
  }

  @Override
  public void beforeReading(Supplier<Jdbc> db, Supplier<String> table) {
    if (!held) {
      take(db.get(), table.get());
      held = true;
    }
  }

  private static void take(Jdbc db, String table) {
    try {
      db.execute("delete from " + table + " where 0");
    } catch (DataAccessException e) {
      if (!Objects.toString(e.getMessage(), "").contains("[SQLITE_ERROR]")) {
        throw e;
      }
      // A view may take no delete. This begins a write too, and at most frees one unused page.
      db.execute("pragma incremental_vacuum(1)");
    }
  }

  @Override
  public void transactionEnded() {
    held = false;
  }
}
