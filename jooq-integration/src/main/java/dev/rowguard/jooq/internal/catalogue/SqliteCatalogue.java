package dev.rowguard.jooq.internal.catalogue;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.schema.ColumnFacts;
import dev.rowguard.internal.schema.TableFacts;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jooq.DSLContext;
import org.jooq.Record;
import org.jooq.Table;

/** SQLite's pragmas, and the table's own DDL for what they leave out. */
final class SqliteCatalogue extends Catalogue {
  private static final String TABLE =
      """
      select (select sql from sqlite_master where type = 'table' and name = ? collate nocase),
        (select foreign_keys from pragma_foreign_keys),
        exists (select 1 from sqlite_master where type = 'trigger' and tbl_name = ? collate nocase)
      """;
  private static final String COLUMNS =
      """
      select name, lower(type), "notnull" = 0, hidden in (2, 3), pk > 0,
        coalesce(upper(dflt_value) <> 'NULL', 0)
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
      select id, "from", "table", on_delete, on_update from pragma_foreign_key_list(?) order by id desc, seq
      """;

  SqliteCatalogue(DSLContext db, Table<?> table) {
    super(db, table);
  }

  @Override
  TableFacts read() {
    String name = requireNonNull(renderedName().last());
    Record about = db.fetchSingle(TABLE, name, name);
    SqliteDdl ddl = new SqliteDdl(text(about, 0));
    // ON CONFLICT makes a constraint replace or skip a row instead of refusing it.
    boolean lenient = ddl.says("on conflict");
    Collection<List<Record>> indexes = groups(UNIQUES, name);
    boolean keyIsRowId = indexes.stream().noneMatch(rows -> flag(rows.get(0), 3));
    Map<String, ColumnFacts> columns = new HashMap<>();
    List<TableFacts.UniqueFacts> uniques = new ArrayList<>();
    for (Record row : db.fetch(COLUMNS, name)) {
      boolean rowId = keyIsRowId && flag(row, 4);
      ColumnFacts.Fill fill = ColumnFacts.Fill.of(flag(row, 3), rowId, flag(row, 5));
      ColumnFacts.Nulls nulls = ColumnFacts.Nulls.of(flag(row, 2), lenient);
      columns.put(
          text(row, 0), new ColumnFacts(text(row, 1), nulls, fill, !ddl.says("collate"), ""));
      if (rowId) {
        uniques.add(
            new TableFacts.UniqueFacts("sqlite_autoindex", List.of(text(row, 0)), shape(!lenient)));
      }
    }
    indexes.forEach(rows -> uniques.add(unique(rows, lenient, ddl)));
    TableFacts.Timing timing =
        flag(about, 1) && !ddl.says("initially deferred")
            ? TableFacts.Timing.IMMEDIATE
            : TableFacts.Timing.LATER;
    List<TableFacts.ReferenceFacts> references =
        groups(REFERENCES, name).stream().map(rows -> reference(rows, timing).named("")).toList();
    return new TableFacts(
        name, columns, uniques, references, ddl.checks, flag(about, 2), true, List.of());
  }

  private TableFacts.UniqueFacts unique(List<Record> rows, boolean lenient, SqliteDdl ddl) {
    Record first = rows.get(0);
    String sql = text(first, 4);
    List<String> columns = texts(rows, 1);
    boolean onExpression = columns.contains("");
    // An index may tell apart what its column's collation does not.
    boolean ownCollation =
        sql.isEmpty()
            ? ddl.says("collate binary")
            : ddl.says("collate") && new SqliteDdl(sql).says("collate");
    return new TableFacts.UniqueFacts(
        text(first, 0),
        onExpression ? columnsIn(sql.substring(sql.indexOf('('))) : columns,
        shape(!lenient && !flag(first, 2) && !onExpression && !ownCollation));
  }

  private static TableFacts.Shape shape(boolean total) {
    return total ? TableFacts.Shape.TOTAL : TableFacts.Shape.OPAQUE;
  }
}
