package dev.rowguard.jooq.internal.backend.mysql;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.dialect.Dialects;
import dev.rowguard.internal.schema.ColumnFacts;
import dev.rowguard.internal.schema.ReferenceFacts;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.TriggerFacts;
import dev.rowguard.internal.schema.UniqueFacts;
import dev.rowguard.internal.value.Texts;
import dev.rowguard.jooq.internal.backend.Catalogue;
import dev.rowguard.jooq.internal.backend.TriggerText;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.jdbc.Jdbc.Row;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jooq.DSLContext;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/** The information schema, and the session's settings that decide what is enforced. */
class MySqlCatalogue extends Catalogue {
  private static final String TABLE =
      """
      select coalesce(?, database()), @@sql_mode, @@unique_checks,
        from_unixtime(1), coalesce(from_unixtime(cast(? as unsigned)), from_unixtime(2147483647)),
        @@explicit_defaults_for_timestamp, table_type = 'VIEW', create_options like '%partitioned%',
        (select e.transactions <> 'YES' from information_schema.engines e where e.engine = t.engine),
        @@character_set_client = 'utf8mb4'
      from information_schema.tables t where table_schema = coalesce(?, database()) and table_name = ?
      """;

  private static final String COLUMNS =
      """
      select column_name, column_type, is_nullable = 'YES', coalesce(generation_expression, '') <> '',
        extra like '%auto_increment%', column_default,
        collation_name like '%nopad_bin' or collation_name like '%0900_bin',
        character_set_name, extra like '%on update%',
        case when data_type not in ('enum', 'set') then character_maximum_length end,
        extra like '%default_generated%'
      from information_schema.columns where table_schema = ? and table_name = ? order by ordinal_position
      """;

  private static final String UNIQUES =
      """
      select index_name, column_name, sub_part, %s from information_schema.statistics
      where table_schema = ? and table_name = ? and non_unique = 0
      order by index_name <> 'PRIMARY', index_name, seq_in_index
      """;

  // Keys from other schemas are not looked for: MariaDB would open every table of the server.
  private static final String REFERENCES =
      """
      select concat(c.table_name, '.', c.constraint_name), c.constraint_name,
        c.table_schema, c.table_name, c.column_name,
        c.referenced_table_schema, c.referenced_table_name, c.referenced_column_name,
        r.delete_rule, r.update_rule, @@foreign_key_checks
      from information_schema.key_column_usage c
      join information_schema.referential_constraints r
        on r.constraint_name = c.constraint_name and r.table_name = c.table_name
      where c.table_schema = coalesce(?, database()) and c.%1$s = ? and c.referenced_table_name is not null
        and r.constraint_schema = coalesce(?, database()) and r.%1$s = ?
      order by c.constraint_name, c.table_name, c.ordinal_position
      """;

  private static final String TRIGGERS =
      """
      select event_manipulation, action_timing = 'BEFORE', action_statement from information_schema.triggers
      where event_object_schema = ? and event_object_table = ? order by trigger_name
      """;

  private static final String SEES_TRIGGERS =
      """
      select 1 from (
        select grantee, privilege_type from information_schema.user_privileges
        union all select grantee, privilege_type from information_schema.schema_privileges where ? like table_schema
        union all select grantee, privilege_type from information_schema.table_privileges
          where table_schema = ? and table_name = ?) granted
      where privilege_type = 'TRIGGER' and replace(grantee, '''', '') = current_user()
      """;

