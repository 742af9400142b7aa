package dev.rowguard.jooq.internal.backend.mysql;

import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import java.util.List;
import org.jooq.DSLContext;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/** MariaDB's information schema, where it differs from MySQL's. */
final class MariaDbCatalogue extends MySqlCatalogue {
  private static final String CHECKS =
      """
      select constraint_name, check_clause, null from information_schema.check_constraints
      where constraint_schema = ? and table_name = ? order by constraint_name
      """;

  MariaDbCatalogue(Jdbc db, DSLContext names, Table<?> table) {
    super(db, names, table);
  }

  @Override
  long lastSecond() {
    return (1L << 32) - 1;
  }

  /** It lists a default as SQL. */
  @Override
  boolean isDefault(@Nullable String listed) {
    return listed != null && !listed.equals("NULL");
  }

  @Override
  boolean fillsTimestamp(String type, boolean explicitDefaults) {
    return false;
  }

  @Override
  List<TableFacts.CheckFacts> checks(String schema, String name) {
    return checks(MySqlCatalogue::withStandardQuotes, CHECKS, schema, name);
  }
}
