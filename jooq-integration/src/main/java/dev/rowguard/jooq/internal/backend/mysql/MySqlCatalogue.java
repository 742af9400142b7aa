package dev.rowguard.jooq.internal.backend.mysql;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.schema.ColumnFacts;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.jooq.internal.backend.Catalogue;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.jdbc.Jdbc.Row;
import java.time.LocalDateTime;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jooq.DSLContext;
import org.jooq.Name;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/** The information schema, and the session's settings that decide what is enforced. */
class MySqlCatalogue extends Catalogue {
  private static final String SESSION =
      """
      select coalesce(?, database()), @@sql_mode like '%STRICT%', @@foreign_key_checks,
        from_unixtime(1), coalesce(from_unixtime(cast(? as unsigned)), from_unixtime(2147483647)),
        exists (select 1 from information_schema.triggers
          where event_object_schema = coalesce(?, database()) and event_object_table = ?
            and event_manipulation = 'INSERT' and action_timing = 'BEFORE'),
        @@sql_mode like '%TIME_TRUNCATE_FRACTIONAL%', @@explicit_defaults_for_timestamp
      """;

  private static final String COLUMNS =
      """
      select column_name, column_type, is_nullable = 'YES', coalesce(generation_expression, '') <> '',
        extra like '%auto_increment%', column_default,
        collation_name like '%nopad_bin' or collation_name like '%0900_bin',
        character_set_name, extra like '%on update%'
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
  private static final String HAS_CHECKS =
      """
      select 1 from information_schema.table_constraints
      where table_schema = ? and table_name = ? and constraint_type = 'CHECK'
      """;

  // A CHECK constraint's name is unique in its schema.
  private static final String CHECKS =
      """
      select k.constraint_name, c.check_clause, null from information_schema.table_constraints k
      join information_schema.check_constraints c
        on c.constraint_schema = k.constraint_schema and c.constraint_name = k.constraint_name
      where k.table_schema = ? and k.table_name = ? and k.constraint_type = 'CHECK'
        and k.enforced = 'YES'
      order by k.constraint_name
      """;

  private static final Pattern ESCAPE = Pattern.compile("\\\\(.)");

  MySqlCatalogue(Jdbc db, DSLContext names, Table<?> table) {
    super(db, names, table);
  }

  @Override
  public TableFacts read() {
    Name rendered = renderedName();
    String name = requireNonNull(rendered.last());
    Row session =
        db.execute(SESSION, schemaOf(rendered), lastSecond(), schemaOf(rendered), name).get(0);
    String schema = session.text(0);
    Map<String, ColumnFacts> columns = new HashMap<>();
    for (Row row : db.execute(COLUMNS, schema, name)) {
      ColumnFacts.Fill fill =
          ColumnFacts.Fill.of(row.flag(3), row.flag(4), isDefault(row.values().get(5)))
              .orOnUpdate(row.flag(8));
      // Without a strict mode, NULL and a missing value become the type's zero.
      boolean lenient = !session.flag(1) || fillsTimestamp(row.text(1), session.flag(7));
      ColumnFacts.Nulls nulls = ColumnFacts.Nulls.of(row.flag(2), lenient);
      columns.put(row.text(0), new ColumnFacts(row.text(1), nulls, fill, row.flag(6), row.text(7)));
    }
    TableFacts.Timing timing =
        session.flag(2) ? TableFacts.Timing.IMMEDIATE : TableFacts.Timing.LATER;
    List<LocalDateTime> timestamps =
        Stream.of(3, 4).map(i -> LocalDateTime.parse(session.text(i).replace(' ', 'T'))).toList();
    return new TableFacts(
        schema + "." + name,
        columns,
        groups(UNIQUES, schema, name).stream().map(MySqlCatalogue::unique).toList(),
        groups(REFERENCES, schema, name, schema, name).stream()
            .map(rows -> reference(rows, timing))
            .toList(),
        checks(schema, name),
        session.flag(5),
        new TableFacts.Modes(session.flag(1), session.flag(6), timestamps));
  }

  /** A part of an index that is an expression has no column. */
  private static TableFacts.UniqueFacts unique(List<Row> rows) {
    List<String> columns = texts(rows, 1).stream().filter(column -> !column.isEmpty()).toList();
    TableFacts.Shape shape =
        columns.size() == rows.size() ? TableFacts.Shape.TOTAL : TableFacts.Shape.OPAQUE;
    return new TableFacts.UniqueFacts(rows.get(0).text(0), columns, shape);
  }

  /** The last second of a TIMESTAMP that any version has, counted from 1970. */
  long lastSecond() {
    return Integer.MAX_VALUE;
  }

  boolean isDefault(@Nullable String listed) {
    return listed != null;
  }

  /** Whether this column takes a null for now, where the dialect does not say so of all. */
  boolean fillsTimestamp(String type, boolean explicitDefaults) {
    return type.startsWith("timestamp") && !explicitDefaults;
  }

  /** Before 8.0.16 there are none, nor a table to list them. Later their text is escaped twice. */
  List<TableFacts.CheckFacts> checks(String schema, String name) {
    return db.execute(HAS_CHECKS, schema, name).isEmpty()
        ? List.of()
        : checks(
            sql -> withStandardQuotes(ESCAPE.matcher(sql).replaceAll("$1")), CHECKS, schema, name);
  }

  /** A quote after a backslash would seem to end its literal, and hide the columns after it. */
  static String withStandardQuotes(String sql) {
    return ESCAPE.matcher(sql).replaceAll(escape -> escape.group().endsWith("'") ? "''" : "$0");
  }
}
