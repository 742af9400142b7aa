package dev.rowguard.jooq.internal.backend.mysql;

import dev.rowguard.internal.dialect.Dialects;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Dialect;
import dev.rowguard.jooq.internal.backend.BulkKeys;
import dev.rowguard.jooq.internal.backend.Catalogue;
import dev.rowguard.jooq.internal.backend.DriverProperty;
import dev.rowguard.jooq.internal.backend.DriverStatus;
import dev.rowguard.jooq.internal.backend.Rider;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jooq.DSLContext;
import org.jooq.Table;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;

/** MariaDB, where it differs from MySQL. */
public final class MariaDbBackend extends MySqlBackend {
  private static final int IN_TRANSACTION = 1;
  private static final Pattern VERSION =
      Pattern.compile("(\\d+)\\.(\\d+)\\.(\\d+)(?:-\\d+)?-MariaDB");

  /** The first release of each older series that has {@code innodb_snapshot_isolation}. */
  private static final Map<Integer, Integer> SNAPSHOT_ISOLATION_SINCE =
      Map.of(1006, 18, 1011, 8, 1100, 6, 1101, 5, 1102, 4, 1104, 2);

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

  /** Under snapshot isolation, a locking read that meets a newer row would roll all back. */
  @Override
  public PreparedStatement prepareLookup(
      Connection connection, String sql, boolean shielded, List<Rider> riders) throws SQLException {
    boolean pastSnapshot =
        (sql.endsWith(TO_WRITE) || sql.endsWith(TO_READ))
            && hasSnapshotIsolation(connection.getMetaData().getDatabaseProductVersion());
    return connection.prepareStatement(
        pastSnapshot ? "set statement innodb_snapshot_isolation = off for " + sql : sql);
  }

  /** RETURNING came with 10.5. */
  @Override
  public BulkKeys bulkKeys(Connection connection, Column column) {
    Matcher number =
        VERSION.matcher(
            String.valueOf(Jdbc.call(() -> connection.getMetaData().getDatabaseProductVersion())));
    return column.isCounter() && number.find() && seriesOf(number) >= 1005
        ? BulkKeys.RETURNED
        : BulkKeys.NONE;
  }

  private static int seriesOf(Matcher number) {
    return Integer.parseInt(number.group(1)) * 100 + Integer.parseInt(number.group(2));
  }

  private static boolean hasSnapshotIsolation(@Nullable String version) {
    Matcher number = VERSION.matcher(String.valueOf(version));
    if (!number.find()) {
      return false;
    }
    int series = seriesOf(number);
    return series > 1104
        || Integer.parseInt(number.group(3))
            >= SNAPSHOT_ISOLATION_SINCE.getOrDefault(series, Integer.MAX_VALUE);
  }
}
