package shop;

import java.util.UUID;
import org.flywaydb.core.Flyway;
import org.jooq.Configuration;
import org.jooq.SQLDialect;
import org.jooq.impl.DSL;

final class Databases {
  private Databases() {}

  /** A new database in memory, without a guard. */
  static Configuration migrated() {
    String url = "jdbc:h2:mem:" + UUID.randomUUID() + ";DB_CLOSE_DELAY=-1";
    Flyway flyway = Flyway.configure().dataSource(url, "", "").load();
    flyway.migrate();
    return DSL.using(flyway.getConfiguration().getDataSource(), SQLDialect.H2).configuration();
  }
}
