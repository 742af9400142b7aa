package dev.rowguard.jooq.internal.backend.postgres;

import dev.rowguard.internal.schema.ColumnFacts;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.jooq.internal.backend.Catalogue;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.jdbc.Jdbc.Row;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.jooq.DSLContext;
import org.jooq.Table;

/** PostgreSQL's system catalogues, which unlike its information schema hide nothing from a role. */
final class PostgresCatalogue extends Catalogue {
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
        a.atthasdef or t.typdefault is not null,
        coalesce(c.collisdeterministic, true),
        a.attrelid::text
      from pg_attribute a
      join pg_type t on t.oid = a.atttypid
      left join pg_collation c on c.oid = a.attcollation
      where a.attrelid = to_regclass(?) and a.attnum > 0 and not a.attisdropped
      """;

  // Rows of one statement share a snapshot, and their AFTER triggers wait for the last of them.
  private static final String INSERTS_INTERACT =
      """
      with own (id) as (select to_regclass(?)),
        parts (id) as (select id from own union select relid from own, pg_partition_tree(own.id))
      select exists (select 1 from pg_trigger g join parts on parts.id = g.tgrelid
          where not g.tgisinternal and g.tgtype & 4 = 4)
        or exists (select 1 from pg_class c join own on own.id = c.oid where c.relhasrules)
        or exists (select 1 from pg_attribute a
          join own on own.id = a.attrelid
          join pg_type t on t.oid = a.atttypid
          left join pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
          cross join coalesce(pg_get_expr(d.adbin, d.adrelid), t.typdefault) e (sql)
          where a.attgenerated = '' and not a.attisdropped
            and e.sql ~ '[\\w"]\\(' and e.sql !~ '^(now|gen_random_uuid|uuid_generate_v4|uuidv[47])\\(\\)$'
            and e.sql is distinct from format('nextval(%L::regclass)',
              to_regclass(pg_get_serial_sequence(a.attrelid::regclass::text, a.attname))))
      """;

  // A query cannot stand in for a key if the role may not read, or if it would see heirs' rows too.
  private static final String UNIQUES =
      """
      select x.relname, a.attname, i.indisexclusion,
        i.indpred is null and i.indexprs is null and i.indimmediate and i.indisvalid
          and has_table_privilege(t.oid, 'select') and not (t.relkind = 'r' and t.relhassubclass),
        pg_get_expr(i.indexprs, i.indrelid)
      from pg_index i
      join pg_class x on x.oid = i.indexrelid
      join pg_class t on t.oid = i.indrelid
      cross join unnest(i.indkey::int2[]) with ordinality k (number, place)
      left join pg_attribute a on a.attrelid = i.indrelid and a.attnum = k.number
      where i.indrelid = to_regclass(?) and (i.indisunique or i.indisexclusion)
        and k.place <= i.indnkeyatts
      order by i.indisprimary desc, x.relname, k.place
      """;

  // A foreign key finds parents that row security hides from a query.
  private static final String REFERENCES =
      """
      select c.conname, a.attname, p.relname,
        case c.confdeltype when 'c' then 'CASCADE' when 'n' then 'SET NULL' when 'd' then 'SET DEFAULT' end,
        case c.confupdtype when 'c' then 'CASCADE' when 'n' then 'SET NULL' when 'd' then 'SET DEFAULT' end,
        c.condeferrable or row_security_active(p.oid)
          or not (has_table_privilege(p.oid, 'select') and has_table_privilege(c.conrelid, 'select'))
      from pg_constraint c
      join pg_class p on p.oid = c.confrelid
      cross join unnest(c.conkey) with ordinality k (number, place)
      join pg_attribute a on a.attrelid = c.conrelid and a.attnum = k.number
      where c.conrelid = to_regclass(?) and c.contype = 'f'
      order by c.conname, k.place
      """;
  private static final String CHECKS =
      """
      with recursive typed (name, type) as (
        select a.attname, a.atttypid from pg_attribute a
        where a.attrelid = to_regclass(?) and a.attnum > 0 and not a.attisdropped
        union all
        select d.name, t.typbasetype from typed d
        join pg_type t on t.oid = d.type and t.typtype = 'd')
      select c.conname, pg_get_expr(c.conbin, 0), d.name from typed d
      join pg_constraint c on c.contypid = d.type and c.contype = 'c'
      union all
      select c.conname, pg_get_expr(c.conbin, c.conrelid), null from pg_constraint c
      where c.conrelid = to_regclass(?) and c.contype = 'c'
        and pg_get_constraintdef(c.oid) not like '% NOT ENFORCED'
      order by 1, 3
      """;
  private static final Pattern QUOTED_OR_MARK = Pattern.compile("'[^']*+'|\"[^\"]*+\"|\\?");

  PostgresCatalogue(Jdbc db, DSLContext names, Table<?> table) {
    super(db, names, table);
  }

  @Override
  public TableFacts read() {
    String name = names.render(table);
    Map<String, ColumnFacts> columns = new HashMap<>();
    String id = name;
    for (Row row : db.execute(COLUMNS, name)) {
      String type = row.text(1);
      ColumnFacts.Fill fill = ColumnFacts.Fill.of(row.flag(3), row.flag(4), row.flag(5));
      boolean exact = row.flag(6) && (type.equals("text") || type.startsWith("character"));
      ColumnFacts.Nulls nulls = ColumnFacts.Nulls.of(row.flag(2), false);
      columns.put(row.text(0), new ColumnFacts(type, nulls, fill, exact, ""));
      id = row.text(7);
    }
    return new TableFacts(
        id,
        columns,
        groups(UNIQUES, name).stream().map(this::unique).toList(),
        groups(REFERENCES, name).stream()
            .map(
                rows ->
                    reference(
                        rows,
                        rows.get(0).flag(5)
                            ? TableFacts.Timing.LATER
                            : TableFacts.Timing.IMMEDIATE))
            .toList(),
        checks(PostgresCatalogue::withDoubledMarks, CHECKS, name, name),
        db.execute(INSERTS_INTERACT, name).get(0).flag(0),
        TableFacts.Modes.USUAL);
  }

  /** The driver would take the operator {@code ?} for a bind value. */
  private static String withDoubledMarks(String sql) {
    return QUOTED_OR_MARK.matcher(sql).replaceAll(token -> token.group().equals("?") ? "??" : "$0");
  }

  private TableFacts.UniqueFacts unique(List<Row> rows) {
    Row first = rows.get(0);
    Set<String> columns = new LinkedHashSet<>(texts(rows, 1));
    columns.remove("");
    columns.addAll(columnsIn(first.text(4)));
    TableFacts.Shape shape =
        first.flag(2)
            ? TableFacts.Shape.EXCLUSION
            : first.flag(3) ? TableFacts.Shape.TOTAL : TableFacts.Shape.OPAQUE;
    return new TableFacts.UniqueFacts(first.text(0), List.copyOf(columns), shape);
  }
}
