package dev.rowguard.jooq.internal.catalogue;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.condition.SqlText;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.Vendor;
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
  final Jdbc db;

  /** Only to spell names, as the user's statements do. */
  final DSLContext names;

  final Table<?> table;

  Catalogue(Jdbc db, DSLContext names, Table<?> table) {
    this.db = db;
    this.names = names;
    this.table = table;
  }

  /** What the database says about the table; null if Rowguard cannot read its catalogue. */
  public static @Nullable TableFacts read(
      Jdbc db, DSLContext names, Vendor vendor, Table<?> table) {
    return switch (vendor) {
      case H2 -> new H2Catalogue(db, names, table).read();
      case POSTGRES -> new PostgresCatalogue(db, names, table).read();
      case MARIADB -> new MariaDbCatalogue(db, names, table).read();
      case SQLITE -> new SqliteCatalogue(db, names, table).read();
      case UNKNOWN -> null;
    };
  }

  abstract TableFacts read();

  /** The table's name as statements have it, which schema mapping may have changed. */
  final Name renderedName() {
    return requireNonNull(names.parser().parseName(names.render(table)));
  }

  static @Nullable String schemaOf(Name name) {
    Name qualifier = name.qualifier();
    return qualifier == null ? null : qualifier.last();
  }

  static List<String> texts(List<Row> rows, int column) {
    return rows.stream().map(row -> row.text(column)).toList();
  }

  /** The rows of a query, grouped by its first column. */
  final Collection<List<Row>> groups(String sql, @Nullable Object... values) {
    Map<String, List<Row>> groups = new LinkedHashMap<>();
    for (Row row : db.execute(sql, values)) {
      groups.computeIfAbsent(row.text(0), key -> new ArrayList<>()).add(row);
    }
    return groups.values();
  }

  /** Reads rows of name, condition, and the column if the check is its domain's. */
  final List<TableFacts.CheckFacts> checks(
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
  static TableFacts.ReferenceFacts reference(List<Row> rows, TableFacts.Timing timing) {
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
  final List<String> columnsIn(String expression) {
    return Tables.fieldsAt(table, SqlText.columns(expression, table)).stream()
        .map(Field::getName)
        .toList();
  }
}
