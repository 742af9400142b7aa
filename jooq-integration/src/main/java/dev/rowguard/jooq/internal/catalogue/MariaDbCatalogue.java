package dev.rowguard.jooq.internal.catalogue;

import dev.rowguard.internal.schema.ColumnFacts;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.jdbc.Jdbc.Row;
import java.time.LocalDateTime;
import java.util.HashMap;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jooq.DSLContext;
import org.jooq.Name;
import org.jooq.Table;

/** MariaDB's information schema, and the session's settings that decide what it enforces. */
final class MariaDbCatalogue extends Catalogue {
  private static final String SESSION =
      """
      select coalesce(?, database()), @@sql_mode like '%STRICT%', @@foreign_key_checks,
        from_unixtime(1), coalesce(from_unixtime(4294967295), from_unixtime(2147483647)),
        exists (select 1 from information_schema.triggers
          where event_object_schema = coalesce(?, database()) and event_object_table = ?
            and event_manipulation = 'INSERT' and action_timing = 'BEFORE')
      """;
  private static final String COLUMNS =
      """
      select column_name, column_type, is_nullable = 'YES', is_generated = 'ALWAYS',
        extra like '%auto_increment%', coalesce(column_default <> 'NULL', false),
        collation_name like '%nopad_bin', character_set_name, extra like '%on update%'
      from information_schema.columns where table_schema = ? and table_name = ?
      """;
  private static final String UNIQUES =
      """
      select index_name, column_name from information_schema.statistics
      where table_schema = ? and table_name = ? and non_unique = 0
      order by index_name <> 'PRIMARY', index_name, seq_in_index
      """;
  private static final String REFERENCES =
      """
      select c.constraint_name, c.column_name, c.referenced_table_name, r.delete_rule, r.update_rule
      from information_schema.key_column_usage c
      join information_schema.referential_constraints r on r.constraint_name = c.constraint_name
      where c.table_schema = ? and c.table_name = ? and c.referenced_table_name is not null
        and r.constraint_schema = ? and r.table_name = ?
      order by c.constraint_name, c.ordinal_position
      """;
  private static final String CHECKS =
      """
      select constraint_name, check_clause, null from information_schema.check_constraints
      where constraint_schema = ? and table_name = ? order by constraint_name
      """;
  private static final Pattern ESCAPE = Pattern.compile("\\\\.");

  MariaDbCatalogue(Jdbc db, DSLContext names, Table<?> table) {
    super(db, names, table);
  }

  @Override
  TableFacts read() {
    Name rendered = renderedName();
    String name = rendered.last();
    Row session = db.execute(SESSION, schemaOf(rendered), schemaOf(rendered), name).get(0);
    String schema = session.text(0);
    Map<String, ColumnFacts> columns = new HashMap<>();
    for (Row row : db.execute(COLUMNS, schema, name)) {
      ColumnFacts.Fill fill =
          ColumnFacts.Fill.of(row.flag(3), row.flag(4), row.flag(5)).orOnUpdate(row.flag(8));
      // Without a strict mode, NULL and a missing value become the type's zero.
      ColumnFacts.Nulls nulls = ColumnFacts.Nulls.of(row.flag(2), !session.flag(1));
      columns.put(row.text(0), new ColumnFacts(row.text(1), nulls, fill, row.flag(6), row.text(7)));
    }
    TableFacts.Timing timing =
        session.flag(2) ? TableFacts.Timing.IMMEDIATE : TableFacts.Timing.LATER;
    return new TableFacts(
        schema + "." + name,
        columns,
        groups(UNIQUES, schema, name).stream()
            .map(
                rows ->
                    new TableFacts.UniqueFacts(
                        rows.get(0).text(0), texts(rows, 1), TableFacts.Shape.TOTAL))
            .toList(),
        groups(REFERENCES, schema, name, schema, name).stream()
            .map(rows -> reference(rows, timing))
            .toList(),
        checks(MariaDbCatalogue::withStandardQuotes, CHECKS, schema, name),
        session.flag(5),
        session.flag(1),
        Stream.of(3, 4).map(i -> LocalDateTime.parse(session.text(i).replace(' ', 'T'))).toList());
  }

  /** A quote after a backslash would seem to end its literal, and hide the columns after it. */
  private static String withStandardQuotes(String sql) {
    return ESCAPE.matcher(sql).replaceAll(escape -> escape.group().endsWith("'") ? "''" : "$0");
  }
}
