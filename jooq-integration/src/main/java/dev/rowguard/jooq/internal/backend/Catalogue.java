package dev.rowguard.jooq.internal.backend;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.condition.SqlText;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.jdbc.Jdbc.Row;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.Name;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/** The catalogue of one kind of database. */
public abstract class Catalogue {
  protected final Jdbc db;

  /** Only to spell names, as the user's statements do. */
  protected final DSLContext names;

  protected final Table<?> table;

  protected Catalogue(Jdbc db, DSLContext names, Table<?> table) {
    this.db = db;
    this.names = names;
    this.table = table;
  }

  /** What the database says about the table. */
  public abstract TableFacts read();

  /** The table's name as statements have it, which schema mapping may have changed. */
  protected final Name renderedName() {
    return requireNonNull(names.parser().parseName(names.render(table)));
  }

  protected static @Nullable String schemaOf(Name name) {
    Name qualifier = name.qualifier();
    return qualifier == null ? null : qualifier.last();
  }

  protected static List<String> texts(List<Row> rows, int column) {
    return rows.stream().map(row -> row.text(column)).toList();
  }

  /** The rows of a query, grouped by its first column. */
  protected final Collection<List<Row>> groups(String sql, @Nullable Object... values) {
    Map<String, List<Row>> groups = new LinkedHashMap<>();
    for (Row row : db.execute(sql, values)) {
      groups.computeIfAbsent(row.text(0), key -> new ArrayList<>()).add(row);
    }
    return groups.values();
  }

  /** Reads rows of name, condition, and the column if the check is its domain's. */
  protected final List<TableFacts.CheckFacts> checks(
      UnaryOperator<String> respelling, String sql, @Nullable Object... values) {
    return db.execute(sql, values).stream()
        .map(
            row -> {
              String condition = respelling.apply(row.text(1));
              String column = row.text(2);
              return new TableFacts.CheckFacts(
                  row.text(0), column.isEmpty() ? condition : SqlText.forColumn(condition, column));
            })
        .toList();
  }

  /** Reads rows of name, column, parent, delete rule and update rule. */
  protected static TableFacts.ReferenceFacts reference(List<Row> rows, TableFacts.Timing timing) {
    Row first = rows.get(0);
    return new TableFacts.ReferenceFacts(
        first.text(0),
        texts(rows, 1),
        first.text(2),
        TableFacts.Action.parse(first.text(3)),
        TableFacts.Action.parse(first.text(4)),
        timing);
  }

  /** The columns that an index's expression mentions. */
  protected final List<String> columnsIn(String expression) {
    return Tables.fieldsAt(table, SqlText.columns(expression, table)).stream()
        .map(Field::getName)
        .toList();
  }
}
