package dev.rowguard.jooq.internal.backend.postgres;

import dev.rowguard.internal.schema.ColumnFacts;
import dev.rowguard.internal.schema.ReferenceFacts;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.TriggerFacts;
import dev.rowguard.jooq.internal.backend.Catalogue;
import dev.rowguard.jooq.internal.backend.DatabaseError;
import dev.rowguard.jooq.internal.backend.TriggerText;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.jdbc.Jdbc.Row;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jooq.DSLContext;
import org.jooq.Table;

/** PostgreSQL's system catalogues, which unlike its information schema hide nothing from a role. */
final class PostgresCatalogue extends Catalogue {
  /** Whether the trigger {@code g} fires in this session. */
  static final String FIRES =
      "g.tgenabled::text in ('A', case current_setting('session_replication_role') when 'replica' then 'R' else 'O' end)";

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
        exists (select from pg_constraint k
          join pg_depend d on d.classid = 'pg_constraint'::regclass and d.objid = k.oid and d.refclassid = 'pg_proc'::regclass
          join pg_proc f on f.oid = d.refobjid where k.conrelid = c.oid and f.provolatile <> 'i'),
      """
          + STAMP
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
      where a.attrelid = ?::text::oid and a.attnum > 0 and not a.attisdropped
      """;

  private static final String CHECKS =
      """
      with recursive typed (name, type) as (
        select a.attname, a.atttypid from pg_attribute a
        where a.attrelid = ?::text::oid and a.attnum > 0 and not a.attisdropped
        union all
        select d.name, t.typbasetype from typed d
        join pg_type t on t.oid = d.type and t.typtype = 'd')
      select c.conname, pg_get_expr(c.conbin, 0), d.name from typed d
      join pg_constraint c on c.contypid = d.type and c.contype = 'c'
      union all
      select c.conname, pg_get_expr(c.conbin, c.conrelid), null from pg_constraint c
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

  private static final String TRIGGERS =
      """
      select distinct g.tgtype & 3 = 3, g.tgtype & 4 = 4, g.tgtype & 16 = 16, g.tgtype & 8 = 8,
        case when l.lanname = 'plpgsql' then p.prosrc end,
        case when l.lanname in ('c', 'internal') then split_part(encode(g.tgargs, 'escape'), '\\000', 1) end
      from pg_trigger g join pg_proc p on p.oid = g.tgfoid join pg_language l on l.oid = p.prolang
      where g.tgrelid = any(?::text::oid[]) and not (g.tgisinternal and g.tgconstraint <> 0) and %s
      order by 1, 2, 3, 4, 5, 6
      """
          .formatted(FIRES);

  private static final Pattern LENGTH = Pattern.compile("^character(?: varying)?\\((\\d+)\\)$");

  private static final Pattern QUOTED_OR_MARK = Pattern.compile("'[^']*+'|\"[^\"]*+\"|\\?");

  PostgresCatalogue(Jdbc db, DSLContext names, Table<?> table) {
    super(db, names, table);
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
    Map<String, ColumnFacts> columns = new HashMap<>();
    List<Row> listed = db.execute(COLUMNS, id);
    listed.forEach(row -> columns.put(row.text(0), column(row)));
    List<TableFacts.CheckFacts> checks =
        new ArrayList<>(checks(PostgresCatalogue::withDoubledMarks, true, CHECKS, id, id));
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
    db.execute(TRIGGERS, holders)
        .forEach(row -> triggers.add(trigger(row, about.text(3).equals("p"))));
    // Rows of one statement share a snapshot, and their AFTER triggers wait for the last of them.
    boolean interact =
        triggers.stream().anyMatch(trigger -> trigger.events().contains("INSERT"))
            || about.flag(5)
            || about.text(3).equals("v")
            || listed.stream().anyMatch(row -> row.flag(7));
    triggers.addAll(standIns(about, kin));
    if (about.flag(8)) {
      // A check calls a function that may read other rows, as those written just before.
      triggers.add(TriggerFacts.unlikelyToMatter());
    }
    Set<String> parts =
        new HashSet<>(
            texts(about.text(3).equals("v") ? db.execute(BEHIND_VIEW, id) : List.of(), 0));
    parts.addAll(texts(below, 1));
    parts.add(about.text(2));
    return new TableFacts(
        about.text(1),
        id,
        columns,
        groups(PostgresKeys.UNIQUES, id).stream()
            .map(rows -> PostgresKeys.unique(rows, this::columnsIn))
            .toList(),
        references(id, about.text(3).equals("p") ? below : List.of()),
        checks,
        triggers,
        parts,
        interact,
        about.flag(7),
        TableFacts.Modes.of(false, about.flag(6)),
        about.text(9));
  }

  @Override
  public List<ReferenceFacts> referrers() {
    String own =
        db.execute("select array[c.oid]" + OF_TABLE, names.render(table)).stream()
            .map(row -> row.text(0))
            .findFirst()
            .orElse("{}");
    return groups(PostgresKeys.TO_CHILDREN, own, own).stream()
        .map(rows -> reference(rows, false))
        .toList();
  }

  private List<ReferenceFacts> references(String id, List<Row> partitions) {
    List<ReferenceFacts> own = new ArrayList<>();
    List<ReferenceFacts> ofPartitions = new ArrayList<>();
    String all = arrayOf(partitions, id);
    for (List<Row> rows : groups(PostgresKeys.TO_PARENTS, all, all)) {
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

  /** An update that moves a row to another partition is also a delete and an insert. */
  private static TriggerFacts trigger(Row row, boolean partitioned) {
    Set<String> events = new HashSet<>();
    events.addAll(row.flag(1) ? List.of("INSERT") : List.of());
    events.addAll(row.flag(2) || partitioned ? List.of("UPDATE") : List.of());
    events.addAll(row.flag(3) ? List.of("DELETE") : List.of());
    // The functions that come with PostgreSQL set the column that their first argument names.
    return TriggerText.read(
        events, row.flag(0), row.text(5).isEmpty() ? row.text(4) : "new." + row.text(5) + " := 0");
  }

  /** What else keeps the table's own constraints from telling the whole story. */
  private static List<TriggerFacts> standIns(Row about, List<Row> kin) {
    String kind = about.text(3);
    if (about.flag(5) || kind.equals("f")) {
      return List.of(TriggerFacts.unknown(TriggerFacts.Timing.INSTEAD));
    }
    if (kind.equals("v")) {
      return List.of(TriggerFacts.unknown(TriggerFacts.Timing.BEFORE));
    }
    Set<String> others =
        kin.stream()
            .filter(row -> !row.text(0).equals(about.text(0)))
            .map(row -> row.text(1).toLowerCase(Locale.ROOT))
            .collect(Collectors.toSet());
    if (others.isEmpty()) {
      // A partitioned table without partitions refuses every row.
      return kind.equals("p")
          ? List.of(TriggerFacts.unknown(TriggerFacts.Timing.AFTER))
          : List.of();
    }
    TriggerFacts sharing =
        new TriggerFacts(TriggerFacts.ALL_EVENTS, TriggerFacts.Timing.AFTER, Set.of(), others);
    // An heir need not have its parent's constraints.
    TriggerFacts heirs =
        new TriggerFacts(Set.of("UPDATE"), TriggerFacts.Timing.BEFORE, Set.of(), others);
    return kind.equals("p") ? List.of(sharing) : List.of(sharing, heirs);
  }

  /** The driver would take the operator {@code ?} for a bind value. */
  static String withDoubledMarks(String sql) {
    return QUOTED_OR_MARK.matcher(sql).replaceAll(token -> token.group().equals("?") ? "??" : "$0");
  }
}
