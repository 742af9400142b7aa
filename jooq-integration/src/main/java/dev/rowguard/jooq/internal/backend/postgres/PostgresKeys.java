package dev.rowguard.jooq.internal.backend.postgres;

import dev.rowguard.internal.schema.ReferenceFacts;
import dev.rowguard.internal.schema.UniqueFacts;
import dev.rowguard.jooq.internal.jdbc.Jdbc.Row;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;

/** Reads the unique, exclusion and foreign keys of a table. */
final class PostgresKeys {
  // A query cannot stand in for a key if the role may not read, or if it would see heirs' rows too.
  static final String UNIQUES =
      """
      select x.relname, a.attname, i.indisexclusion,
        i.indimmediate and i.indisvalid and has_table_privilege(t.oid, 'select')
          and not (t.relkind = 'r' and t.relhassubclass) and (i.indisexclusion or o.opcdefault),
        row_security_active(t.oid) or pg_get_indexdef(i.indexrelid) like '% NULLS NOT DISTINCT%',
        pg_get_indexdef(i.indexrelid, k.place::int, false),
        (select collnamespace::regnamespace || '.' || quote_ident(collname) from pg_collation
          where oid = k.collation_id and oid is distinct from a.attcollation and collname <> 'default'),
        (select 'operator(' || p.oprnamespace::regnamespace || '.' || p.oprname || ')'
          from pg_constraint c join pg_operator p on p.oid = c.conexclop[k.place]
          where c.conrelid = t.oid and c.conindid = i.indexrelid),
        pg_get_expr(i.indpred, i.indrelid),
        exists (select from pg_constraint where conrelid = t.oid and conindid = i.indexrelid and contype in ('p', 'u') and condeferred)
      from pg_index i
      join pg_class x on x.oid = i.indexrelid
      join pg_class t on t.oid = i.indrelid
      cross join unnest(i.indkey::int2[], i.indclass::oid[], i.indcollation::oid[])
        with ordinality k (number, class, collation_id, place)
      join pg_opclass o on o.oid = k.class
      left join pg_attribute a on a.attrelid = i.indrelid and a.attnum = k.number
      where i.indrelid = ?::text::oid and (i.indisunique or i.indisexclusion) and k.place <= i.indnkeyatts
      order by i.indisprimary desc, x.relname, k.place
      """;

  /**
   * A foreign key is enforced by its triggers. It finds rows that row security hides from a query,
   * and none of those that a query finds in an heir. Its copies for partitions are left out.
   */
  private static final String REFERENCES =
      """
      select c.oid, c.conname, cs.nspname, t.relname, ca.attname, ps.nspname, p.relname, pa.attname,
        case c.confdeltype when 'c' then 'CASCADE' when 'n' then 'SET NULL' when 'd' then 'SET DEFAULT' end,
        case c.confupdtype when 'c' then 'CASCADE' when 'n' then 'SET NULL' when 'd' then 'SET DEFAULT' end,
        case when not exists (select from pg_trigger g where g.tgconstraint = c.oid and g.tgrelid = c.%1$s and %2$s)
            then case when 'p' in (t.relkind, p.relkind) then 'UNSEEN' else 'NEVER' end
          when c.condeferred and c.confdeltype <> 'r' then 'LATER'
          when c.condeferrable or (c.confmatchtype = 'f' and cardinality(c.conkey) > 1)
            or (t.relkind = 'r' and t.relhassubclass) or (p.relkind = 'r' and p.relhassubclass)
            or row_security_active(c.%3$s) or not has_table_privilege(c.%3$s, 'select')
            or not (has_schema_privilege(cs.oid, 'usage') and has_schema_privilege(ps.oid, 'usage')) then 'UNSEEN'
          else 'IMMEDIATE' end,
        c.conrelid
      from pg_constraint c
      join pg_class t on t.oid = c.conrelid join pg_namespace cs on cs.oid = t.relnamespace
      join pg_class p on p.oid = c.confrelid join pg_namespace ps on ps.oid = p.relnamespace
      cross join unnest(c.conkey, c.confkey) with ordinality k (child, parent, place)
      join pg_attribute ca on ca.attrelid = t.oid and ca.attnum = k.child
      join pg_attribute pa on pa.attrelid = p.oid and pa.attnum = k.parent
      where c.contype = 'f' and c.%1$s = %4$s
        and not exists (select from pg_constraint o where o.oid = c.conparentid and o.%1$s = %4$s)
      order by c.conname, c.oid, k.place
      """;

  static final String TO_PARENTS =
      REFERENCES.formatted("conrelid", PostgresTriggers.FIRES, "confrelid", "any(?::text::oid[])");
  static final String TO_CHILDREN =
      REFERENCES.formatted("confrelid", PostgresTriggers.FIRES, "conrelid", "to_regclass(?)");

  private PostgresKeys() {}

  /** Takes what finds the columns in an expression. */
  static UniqueFacts unique(List<Row> rows, Function<String, List<String>> columnsIn) {
    Row first = rows.get(0);
    Set<String> columns = new LinkedHashSet<>();
    rows.stream().map(row -> row.text(1)).filter(name -> !name.isEmpty()).forEach(columns::add);
    rows.stream()
        .filter(row -> row.text(1).isEmpty())
        .forEach(row -> columns.addAll(columnsIn.apply(row.text(5))));
    boolean askable = rows.stream().allMatch(row -> row.flag(3));
    boolean stricter = first.flag(4);
    boolean plain =
        first.text(8).isEmpty()
            && rows.stream().allMatch(row -> !row.text(1).isEmpty() && row.text(6).isEmpty());
    if (plain && askable && !first.flag(2)) {
      return new UniqueFacts(
          first.text(0),
          List.copyOf(columns),
          stricter ? UniqueFacts.Shape.STRICTER : UniqueFacts.Shape.TOTAL);
    }
    UniqueFacts.Sql sql =
        new UniqueFacts.Sql(
            rows.stream()
                .map(
                    row ->
                        "("
                            + PostgresCatalogue.withDoubledMarks(row.text(5))
                            + ")"
                            + (row.text(6).isEmpty() ? "" : " collate " + row.text(6)))
                .toList(),
            rows.stream()
                .map(
                    row ->
                        row.text(7).isEmpty()
                            ? "="
                            : PostgresCatalogue.withDoubledMarks(row.text(7)))
                .toList(),
            PostgresCatalogue.withDoubledMarks(first.text(8)));
    UniqueFacts.Shape shape =
        first.flag(2)
            ? UniqueFacts.Shape.EXCLUSION
            : first.flag(9) ? UniqueFacts.Shape.DEFERRED : UniqueFacts.Shape.OPAQUE;
    return new UniqueFacts(
        first.text(0), List.copyOf(columns), shape, askable && !stricter ? sql : null);
  }

  /** One key for those that partitions have of their own. It can be looked up if all have it. */
  static List<ReferenceFacts> merged(List<ReferenceFacts> ofPartitions, int partitions) {
    Map<ReferenceFacts, List<ReferenceFacts>> alike = new LinkedHashMap<>();
    ofPartitions.forEach(
        key -> alike.computeIfAbsent(key.named(""), unused -> new ArrayList<>()).add(key));
    return alike.values().stream()
        .map(
            keys ->
                keys.size() >= partitions
                    ? keys.get(0)
                    : keys.get(0).at(ReferenceFacts.Timing.UNSEEN))
        .toList();
  }
}
