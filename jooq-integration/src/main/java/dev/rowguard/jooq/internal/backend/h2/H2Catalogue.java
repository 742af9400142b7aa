package dev.rowguard.jooq.internal.backend.h2;

import dev.rowguard.internal.schema.ColumnFacts;
import dev.rowguard.internal.schema.ReferenceFacts;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.TriggerFacts;
import dev.rowguard.internal.schema.UniqueFacts;
import dev.rowguard.jooq.internal.backend.Catalogue;
import dev.rowguard.jooq.internal.backend.TriggerText;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.jdbc.Jdbc.Row;
import java.sql.Connection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.jooq.DSLContext;
import org.jooq.Name;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/** H2's information schema. */
final class H2Catalogue extends Catalogue {
  private static final String TABLE =
      """
      select table_schema, table_name, upper(table_type) in ('VIEW', 'SYNONYM'), '' is null
      from information_schema.tables
      where upper(table_schema) = upper(coalesce(?, current_schema)) and upper(table_name) = upper(?)
      order by table_name = ? desc
      """;

  private static final String COLUMNS =
      """
      select column_name,
        lower(data_type) || case
          when upper(data_type) = 'NUMERIC' then '(' || numeric_precision || ',' || numeric_scale || ')'
          when upper(data_type) in ('CHARACTER', 'BINARY') then '(' || character_maximum_length || ')'
          else '' end,
        datetime_precision,
        is_nullable = 'YES',
        is_generated = 'ALWAYS' or identity_generation = 'ALWAYS',
        is_identity = 'YES',
        nullif(column_default, 'NULL'),
        coalesce(collation_name, 'OFF') = 'OFF',
        default_on_null,
        column_on_update is not null,
        character_maximum_length,
        domain_name is not null and exists (select 1 from information_schema.domains d
          where d.domain_name = c.domain_name and (d.domain_default is not null or d.parent_domain_name is not null))
      from information_schema.columns c where table_schema = ? and table_name = ? order by ordinal_position
      """;

  private static final String UNIQUES =
      """
      select coalesce(
          (select min(k.constraint_name) from information_schema.table_constraints k
            where k.table_name = i.table_name and k.index_schema = i.index_schema and k.index_name = i.index_name
              and k.constraint_type in ('PRIMARY KEY', 'UNIQUE')),
          i.index_name),
        i.column_name,
        exists (select 1 from information_schema.indexes x
          where x.table_name = i.table_name and x.index_name = i.index_name and x.nulls_distinct <> 'YES')
      from information_schema.index_columns i
      where i.is_unique and i.table_schema = ? and i.table_name = ?
      order by 1, i.ordinal_position
      """;

  private static final String REFERENCES =
      """
      select r.constraint_schema || '.' || r.constraint_name, r.constraint_name,
        c.table_schema, c.table_name, c.column_name, p.table_schema, p.table_name, p.column_name,
        r.delete_rule, r.update_rule
      from information_schema.key_column_usage c
      join information_schema.referential_constraints r
        on r.constraint_schema = c.constraint_schema and r.constraint_name = c.constraint_name
      join information_schema.key_column_usage p
        on p.constraint_schema = r.unique_constraint_schema and p.constraint_name = r.unique_constraint_name
          and p.ordinal_position = c.position_in_unique_constraint
      where %1$s.table_schema = ? and %1$s.table_name = ?
        and exists (select 1 from information_schema.table_constraints k
          where k.table_name = c.table_name and k.constraint_schema = c.constraint_schema
            and k.constraint_name = c.constraint_name and k.enforced = 'YES')
      order by 1, c.ordinal_position
      """;

  private static final String CHECKS =
      """
      select k.constraint_name, c.check_clause, null
      from information_schema.table_constraints k
      join information_schema.check_constraints c
        on c.constraint_schema = k.constraint_schema and c.constraint_name = k.constraint_name
      where k.table_schema = ? and k.table_name = ?
      union all
      select d.constraint_name, c.check_clause, t.column_name
      from information_schema.columns t
      join information_schema.domain_constraints d
        on d.domain_schema = t.domain_schema and d.domain_name = t.domain_name
      join information_schema.check_constraints c
        on c.constraint_schema = d.constraint_schema and c.constraint_name = d.constraint_name
      where t.table_schema = ? and t.table_name = ?
      order by 1, 3
      """;

