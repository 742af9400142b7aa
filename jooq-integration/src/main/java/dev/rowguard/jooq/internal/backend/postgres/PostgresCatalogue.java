package dev.rowguard.jooq.internal.backend.postgres;

import dev.rowguard.internal.schema.ColumnFacts;
import dev.rowguard.internal.schema.ReferenceFacts;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.TriggerFacts;
import dev.rowguard.jooq.internal.backend.Catalogue;
import dev.rowguard.jooq.internal.backend.DatabaseError;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.jdbc.Jdbc.Row;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jooq.DSLContext;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/** PostgreSQL's system catalogues, which unlike its information schema hide nothing from a role. */
final class PostgresCatalogue extends Catalogue {
  // The triggers of a table include those of the foreign keys from it and to it.
  private static final String STAMP =
      """
      md5(concat_ws('|', c.oid, c.relhasrules, c.relhassubclass, c.relispartition,
        current_setting('session_replication_role'), has_table_privilege(c.oid, 'select'), row_security_active(c.oid),
        array(select (attname, atttypid, atttypmod, attnotnull, attcollation, attgenerated, attidentity,
            array(select oid from pg_constraint where contypid = atttypid))
          from pg_attribute where attrelid = c.oid and attnum > 0 order by attnum),
        array(select oid from pg_attrdef where adrelid = c.oid order by 1),
        array(select (indexrelid, indisvalid) from pg_index where indrelid = c.oid order by 1),
        array(select oid from pg_constraint where conrelid = c.oid order by 1),
        array(select concat_ws(',', oid, tgenabled, tgdeferrable, tginitdeferred, case tgconstrrelid
            when 0 then (select xmin::text from pg_proc where oid = tgfoid)
            else concat(tgconstrrelid::regclass, has_table_privilege(tgconstrrelid, 'select'), row_security_active(tgconstrrelid)) end)
          from pg_trigger where tgrelid = c.oid order by oid)))
      """;

  private static final String OF_TABLE = " from pg_class c where c.oid = to_regclass(?)";

  private static final String TABLE =
      """
      select c.oid, c.relnamespace::regnamespace, c.relname, c.relkind, c.relhassubclass or c.relispartition,
        exists (select from pg_rewrite where ev_class = c.oid and ev_type <> '1'),
        current_setting('transaction_isolation') not like 'read %',
        exists (select from pg_constraint where conrelid = c.oid and condeferrable)
          or exists (select from pg_trigger where tgrelid = c.oid and tgdeferrable),
        exists (select from pg_constraint where conrelid = c.oid and contype in ('c', 'n') and not convalidated),
      """
          + STAMP
          + ", not has_any_column_privilege(c.oid, 'update') or row_security_active(c.oid)"
          + OF_TABLE;

  private static final String KIN =
      """
      with recursive
        below (id) as (select ?::text::oid union select inhrelid from pg_inherits join below on inhparent = id),
        above (id) as (select ?::text::oid union select inhparent from pg_inherits join above on inhrelid = id)
      select c.oid, c.relname, k.below, c.relkind <> 'p'
      from (select id, true from below union select id, false from above) k (id, below)
      join pg_class c on c.oid = k.id order by 1, 3
      """;

  private static final String BEHIND_VIEW =
      """
      with recursive behind (id) as (
        select ?::text::oid
        union select d.refobjid from behind join pg_rewrite r on r.ev_class = id
          join pg_depend d on d.classid = 'pg_rewrite'::regclass and d.objid = r.oid and d.refclassid = 'pg_class'::regclass)
      select relname from behind join pg_class on oid = id
      """;

  // The last value tells whether the default calls something that could see the rows before it.
  private static final String COLUMNS =
      """
      select a.attname,
        (with recursive base (type, modifier) as (
            select a.atttypid, a.atttypmod
            union all
            select d.typbasetype, d.typtypmod from base
            join pg_type d on d.oid = base.type and d.typtype = 'd')
          select format_type(type, modifier) from base
          join pg_type b on b.oid = base.type and b.typtype <> 'd'),
        not (a.attnotnull or t.typnotnull),
        a.attidentity = 'a' or a.attgenerated <> '',
        a.attidentity <> '',
        e.sql,
        coalesce(c.collisdeterministic, true),
        a.attgenerated = '' and e.sql ~ '[\\w"]\\(' and e.sql !~ '^(now|gen_random_uuid|uuid_generate_v4|uuidv[47])\\(\\)$'
          and e.sql is distinct from format('nextval(%L::regclass)',
            to_regclass(pg_get_serial_sequence(a.attrelid::regclass::text, a.attname)))
      from pg_attribute a
      join pg_type t on t.oid = a.atttypid
      left join pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
      cross join coalesce(pg_get_expr(d.adbin, d.adrelid), t.typdefault) e (sql)
      left join pg_collation c on c.oid = a.attcollation
      where a.attrelid = ?::text::oid and a.attnum > 0 and not a.attisdropped order by a.attnum
      """;

