package dev.rowguard.jooq.internal.backend.sqlite;

import dev.rowguard.internal.rows.Claim;
import dev.rowguard.jooq.internal.backend.Locks;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jooq.Table;

/** SQLite's one write lock. A transaction that has read already is refused instead of waiting. */
final class WriteLock implements Locks {
  private boolean held;

  @Override
  public boolean take(Jdbc db, List<Claim> claims, Function<Table<?>, String> names) {
    beforeReading(() -> db, () -> names.apply(claims.get(0).columns().model.table));
    return true;
  }

  @Override
  public void beforeReading(Supplier<Jdbc> db, Supplier<String> table) {
    if (!held) {
      db.get().execute("delete from " + table.get() + " where 0");
      held = true;
    }
  }

  @Override
  public void transactionEnded() {
    held = false;
  }
}
