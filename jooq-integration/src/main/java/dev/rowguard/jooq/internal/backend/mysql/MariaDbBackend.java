package dev.rowguard.jooq.internal.backend.mysql;

import dev.rowguard.internal.dialect.Dialects;
import dev.rowguard.internal.schema.Dialect;
import dev.rowguard.jooq.internal.backend.Catalogue;
import dev.rowguard.jooq.internal.backend.DriverProperty;
import dev.rowguard.jooq.internal.backend.DriverStatus;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import java.sql.Connection;
import org.jooq.DSLContext;
import org.jooq.Table;
import org.jooq.exception.DataAccessException;

/** MariaDB, where it differs from MySQL. */
public final class MariaDbBackend extends MySqlBackend {
  private static final int IN_TRANSACTION = 1;
  private static final DriverProperty SERVER_STATUS =
      new DriverProperty("org.mariadb.jdbc.Connection", "getContext", "getServerStatus");

  @Override
  public Dialect dialect() {
    return Dialects.MARIADB;
  }

  @Override
  public Catalogue catalogue(Jdbc db, DSLContext names, Table<?> table) {
    return new MariaDbCatalogue(db, names, table);
  }

  @Override
  public DriverStatus status(Connection physical) {
    if (!(SERVER_STATUS.of(physical) instanceof Integer flags)) {
      return DriverStatus.UNKNOWN;
    }
    try {
      // After any error the driver assumes a transaction, to be on the safe side.
      boolean open =
          (flags & IN_TRANSACTION) != 0
              && (!Jdbc.call(physical::getAutoCommit)
                  || new Jdbc(physical, 0).execute("select @@in_transaction").get(0).flag(0));
      return open ? DriverStatus.OPEN : DriverStatus.IDLE;
    } catch (DataAccessException onMySql) {
      return DriverStatus.UNKNOWN;
    }
  }
}
