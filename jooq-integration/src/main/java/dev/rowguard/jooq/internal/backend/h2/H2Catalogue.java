package dev.rowguard.jooq.internal.backend.h2;

import dev.rowguard.internal.schema.ColumnFacts;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.jooq.internal.backend.Catalogue;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.jdbc.Jdbc.Row;
import java.util.HashMap;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.jooq.DSLContext;
import org.jooq.Name;
import org.jooq.Table;

/** H2's information schema. */
final class H2Catalogue extends Catalogue {
  private static final String COLUMNS =
      """
      select c.column_name,
        lower(c.data_type) || case
          when c.data_type = 'NUMERIC' or c.data_type = 'numeric'
            then '(' || c.numeric_precision || ',' || c.numeric_scale || ')'
          when upper(c.data_type) in ('CHARACTER', 'BINARY')
            then '(' || c.character_maximum_length || ')'
          else '' end,
        c.datetime_precision,
        c.is_nullable = 'YES',
        c.is_generated = 'ALWAYS' or c.identity_generation = 'ALWAYS',
        c.is_identity = 'YES',
        c.column_default is not null and c.column_default <> 'NULL',
        coalesce(c.collation_name, 'OFF') = 'OFF',
        c.table_schema,
        exists (select 1 from information_schema.triggers t
          where t.event_object_schema = c.table_schema and t.event_object_table = c.table_name
            and t.event_manipulation = 'INSERT'),
        c.default_on_null,
        c.column_on_update is not null
      from information_schema.columns c
      where upper(c.table_schema) = upper(coalesce(?, current_schema)) and upper(c.table_name) = upper(?)
      """;
  private static final String UNIQUES =
      """
      select coalesce(
          (select min(k.constraint_name) from information_schema.table_constraints k
            where k.index_schema = i.index_schema and k.index_name = i.index_name
              and k.constraint_type in ('PRIMARY KEY', 'UNIQUE')),
          i.index_name),
        i.column_name
      from information_schema.index_columns i
      where i.is_unique and i.table_schema = ? and upper(i.table_name) = upper(?)
      order by 1, i.ordinal_position
      """;
  private static final String REFERENCES =
      """
      select k.constraint_name, c.column_name, p.table_name, r.delete_rule, r.update_rule
      from information_schema.table_constraints k
      join information_schema.key_column_usage c
        on c.constraint_schema = k.constraint_schema and c.constraint_name = k.constraint_name
      join information_schema.referential_constraints r
        on r.constraint_schema = k.constraint_schema and r.constraint_name = k.constraint_name
      join information_schema.table_constraints p
        on p.constraint_schema = r.unique_constraint_schema
          and p.constraint_name = r.unique_constraint_name
      where k.enforced = 'YES' and k.table_schema = ? and upper(k.table_name) = upper(?)
      order by 1, c.ordinal_position
      """;
  private static final String CHECKS =
      """
      select k.constraint_name, c.check_clause, null
      from information_schema.table_constraints k
      join information_schema.check_constraints c
        on c.constraint_schema = k.constraint_schema and c.constraint_name = k.constraint_name
      where k.table_schema = ? and upper(k.table_name) = upper(?)
      union all
      select d.constraint_name, c.check_clause, t.column_name
      from information_schema.columns t
      join information_schema.domain_constraints d
        on d.domain_schema = t.domain_schema and d.domain_name = t.domain_name
      join information_schema.check_constraints c
        on c.constraint_schema = d.constraint_schema and c.constraint_name = d.constraint_name
      where t.table_schema = ? and upper(t.table_name) = upper(?)
      order by 1, 3
      """;

  H2Catalogue(Jdbc db, DSLContext names, Table<?> table) {
    super(db, names, table);
  }

  @Override
  public TableFacts read() {
    Name name = renderedName();
    Map<String, ColumnFacts> columns = new HashMap<>();
    String schema = "";
    boolean trigger = false;
    for (Row row : db.execute(COLUMNS, schemaOf(name), name.last())) {
      String type = row.text(1);
      if (type.startsWith("time")) {
        type = type.replaceFirst("^\\w+", "$0(" + row.text(2) + ")");
      }
      ColumnFacts.Fill fill =
          ColumnFacts.Fill.of(row.flag(4), row.flag(5), row.flag(6)).orOnUpdate(row.flag(11));
      ColumnFacts.Nulls nulls = ColumnFacts.Nulls.of(row.flag(3) && !row.flag(10), row.flag(10));
      boolean exact = row.flag(7) && !type.contains("ignorecase");
      columns.put(row.text(0), new ColumnFacts(type, nulls, fill, exact, ""));
      schema = row.text(8);
      trigger = row.flag(9);
    }
    return new TableFacts(
        schema + "." + name.last(),
        columns,
        groups(UNIQUES, schema, name.last()).stream()
            .map(
                rows ->
                    new TableFacts.UniqueFacts(
                        rows.get(0).text(0), texts(rows, 1), TableFacts.Shape.TOTAL))
            .toList(),
        groups(REFERENCES, schema, name.last()).stream()
            .map(rows -> reference(rows, TableFacts.Timing.IMMEDIATE))
            .toList(),
        checks(UnaryOperator.identity(), CHECKS, schema, name.last(), schema, name.last()),
        trigger,
        TableFacts.Modes.USUAL);
  }
}