  private static final String PARTITIONS =
      """
      select distinct ?, partition_expression, null from information_schema.partitions
      where table_schema = ? and table_name = ?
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

  /** If it does not, a literal that says it is UTF-8 would reach the server as other text. */
  private boolean sessionSendsUtf8;

  MySqlCatalogue(Jdbc db, DSLContext names, Table<?> table) {
    super(db, names, table);
  }

  @Override
  public TableFacts read() {
    String name = requireNonNull(renderedName().last());
    String named = schemaOf(renderedName());
    Row about =
        db.execute(TABLE, named, lastSecond(), named, name).stream().findFirst().orElse(null);
    if (about == null) {
      return unseen(
          db.execute("select coalesce(?, database())", named).get(0).text(0) + "." + name);
    }
    String schema = about.text(0);
    sessionSendsUtf8 = about.flag(9);
    TableFacts.Modes modes = modes(about);
    Map<String, ColumnFacts> columns = new LinkedHashMap<>();
    db.execute(COLUMNS, schema, name)
        .forEach(row -> columns.put(row.text(0), column(row, modes, about.flag(5))));
    List<TableFacts.CheckFacts> checks = new ArrayList<>(checks(schema, name));
    if (about.flag(7)) {
      checks.addAll(
          checks(
              UnaryOperator.identity(),
              false,
              PARTITIONS,
              TableFacts.CheckFacts.PARTITION,
              schema,
              name));
    }
    List<Row> triggers = db.execute(TRIGGERS, schema, name);
    return new TableFacts(
        schema,
        schema + "." + name,
        columns,
        uniques(schema, name, about.flag(2)),
        references(schema, name, true),
        checks,
        about.flag(6)
            ? List.of(TriggerFacts.unknown(TriggerFacts.Timing.BEFORE))
            : triggers(triggers, schema, name),
        Set.of(name),
        traits(
            List.of(
                TableFacts.Trait.INSERTS_INTERACT.onlyIf(
                    triggers.stream().anyMatch(row -> row.text(0).equals("INSERT") && row.flag(1))),
                TableFacts.Trait.IRREVERSIBLE.onlyIf(about.flag(8)))),
        modes,
        "");
  }

  @Override
  public List<ReferenceFacts> referrers() {
    return references(schemaOf(renderedName()), requireNonNull(renderedName().last()), false)
        .stream()
        .filter(key -> key.other().schema().isEmpty())
        .toList();
  }

  private List<ReferenceFacts> references(@Nullable String schema, String name, boolean fromChild) {
    String sql = REFERENCES.formatted(fromChild ? "table_name" : "referenced_table_name");
    return groups(sql, schema, name, schema, name).stream()
        .map(
            rows ->
                reference(
                    rows,
                    fromChild,
                    rows.get(0).flag(10)
                        ? ReferenceFacts.Timing.IMMEDIATE
                        : ReferenceFacts.Timing.NEVER))
        .toList();
  }

  private static TableFacts.Modes modes(Row session) {
    String mode = session.text(1);
    return new TableFacts.Modes(
        mode.contains("STRICT"),
        mode.contains("TIME_TRUNCATE_FRACTIONAL"),
        Stream.of(3, 4).map(i -> LocalDateTime.parse(session.text(i).replace(' ', 'T'))).toList(),
        mode.contains("EMPTY_STRING_IS_NULL"),
        false);
  }

  private ColumnFacts column(Row row, TableFacts.Modes modes, boolean explicitDefaults) {
    String byDefault = defaultSql(row.values().get(5), row.flag(10));
    ColumnFacts.Fill fill =
        ColumnFacts.Fill.of(row.flag(3), row.flag(4), !byDefault.isEmpty()).orOnUpdate(row.flag(8));
    // Without a strict mode, NULL and a missing value become the type's zero.
    boolean lenient = !modes.strict() || fillsTimestamp(row.text(1), explicitDefaults);
    ColumnFacts.Nulls nulls = ColumnFacts.Nulls.of(row.flag(2), lenient);
    return new ColumnFacts(
        row.text(1), nulls, fill, row.flag(6), row.text(7), length(row.text(9)), byDefault);
  }

  private List<TriggerFacts> triggers(List<Row> rows, String schema, String name) {
    if (rows.isEmpty() && !seesTriggers(schema, name)) {
      return List.of(TriggerFacts.unlikelyToMatter());
    }
    return rows.stream()
        .map(row -> TriggerText.read(eventsOf(row.text(0)), row.flag(1), row.text(2)))
        .toList();
  }

  private List<UniqueFacts> uniques(String schema, String name, boolean enforced) {
    Collection<List<Row>> indexes = groups(UNIQUES.formatted("null"), schema, name);
    if (indexes.stream().anyMatch(rows -> texts(rows, 1).contains(""))) {
      // A part without a column is an expression. Only a server that has those can list them.
      indexes = groups(UNIQUES.formatted("expression"), schema, name);
    }
    return indexes.stream().map(rows -> unique(rows, enforced)).toList();
  }

  private UniqueFacts unique(List<Row> rows, boolean enforced) {
    String name = rows.get(0).text(0);
    List<String> columns = texts(rows, 1).stream().filter(column -> !column.isEmpty()).toList();
    List<String> keys = rows.stream().map(this::key).toList();
    boolean plain =
        columns.size() == rows.size() && texts(rows, 2).stream().allMatch(String::isEmpty);
    if (!enforced || plain) {
      return new UniqueFacts(
          name, columns, enforced ? UniqueFacts.Shape.TOTAL : UniqueFacts.Shape.OPAQUE);
    }
    if (columns.size() == rows.size()) {
      return new UniqueFacts(name, columns, UniqueFacts.Shape.STRICTER);
    }
    String text = String.join(", ", keys);
    return new UniqueFacts(
        name,
        columns.isEmpty() ? columnsIn(text) : columns,
        UniqueFacts.Shape.OPAQUE,
        Dialects.MYSQL.isGarbled(text) ? null : UniqueFacts.Sql.ofEqual(keys, ""));
  }

  private String key(Row part) {
    String column = "`" + part.text(1).replace("`", "``") + "`";
    return part.text(1).isEmpty() ? restored(part.text(3)) : column;
  }

  /** Whether the catalogue shows this user the table's triggers. */
  boolean seesTriggers(String schema, String name) {
    return !db.execute(SEES_TRIGGERS, schema, schema, name).isEmpty();
  }

  Set<String> eventsOf(String event) {
    return Set.of(event);
  }

  /** The last second of a TIMESTAMP that any version has, counted from 1970. */
  long lastSecond() {
    return Integer.MAX_VALUE;
  }

  /** A listed default as SQL; empty if there is none. */
  String defaultSql(@Nullable String listed, boolean expression) {
    return listed == null ? "" : expression ? listed : "'" + listed.replace("'", "''") + "'";
  }

  /** Whether this column takes a null for now, where the dialect does not say so of all. */
  boolean fillsTimestamp(String type, boolean explicitDefaults) {
    return type.startsWith("timestamp") && !explicitDefaults;
  }

  /** Before 8.0.16 there are none, nor a table to list them. */
  List<TableFacts.CheckFacts> checks(String schema, String name) {
    return db.execute(HAS_CHECKS, schema, name).isEmpty()
        ? List.of()
        : checks(this::restored, true, CHECKS, schema, name);
  }

  /** An expression is listed byte by byte, and escaped twice. */
  private String restored(String listed) {
    String sql = sessionSendsUtf8 ? Texts.speltInBytes(listed).orElse(listed) : listed;
    return withStandardQuotes(ESCAPE.matcher(sql).replaceAll("$1"));
  }

  /** A quote after a backslash would seem to end its literal, and hide the columns after it. */
  static String withStandardQuotes(String sql) {
    return ESCAPE.matcher(sql).replaceAll(escape -> escape.group().endsWith("'") ? "''" : "$0");
  }
}
