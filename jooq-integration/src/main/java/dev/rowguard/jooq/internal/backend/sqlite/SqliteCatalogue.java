package dev.rowguard.jooq.internal.backend.sqlite;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.schema.ColumnFacts;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.jooq.internal.backend.Catalogue;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.jdbc.Jdbc.Row;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jooq.DSLContext;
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

  SqliteCatalogue(Jdbc db, DSLContext names, Table<?> table) {
    super(db, names, table);
  }

  @Override
  public TableFacts read() {
    String name = requireNonNull(renderedName().last());
    Row about = db.execute(TABLE, name, name).get(0);
    SqliteDdl ddl = new SqliteDdl(about.text(0));
    // ON CONFLICT makes a constraint replace or skip a row instead of refusing it.
    boolean lenient = ddl.says("on conflict");
    Collection<List<Row>> indexes = groups(UNIQUES, name);
    boolean keyIsRowId = indexes.stream().noneMatch(rows -> rows.get(0).flag(3));
    Map<String, ColumnFacts> columns = new HashMap<>();
    List<TableFacts.UniqueFacts> uniques = new ArrayList<>();
    for (Row row : db.execute(COLUMNS, name)) {
      boolean rowId = keyIsRowId && row.flag(4);
      ColumnFacts.Fill fill = ColumnFacts.Fill.of(row.flag(3), rowId, row.flag(5));
      ColumnFacts.Nulls nulls = ColumnFacts.Nulls.of(row.flag(2), lenient);
      columns.put(row.text(0), new ColumnFacts(row.text(1), nulls, fill, !ddl.says("collate"), ""));
      if (rowId) {
        uniques.add(
            new TableFacts.UniqueFacts("sqlite_autoindex", List.of(row.text(0)), shape(!lenient)));
      }
    }
    indexes.forEach(rows -> uniques.add(unique(rows, lenient, ddl)));
    TableFacts.Timing timing =
        about.flag(1) && !ddl.says("initially deferred")
            ? TableFacts.Timing.IMMEDIATE
            : TableFacts.Timing.LATER;
    List<TableFacts.ReferenceFacts> references =
        groups(REFERENCES, name).stream().map(rows -> reference(rows, timing).named("")).toList();
    return new TableFacts(
        name, columns, uniques, references, ddl.checks, about.flag(2), TableFacts.Modes.USUAL);
  }

  private TableFacts.UniqueFacts unique(List<Row> rows, boolean lenient, SqliteDdl ddl) {
    Row first = rows.get(0);
    String sql = first.text(4);
    List<String> columns = texts(rows, 1);
    boolean onExpression = columns.contains("");
    // An index may tell apart what its column's collation does not.
    boolean ownCollation =
        sql.isEmpty()
            ? ddl.says("collate binary")
            : ddl.says("collate") && new SqliteDdl(sql).says("collate");
    return new TableFacts.UniqueFacts(
        first.text(0),
        onExpression ? columnsIn(sql.substring(sql.indexOf('('))) : columns,
        shape(!lenient && !first.flag(2) && !onExpression && !ownCollation));
  }

  private static TableFacts.Shape shape(boolean total) {
    return total ? TableFacts.Shape.TOTAL : TableFacts.Shape.OPAQUE;
  }
}