  // The last value tells whether it calls a function that may read other rows.
  private static final String CHECKS =
      """
      with recursive typed (name, type) as (
        select a.attname, a.atttypid from pg_attribute a
        where a.attrelid = ?::text::oid and a.attnum > 0 and not a.attisdropped
        union all
        select d.name, t.typbasetype from typed d
        join pg_type t on t.oid = d.type and t.typtype = 'd')
      select c.conname, pg_get_expr(c.conbin, 0), d.name, false from typed d
      join pg_constraint c on c.contypid = d.type and c.contype = 'c'
      union all
      select c.conname, pg_get_expr(c.conbin, c.conrelid), null,
        exists (select from pg_depend d join pg_proc f on f.oid = d.refobjid and d.refclassid = 'pg_proc'::regclass
          where d.classid = 'pg_constraint'::regclass and d.objid = c.oid and f.provolatile <> 'i')
      from pg_constraint c
      where c.conrelid = ?::text::oid and c.contype = 'c'
        and pg_get_constraintdef(c.oid) not like '% NOT ENFORCED'
      order by 1, 3
      """;

  private static final String CHECKS_OF_KIN =
      """
      select conname, pg_get_expr(conbin, conrelid), null from pg_constraint
      where conrelid = any(?::text::oid[]) and conrelid <> ?::text::oid and contype = 'c' and conislocal
      union all
      select ?, string_agg(distinct pg_get_partkeydef(partrelid), ', '), null from pg_partitioned_table
      where partrelid = any(?::text::oid[]) having count(*) > 0
      order by 1, 2
      """;

  private static final Pattern PLAIN_NAME = Pattern.compile("[\\p{L}\\w\". -]+");
  private static final Pattern LENGTH = Pattern.compile("^character(?: varying)?\\((\\d+)\\)$");

  private static final Pattern QUOTED_OR_MARK = Pattern.compile("'[^']*+'|\"[^\"]*+\"|\\?");

  PostgresCatalogue(Jdbc db, DSLContext names, Table<?> table) {
    super(db, names, table);
  }

  /** Null for a name that is not safe to inline. */
  static @Nullable String stampQuery(String table) {
    return PLAIN_NAME.matcher(table).matches()
        ? "select " + STAMP + OF_TABLE.replace("?", "'" + table + "'")
        : null;
  }

  @Override
  public String stamp() {
    return db.execute("select " + STAMP + OF_TABLE, names.render(table)).stream()
        .map(row -> row.text(0))
        .findFirst()
        .orElse("");
  }

