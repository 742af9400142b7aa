package dev.rowguard.jooq.internal.backend.sqlite;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.schema.ColumnFacts;
import dev.rowguard.internal.schema.ReferenceFacts;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.TriggerFacts;
import dev.rowguard.internal.schema.UniqueFacts;
import dev.rowguard.jooq.internal.backend.Catalogue;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.jdbc.Jdbc.Row;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jooq.DSLContext;
import org.jooq.Table;

/** SQLite's pragmas, and the table's own DDL for what they leave out. */
final class SqliteCatalogue extends Catalogue {
  private static final String TABLE =
      """
      select (select sql from sqlite_master where type = 'table' and name = ? collate nocase),
        (select ignore_check_constraints from pragma_ignore_check_constraints)
      """;

  private static final String TRIGGERS =
      """
      select sql from sqlite_master where type = 'trigger' and tbl_name = ? collate nocase
      union all select sql from sqlite_temp_master where type = 'trigger' and tbl_name = ? collate nocase
      """;

  private static final String COLUMNS =
      """
      select name, lower(type), "notnull" = 0, hidden in (2, 3), pk > 0,
        case when upper(dflt_value) <> 'NULL' then dflt_value end
      from pragma_table_xinfo(?) order by pk
      """;

  private static final String UNIQUES =
      """
      select i.name, c.name, i.partial, i.origin = 'pk', coalesce(m.sql, '')
      from pragma_index_list(?) i
      join pragma_index_xinfo(i.name) c on c.key
      left join sqlite_master m on m.type = 'index' and m.name = i.name
      where i."unique" order by i.origin <> 'pk', i.seq desc, c.seqno
      """;
  private static final String REFERENCES =
      """
      select m.name || '.' || k.id, '', '', m.name, k."from", '', k."table",
        coalesce(k."to", (select name from pragma_table_info(k."table") where pk = k.seq + 1)),
        k.on_delete, k.on_update, m.sql,
        (select foreign_keys from pragma_foreign_keys), (select defer_foreign_keys from pragma_defer_foreign_keys)
      from sqlite_master m join pragma_foreign_key_list(m.name) k
      where m.type = 'table' and %s = ? collate nocase order by m.name, k.id desc, k.seq
      """;

  SqliteCatalogue(Jdbc db, DSLContext names, Table<?> table) {
    super(db, names, table);
  }

  @Override
  public TableFacts read() {
    String name = requireNonNull(renderedName().last());
    Row about = db.execute(TABLE, name).get(0);
    SqliteDdl ddl = new SqliteDdl(about.text(0));
    // ON CONFLICT makes a constraint replace or skip a row instead of refusing it.
    boolean lenient = ddl.says("on conflict");
    Collection<List<Row>> indexes = groups(UNIQUES, name);
    boolean keyIsRowId = indexes.stream().noneMatch(rows -> rows.get(0).flag(3));
    Map<String, ColumnFacts> columns = new LinkedHashMap<>();
    List<UniqueFacts> uniques = new ArrayList<>();
    for (Row row : db.execute(COLUMNS, name)) {
      boolean rowId = keyIsRowId && row.flag(4);
      ColumnFacts.Fill fill = ColumnFacts.Fill.of(row.flag(3), rowId, !row.text(5).isEmpty());
      ColumnFacts.Nulls nulls = ColumnFacts.Nulls.of(row.flag(2), lenient);
      columns.put(
          row.text(0),
          new ColumnFacts(row.text(1), nulls, fill, !ddl.says("collate"), "", 0, row.text(5)));
      if (rowId) {
        uniques.add(new UniqueFacts("sqlite_autoindex", List.of(row.text(0)), shape(!lenient)));
      }
    }
    indexes.forEach(rows -> uniques.add(unique(rows, lenient, ddl)));
    List<SqliteDdl> triggers =
        db.execute(TRIGGERS, name, name).stream().map(row -> new SqliteDdl(row.text(0))).toList();
    boolean fails =
        ddl.says("on conflict fail") || triggers.stream().anyMatch(trigger -> trigger.says("fail"));
    return new TableFacts(
        "",
        name,
        columns,
        uniques,
        references(name, true),
        ddl.checks(!about.flag(1)),
        Stream.concat(triggers.stream().map(SqliteDdl::trigger), standIn(ddl)).toList(),
        Set.of(name),
        traits(
            List.of(
                TableFacts.Trait.INSERTS_INTERACT.onlyIf(!triggers.isEmpty()),
                TableFacts.Trait.KEEPS_REFUSED.onlyIf(fails))),
        TableFacts.Modes.USUAL,
        "");
  }

  /** A row that a conflict skips meets no later constraint. A view has no text here. */
  private static Stream<TriggerFacts> standIn(SqliteDdl table) {
    if (!table.says("table") || table.says("null on conflict ignore")) {
      return Stream.of(TriggerFacts.unknown(TriggerFacts.Timing.INSTEAD));
    }
    return table.says("on conflict")
        ? Stream.of(TriggerFacts.unknown(TriggerFacts.Timing.AFTER))
        : Stream.of();
  }

  @Override
  public List<ReferenceFacts> referrers() {
    return references(requireNonNull(renderedName().last()), false);
  }

  private List<ReferenceFacts> references(String name, boolean fromChild) {
    return groups(REFERENCES.formatted(fromChild ? "m.name" : "k.\"table\""), name).stream()
        .filter(rows -> !texts(rows, 7).contains(""))
        .map(rows -> reference(rows, fromChild, timing(rows.get(0))))
        .toList();
  }

  private static ReferenceFacts.Timing timing(Row key) {
    if (!key.flag(11)) {
      return ReferenceFacts.Timing.NEVER;
    }
    return key.flag(12) || new SqliteDdl(key.text(10)).says("initially deferred")
        ? ReferenceFacts.Timing.LATER
        : ReferenceFacts.Timing.IMMEDIATE;
  }

  private UniqueFacts unique(List<Row> rows, boolean lenient, SqliteDdl table) {
    Row first = rows.get(0);
    SqliteDdl index = new SqliteDdl(first.text(4));
    List<String> columns = texts(rows, 1);
    if (first.text(4).isEmpty()) {
      // A constraint may tell apart what its column's collation does not.
      return new UniqueFacts(
          first.text(0), columns, shape(!lenient && !table.says("collate binary")));
    }
    boolean onExpression = columns.contains("");
    if (!first.flag(2) && !onExpression && !index.says("collate")) {
      return new UniqueFacts(first.text(0), columns, shape(!lenient));
    }
    UniqueFacts.Sql sql = index.index();
    return new UniqueFacts(
        first.text(0),
        onExpression ? columnsIn(String.join(", ", sql.keys())) : columns,
        UniqueFacts.Shape.OPAQUE,
        lenient ? null : sql);
  }

  private static UniqueFacts.Shape shape(boolean total) {
    return total ? UniqueFacts.Shape.TOTAL : UniqueFacts.Shape.OPAQUE;
  }
}