  private static final String TRIGGERS =
      """
      select event_manipulation, action_timing from information_schema.triggers
      where event_object_schema = ? and event_object_table = ? order by 1, 2
      """;

  H2Catalogue(Jdbc db, DSLContext names, Table<?> table) {
    super(db, names, table);
  }

  /** Where H2 was told to leave the case of names alone, its own are in upper case. */
  private String spelt(String sql) {
    return Jdbc.call(() -> db.connection().getMetaData().supportsMixedCaseIdentifiers())
        ? sql.toUpperCase(Locale.ROOT)
        : sql;
  }

  private @Nullable Row about() {
    Name name = renderedName();
    return db.execute(spelt(TABLE), schemaOf(name), name.last(), name.last()).stream()
        .findFirst()
        .orElse(null);
  }

  @Override
  public TableFacts read() {
    Row about = about();
    if (about == null) {
      return unseen(table.getName());
    }
    String schema = about.text(0);
    String name = about.text(1);
    Map<String, ColumnFacts> columns = new LinkedHashMap<>();
    db.execute(spelt(COLUMNS), schema, name).forEach(row -> columns.put(row.text(0), column(row)));
    List<TriggerFacts> triggers =
        about.flag(2)
            ? List.of(TriggerFacts.unknown(TriggerFacts.Timing.INSTEAD))
            : db.execute(spelt(TRIGGERS), schema, name).stream()
                .map(row -> TriggerText.read(Set.of(row.text(0)), !row.text(1).equals("AFTER"), ""))
                .toList();
    boolean lags =
        Jdbc.call(db.connection()::getTransactionIsolation) > Connection.TRANSACTION_READ_COMMITTED;
    return new TableFacts(
        schema,
        schema + "." + renderedName().last(),
        columns,
        groups(spelt(UNIQUES), schema, name).stream().map(H2Catalogue::unique).toList(),
        references(about, true),
        checks(UnaryOperator.identity(), true, spelt(CHECKS), schema, name, schema, name),
        triggers,
        Set.of(name),
        TableFacts.Trait.INSERTS_INTERACT.onlyIf(
            triggers.stream().anyMatch(trigger -> trigger.events().contains("INSERT"))),
        TableFacts.Modes.of(about.flag(3), lags),
        "");
  }

  @Override
  public List<ReferenceFacts> referrers() {
    Row about = about();
    return about == null ? List.of() : references(about, false);
  }

  private List<ReferenceFacts> references(Row about, boolean fromChild) {
    return groups(spelt(REFERENCES.formatted(fromChild ? "c" : "p")), about.text(0), about.text(1))
        .stream()
        .map(rows -> reference(rows, fromChild, ReferenceFacts.Timing.IMMEDIATE))
        .toList();
  }

  private static ColumnFacts column(Row row) {
    String type = row.text(1);
    if (type.startsWith("time")) {
      type = type.replaceFirst("^\\w+", "$0(" + row.text(2) + ")");
    }
    boolean defaulted = !row.text(6).isEmpty() || row.flag(11);
    ColumnFacts.Fill fill =
        ColumnFacts.Fill.of(row.flag(4), row.flag(5), defaulted).orOnUpdate(row.flag(9));
    ColumnFacts.Nulls nulls = ColumnFacts.Nulls.of(row.flag(3) && !row.flag(8), row.flag(8));
    boolean exact = row.flag(7) && !type.contains("ignorecase");
    return new ColumnFacts(type, nulls, fill, exact, "", length(row.text(10)), row.text(6));
  }

  private static UniqueFacts unique(List<Row> rows) {
    UniqueFacts.Shape shape =
        rows.get(0).flag(2) ? UniqueFacts.Shape.STRICTER : UniqueFacts.Shape.TOTAL;
    return new UniqueFacts(rows.get(0).text(0), texts(rows, 1), shape);
  }
}
