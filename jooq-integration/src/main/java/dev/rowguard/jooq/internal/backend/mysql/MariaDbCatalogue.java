package dev.rowguard.jooq.internal.backend.mysql;

import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import java.util.List;
import java.util.Set;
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
  String defaultSql(@Nullable String listed, boolean expression) {
    return listed == null || listed.equals("NULL") ? "" : listed;
  }

  /** It shows them to whoever may write the table, if not their text. */
  @Override
  boolean seesTriggers(String schema, String name) {
    return true;
  }

  /** jOOQ may send a record's update as an insert, to have its identity returned. */
  @Override
  Set<String> eventsOf(String event) {
    return event.equals("INSERT") ? Set.of(event, "UPDATE") : Set.of(event);
  }

  @Override
  boolean fillsTimestamp(String type, boolean explicitDefaults) {
    return false;
  }

  @Override
  List<TableFacts.CheckFacts> checks(String schema, String name) {
    boolean enforced = db.execute("select @@check_constraint_checks").get(0).flag(0);
    return checks(MySqlCatalogue::withStandardQuotes, enforced, CHECKS, schema, name);
  }
}
