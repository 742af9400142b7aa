package dev.rowguard.internal.schema;

import org.jooq.SQLDialect;

/** The databases whose behaviour is known. */
public enum Vendor {
  H2,
  POSTGRES,
  MARIADB,
  SQLITE,
  /** Any other, or none named: refuses only what H2, PostgreSQL and MariaDB all refuse. */
  UNKNOWN;

  public static Vendor of(SQLDialect dialect) {
    return switch (dialect.family()) {
      case H2 -> H2;
      case POSTGRES -> POSTGRES;
      case MARIADB -> MARIADB;
      case SQLITE -> SQLITE;
      default -> UNKNOWN;
    };
  }

  public boolean mayBeMariaDb() {
    return this == MARIADB || this == UNKNOWN;
  }
}
