package dev.rowguard.jooq.internal.backend.known;

import dev.rowguard.internal.dialect.Dialects;
import dev.rowguard.internal.schema.Dialect;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.backend.Backend;
import dev.rowguard.jooq.internal.backend.DriverStatus;
import dev.rowguard.jooq.internal.backend.h2.H2Backend;
import dev.rowguard.jooq.internal.backend.mysql.MariaDbBackend;
import dev.rowguard.jooq.internal.backend.mysql.MySqlBackend;
import dev.rowguard.jooq.internal.backend.postgres.PostgresBackend;
import dev.rowguard.jooq.internal.backend.sqlite.SqliteBackend;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import java.sql.Connection;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jooq.SQLDialect;

/** The databases whose behaviour is known. */
public final class Backends {
  private static final Backend MARIADB = new MariaDbBackend();
  private static final Backend MYSQL = new MySqlBackend();
  private static final List<Backend> KNOWN =
      List.of(new H2Backend(), new PostgresBackend(), MYSQL, MARIADB, new SqliteBackend());

  private static final Backend ANY =
      new Backend() {
        @Override
        public Dialect dialect() {
          return Dialects.ANY;
        }

        @Override
        public boolean isKnown() {
          return false;
        }
      };

  private static final Map<SQLDialect, Backend> BY_DIALECT = new EnumMap<>(SQLDialect.class);

  static {
    Stream.of(SQLDialect.values())
        .forEach(dialect -> BY_DIALECT.put(dialect, of(Dialects.of(dialect))));
  }

  private Backends() {}

  public static Backend of(SQLDialect dialect) {
    return BY_DIALECT.getOrDefault(dialect, ANY);
  }

  public static Backend of(TableModel model) {
    return of(model.dialect);
  }

  /** The server that answers with this version. Either of two dialects and drivers may reach it. */
  public static Backend of(SQLDialect dialect, String version) {
    Backend named = of(dialect);
    if ((named != MYSQL && named != MARIADB) || version.isEmpty()) {
      return named;
    }
    return version.contains("MariaDB") ? MARIADB : MYSQL;
  }

  private static Backend of(Dialect dialect) {
    for (Backend backend : KNOWN) {
      if (backend.dialect() == dialect) {
        return backend;
      }
    }
    return ANY;
  }

  /** What the connection's driver tells, whichever it is. */
  public static DriverStatus status(Connection physical) {
    DriverStatus status = DriverStatus.UNKNOWN;
    for (int i = 0; status == DriverStatus.UNKNOWN && i < KNOWN.size(); i++) {
      status = KNOWN.get(i).status(physical);
    }
    return status;
  }

  /** Whether statements on the connection wait for a commit. */
  public static boolean isInTransaction(Connection connection) {
    return !Jdbc.call(connection::getAutoCommit)
        || status(Connections.physical(connection)).isOpen();
  }
}
