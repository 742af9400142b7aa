package dev.rowguard.jooq.internal.catalogue;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.condition.SqlText;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.Vendor;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.UnaryOperator;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.Name;
import org.jooq.Record;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/** The catalogue of one kind of database. */
public abstract class Catalogue {
  final DSLContext db;
  final Table<?> table;

  Catalogue(DSLContext db, Table<?> table) {
    this.db = db;
    this.table = table;
  }

  /** What the database says about the table; null if Rowguard cannot read its catalogue. */
  public static @Nullable TableFacts read(DSLContext db, Vendor vendor, Table<?> table) {
    return switch (vendor) {
      case H2 -> new H2Catalogue(db, table).read();
      case POSTGRES -> new PostgresCatalogue(db, table).read();
      case MARIADB -> new MariaDbCatalogue(db, table).read();
      case SQLITE -> new SqliteCatalogue(db, table).read();
      case UNKNOWN -> null;
    };
  }

  abstract TableFacts read();

  /** The table's name as statements have it, which schema mapping may have changed. */
  final Name renderedName() {
    return requireNonNull(db.parser().parseName(db.render(table)));
  }

  static @Nullable String schemaOf(Name name) {
    Name qualifier = name.qualifier();
    return qualifier == null ? null : qualifier.last();
  }

  static String text(Record row, int column) {
    return Objects.toString(row.get(column, String.class), "");
  }

  static boolean flag(Record row, int column) {
    return Boolean.TRUE.equals(row.get(column, Boolean.class));
  }

  static List<String> texts(List<Record> rows, int column) {
    return rows.stream().map(row -> text(row, column)).toList();
  }

  /** The rows of a query, grouped by its first column. */
  final Collection<List<Record>> groups(String sql, @Nullable Object... values) {
    Map<String, List<Record>> groups = new LinkedHashMap<>();
    for (Record row : db.fetch(sql, values)) {
      groups.computeIfAbsent(text(row, 0), key -> new ArrayList<>()).add(row);
    }
    return groups.values();
  }

  /** Reads rows of name, condition, and the column if the check is its domain's. */
  final List<TableFacts.CheckFacts> checks(
      UnaryOperator<String> respelling, String sql, @Nullable Object... values) {
    return db.fetch(sql, values)
        .map(
            row -> {
              String condition = respelling.apply(text(row, 1));
              String column = text(row, 2);
              return new TableFacts.CheckFacts(
                  text(row, 0),
                  column.isEmpty() ? condition : SqlText.forColumn(condition, column));
            });
  }

  /** Reads rows of name, column, parent, delete rule and update rule. */
  static TableFacts.ReferenceFacts reference(List<Record> rows, TableFacts.Timing timing) {
    Record first = rows.get(0);
    return new TableFacts.ReferenceFacts(
        text(first, 0),
        texts(rows, 1),
        text(first, 2),
        TableFacts.Action.parse(text(first, 3)),
        TableFacts.Action.parse(text(first, 4)),
        timing);
  }

  /** The columns that an index's expression mentions. */
  final List<String> columnsIn(String expression) {
    return Tables.fieldsAt(table, SqlText.columns(expression, table)).stream()
        .map(Field::getName)
        .toList();
  }
}
