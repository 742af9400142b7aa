package dev.rowguard.internal.dialect;

import dev.rowguard.internal.schema.Dialect;
import java.util.List;
import org.jooq.SQLDialect;

/** The databases whose behaviour is known. */
public final class Dialects {
  public static final Dialect H2 = new H2Dialect();
  public static final Dialect POSTGRES = new PostgresDialect();
  public static final Dialect MYSQL = new MySqlDialect();
  public static final Dialect MARIADB = new MariaDbDialect();
  public static final Dialect SQLITE = new SqliteDialect();

  /** Any other, or none named. */
  public static final Dialect ANY = new AnyDialect();

  private static final List<Dialect> KNOWN = List.of(H2, POSTGRES, MYSQL, MARIADB, SQLITE);

  private Dialects() {}

  public static Dialect of(SQLDialect dialect) {
    for (Dialect known : KNOWN) {
      if (known.sqlDialect() == dialect.family()) {
        return known;
      }
    }
    return ANY;
  }
}
