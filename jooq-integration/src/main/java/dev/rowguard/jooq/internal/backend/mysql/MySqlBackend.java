package dev.rowguard.jooq.internal.backend.mysql;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.dialect.Dialects;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.ColumnFacts;
import dev.rowguard.internal.schema.Dialect;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.backend.Backend;
import dev.rowguard.jooq.internal.backend.BulkKeys;
import dev.rowguard.jooq.internal.backend.Catalogue;
import dev.rowguard.jooq.internal.backend.DatabaseError;
import dev.rowguard.jooq.internal.backend.DriverProperty;
import dev.rowguard.jooq.internal.backend.DriverStatus;
import dev.rowguard.jooq.internal.backend.Locks;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.temporal.Temporal;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jooq.Configuration;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.RenderContext;
import org.jooq.SQL;
import org.jooq.SelectQuery;
import org.jooq.Table;
import org.jooq.VisitListener;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/** MySQL, and all that MariaDB has in common with it. */
public class MySqlBackend implements Backend {
  static final String TO_WRITE = "for update";
  static final String TO_READ = "lock in share mode";

  private static final Pattern LOCKING =
      Pattern.compile(
          "(?i)(?:for (?:update|share)(?: of [^()]*)?|share mode|nowait|skip locked)\\s*$");
  private static final int DIVISION_BY_ZERO = 1365;
  private static final DriverProperty IN_TRANSACTION =
      new DriverProperty(
          "com.mysql.cj.MysqlConnection",
          "getSession",
          "getServerSession",
          "inTransactionOnServer");

  @Override
  public Dialect dialect() {
    return Dialects.MYSQL;
  }

  @Override
  public Catalogue catalogue(Jdbc db, DSLContext names, Table<?> table) {
    return new MySqlCatalogue(db, names, table);
  }

  @Override
  public @Nullable DatabaseError read(SQLException error, String message) {
    return MySqlErrors.read(error, message);
  }

  /** Without a strict mode, the write gets away with the same warning. */
  @Override
  public boolean failsByDivision(SQLWarning warning, TableModel model) {
    return warning.getErrorCode() == DIVISION_BY_ZERO
        && (model.facts == null || model.facts.modes().strict());
  }

  @Override
  public DriverStatus status(Connection physical) {
    return IN_TRANSACTION.of(physical) instanceof Boolean open
        ? open ? DriverStatus.OPEN : DriverStatus.IDLE
        : DriverStatus.UNKNOWN;
  }

  @Override
  public boolean definitionCommits() {
    return true;
  }

  @Override
  public boolean beginCommits() {
    return true;
  }

  @Override
  public Locks newLocks() {
    return new NamedLocks();
  }

  @Override
  public boolean readsSnapshot() {
    return true;
  }

  /** In the words that both servers take, whichever of their dialects jOOQ renders. */
  @Override
  public void readCurrent(SelectQuery<?> query, TableModel model, boolean toWrite) {
    query.addOption(toWrite ? TO_WRITE : TO_READ);
  }

  @Override
  public Field<?> asInColumn(Field<?> bound, Change change, Column column) {
    Object stored = change.stored(column.index);
    String type =
        stored instanceof LocalDate ? "date" : stored instanceof LocalTime ? "time" : "datetime(6)";
    return stored instanceof Temporal ? Backend.cast(bound, type) : bound;
  }

  /** Its errors name their column, but for JSON, which jOOQ has it read anyway. */
  @Override
  public Field<?> readAs(Field<?> bound, ColumnFacts column) {
    return bound;
  }

  /** MySQL has no VALUES before 8.0.19, and MariaDB's do not take a column's character set. */
  @Override
  public SQL table(TableModel model, List<Column> columns, List<List<Field<?>>> rows) {
    List<SQL> selects = Backend.numbered("select %d, {0}", rows);
    String branches =
        IntStream.range(0, selects.size())
            .mapToObj(i -> "{" + i + "}")
            .collect(Collectors.joining(" union all "));
    SQL union = Backend.union(model, columns, DSL.sql(branches, selects.toArray(SQL[]::new)));
    // Without the limit, a condition is pushed into the branches, past the columns' collations.
    return DSL.sql("(select * from {0} rowguard_rows limit " + rows.size() + ")", union);
  }

  /** A longer union overruns the server's stack. */
  @Override
  public int maxRows() {
    return 1000;
  }

  /** Weights count trailing spaces even where comparisons do not. */
  @Override
  public String comparisonKey(Column column, String text) {
    return "hex(weight_string(case when %1$s = rtrim(%1$s) then rtrim(%1$s) else %1$s end))"
        .formatted(text);
  }

  @Override
  public boolean takesListsOfRows() {
    return true;
  }

  @Override
  public void lockRows(SelectQuery<?> query, Table<?> table) {
    query.addOption(TO_WRITE);
  }

  /** A query's locking clause does not reach its subqueries, so each gets its own. */
  @Override
  public Configuration readingCurrent(Configuration configuration) {
    return configuration.deriveAppending(
        VisitListener.onVisitEnd(
            visit -> {
              RenderContext sql = visit.renderContext();
              if (sql != null
                  && visit.queryPart() instanceof SelectQuery<?>
                  && !LOCKING.matcher(sql.render()).find()) {
                sql.sql(" " + TO_READ);
              }
            }));
  }

  @Override
  public Set<String> volatileAmong(Jdbc db, Set<String> functions) {
    return Backend.listed(
        db,
        "select lower(routine_name) from information_schema.routines where is_deterministic = 'NO' and lower(routine_name)",
        functions);
  }

  @Override
  public Field<Long> lastKey() {
    return DSL.field("last_insert_id()", Long.class);
  }

  @Override
  public int countOfUpserted() {
    return 2;
  }

  @Override
  public BulkKeys bulkKeys(Connection connection, Column column) {
    return column.isCounter() ? BulkKeys.OF_BATCH : BulkKeys.NONE;
  }

  @Override
  public int keysPerDelete() {
    return 1000;
  }
}