  @Override
  public TableFacts read() {
    String name = names.render(table);
    Row about = db.execute(TABLE, name).stream().findFirst().orElse(null);
    if (about == null) {
      return unseen(name);
    }
    String id = about.text(0);
    List<Row> kin = about.flag(4) ? db.execute(KIN, id, id) : List.of();
    List<Row> below = kin.stream().filter(row -> row.flag(2)).toList();
    String holders = arrayOf(below, id);
    Map<String, ColumnFacts> columns = new LinkedHashMap<>();
    List<Row> partitions = about.text(3).equals("p") ? below : List.of();
    String withPartitions = arrayOf(partitions, id);
    List<List<Row>> aspects =
        db.executeAll(
            List.of(
                COLUMNS,
                CHECKS,
                PostgresTriggers.TRIGGERS,
                PostgresKeys.UNIQUES,
                PostgresKeys.TO_PARENTS),
            id,
            id,
            id,
            holders,
            id,
            withPartitions,
            withPartitions);
    List<Row> listed = aspects.get(0);
    listed.forEach(row -> columns.put(row.text(0), column(row)));
    List<TableFacts.CheckFacts> checks =
        new ArrayList<>(checks(PostgresCatalogue::withDoubledMarks, true, aspects.get(1)));
    if (!kin.isEmpty()) {
      checks.addAll(
          checks(
              PostgresCatalogue::withDoubledMarks,
              false,
              CHECKS_OF_KIN,
              holders,
              id,
              TableFacts.CheckFacts.PARTITION,
              arrayOf(kin, id)));
    }
    List<TriggerFacts> triggers = new ArrayList<>();
    aspects
        .get(2)
        .forEach(row -> triggers.add(PostgresTriggers.trigger(row, about.text(3).equals("p"))));
    // Rows of one statement share a snapshot, and their AFTER triggers wait for the last of them.
    boolean interact =
        triggers.stream().anyMatch(trigger -> trigger.events().contains("INSERT"))
            || about.flag(5)
            || about.text(3).equals("v")
            || listed.stream().anyMatch(row -> row.flag(7));
    Set<String> relatives =
        kin.stream()
            .filter(row -> !row.text(0).equals(id))
            .map(row -> row.text(1).toLowerCase(Locale.ROOT))
            .collect(Collectors.toSet());
    triggers.addAll(PostgresTriggers.standIns(about.text(3), about.flag(5), relatives));
    Set<String> parts =
        new HashSet<>(
            texts(about.text(3).equals("v") ? db.execute(BEHIND_VIEW, id) : List.of(), 0));
    parts.addAll(texts(below, 1));
    parts.add(about.text(2));
    return new TableFacts(
        about.text(1),
        id,
        columns,
        groups(aspects.get(3)).stream()
            .map(rows -> PostgresKeys.unique(rows, this::columnsIn))
            .toList(),
        references(id, partitions, aspects.get(4)),
        checks,
        triggers,
        parts,
        traits(
            List.of(
                TableFacts.Trait.INSERTS_INTERACT.onlyIf(interact),
                TableFacts.Trait.DEFERS.onlyIf(about.flag(7)),
                TableFacts.Trait.UNVALIDATED.onlyIf(about.flag(8)),
                TableFacts.Trait.UNLOCKABLE.onlyIf(about.flag(10)))),
        TableFacts.Modes.of(false, about.flag(6)),
        about.text(9));
  }

  @Override
  public List<ReferenceFacts> referrers() {
    String name = names.render(table);
    return groups(PostgresKeys.TO_CHILDREN, name, name).stream()
        .map(rows -> reference(rows, false))
        .toList();
  }

  private static List<ReferenceFacts> references(String id, List<Row> partitions, List<Row> keys) {
    List<ReferenceFacts> own = new ArrayList<>();
    List<ReferenceFacts> ofPartitions = new ArrayList<>();
    for (List<Row> rows : groups(keys)) {
      (rows.get(0).text(11).equals(id) ? own : ofPartitions).add(reference(rows, true));
    }
    own.addAll(
        PostgresKeys.merged(
            ofPartitions, (int) partitions.stream().filter(row -> row.flag(3)).count()));
    return own;
  }

  private static ReferenceFacts reference(List<Row> rows, boolean fromChild) {
    return reference(rows, fromChild, ReferenceFacts.Timing.valueOf(rows.get(0).text(10)));
  }

  private static String arrayOf(List<Row> tables, String id) {
    return Stream.concat(Stream.of(id), texts(tables, 0).stream())
        .distinct()
        .collect(Collectors.joining(",", "{", "}"));
  }

  private static ColumnFacts column(Row row) {
    String type = row.text(1);
    ColumnFacts.Fill fill = ColumnFacts.Fill.of(row.flag(3), row.flag(4), !row.text(5).isEmpty());
    boolean exact = row.flag(6) && (type.equals("text") || type.startsWith("character"));
    int length = length(DatabaseError.nameIn(type, LENGTH));
    return new ColumnFacts(
        type, ColumnFacts.Nulls.of(row.flag(2), false), fill, exact, "", length, row.text(5));
  }

  /** The driver would take the operator {@code ?} for a bind value. */
  static String withDoubledMarks(String sql) {
    return QUOTED_OR_MARK.matcher(sql).replaceAll(token -> token.group().equals("?") ? "??" : "$0");
  }
}
