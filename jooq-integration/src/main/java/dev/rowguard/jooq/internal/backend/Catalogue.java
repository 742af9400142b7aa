package dev.rowguard.jooq.internal.backend;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.condition.SqlText;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.schema.ReferenceFacts;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.TriggerFacts;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.jdbc.Jdbc.Row;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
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

  /** The foreign keys that point at the table. */
  public abstract List<ReferenceFacts> referrers();

  /** The {@link TableFacts#stamp} that a read would give. */
  public String stamp() {
    return "";
  }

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
    return groups(db.execute(sql, values));
  }

  protected static Collection<List<Row>> groups(List<Row> rows) {
    Map<String, List<Row>> groups = new LinkedHashMap<>();
    for (Row row : rows) {
      groups.computeIfAbsent(row.text(0), key -> new ArrayList<>()).add(row);
    }
    return groups.values();
  }

  /**
   * Reads rows of name, condition, the column if the check is its domain's, and perhaps whether
   * only a write can tell.
   */
  protected final List<TableFacts.CheckFacts> checks(
      UnaryOperator<String> respelling, boolean general, String sql, @Nullable Object... values) {
    return checks(respelling, general, db.execute(sql, values));
  }

  protected static List<TableFacts.CheckFacts> checks(
      UnaryOperator<String> respelling, boolean general, List<Row> rows) {
    return rows.stream()
        .map(
            row -> {
              String condition = respelling.apply(row.text(1));
              String column = row.text(2);
              return new TableFacts.CheckFacts(
                  row.text(0),
                  column.isEmpty() ? condition : SqlText.forColumn(condition, column),
                  general && !(row.values().size() > 3 && row.flag(3)));
            })
        .toList();
  }

  /**
   * Reads a foreign key's rows. Each has what groups them and the name; then schema, table and
   * column of the child, and of the parent; then the delete rule and the update rule.
   */
  protected static ReferenceFacts reference(
      List<Row> rows, boolean fromChild, ReferenceFacts.Timing timing) {
    Row first = rows.get(0);
    int own = fromChild ? 2 : 5;
    int other = fromChild ? 5 : 2;
    String schema = first.text(other).equals(first.text(own)) ? "" : first.text(other);
    return new ReferenceFacts(
        first.text(1),
        texts(rows, own + 2),
        new ReferenceFacts.End(schema, first.text(other + 1), texts(rows, other + 2)),
        ReferenceFacts.Action.parse(first.text(8)),
        ReferenceFacts.Action.parse(first.text(9)),
        timing);
  }

  /** For a table that the catalogue does not show, such as a temporary one. */
  protected static TableFacts unseen(String name) {
    return new TableFacts(
        "",
        name,
        Map.of(),
        List.of(),
        List.of(),
        List.of(),
        List.of(TriggerFacts.unknown(TriggerFacts.Timing.INSTEAD)),
        Set.of(),
        Set.of(TableFacts.Trait.INSERTS_INTERACT),
        TableFacts.Modes.USUAL,
        "");
  }

  protected static Set<TableFacts.Trait> traits(List<Set<TableFacts.Trait>> some) {
    return some.stream().flatMap(Set::stream).collect(Collectors.toSet());
  }

  /** A length as the catalogue gives it. One that no Java value could reach is none. */
  protected static int length(String listed) {
    return listed.isEmpty() || listed.length() > 9 ? 0 : Integer.parseInt(listed);
  }

  /** The columns that an index's expression mentions. */
  protected final List<String> columnsIn(String expression) {
    return Tables.fieldsAt(table, SqlText.columns(expression, table)).stream()
        .map(Field::getName)
        .toList();
  }
}
