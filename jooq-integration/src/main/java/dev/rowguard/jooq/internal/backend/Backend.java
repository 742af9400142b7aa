package dev.rowguard.jooq.internal.backend;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.schema.Bytes;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.ColumnFacts;
import dev.rowguard.internal.schema.Dialect;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import java.sql.BatchUpdateException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jooq.Configuration;
import org.jooq.DSLContext;
import org.jooq.DataType;
import org.jooq.Field;
import org.jooq.SQL;
import org.jooq.SelectQuery;
import org.jooq.Table;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/**
 * All that differs between databases once there is a connection. The defaults suit one of which
 * nothing is known.
 */
public interface Backend {
  Dialect dialect();

  /** Null if it cannot be read. Its keys and its errors are then left to the database. */
  default @Nullable Catalogue catalogue(Jdbc db, DSLContext names, Table<?> table) {
    return null;
  }

  /** False if its SQL must be left to jOOQ. */
  default boolean isKnown() {
    return true;
  }

  // Errors

  /** What an error says of a row; null if it blames the statement, connection or transaction. */
  default @Nullable DatabaseError read(SQLException error, String message) {
    return null;
  }

  /** The same for any exception, which may have a batch's error among its causes. */
  default @Nullable DatabaseError errorIn(@Nullable Throwable exception) {
    SQLException thrown = Connections.sqlCause(exception);
    if (thrown == null) {
      return null;
    }
    // Drivers chain a batch's own error as the next one, or as the cause.
    SQLException error =
        thrown instanceof BatchUpdateException
            ? requireNonNullElse(
                thrown.getNextException(),
                requireNonNullElse(Connections.sqlCause(thrown.getCause()), thrown))
            : thrown;
    return read(error, Objects.toString(error.getMessage(), ""));
  }

  /** Finds out more about a foreign key that a commit's error does not name. */
  default DatabaseError locate(DatabaseError said, Jdbc db) {
    return said;
  }

  /** Whether a query's warning stands for a division by zero on which a write would fail. */
  default boolean failsByDivision(SQLWarning warning, TableModel model) {
    return false;
  }

  // Transactions and locks

  /** {@code UNKNOWN} for the connection of a driver that is not this database's. */
  default DriverStatus status(Connection physical) {
    return DriverStatus.UNKNOWN;
  }

  default boolean errorAbortsTransaction() {
    return false;
  }

  /**
   * Whether a refused write of the table may leave its rows behind, given whether it returns rows.
   */
  default boolean refusalLeavesRows(TableModel model, boolean query) {
    return model.has(TableFacts.Trait.KEEPS_REFUSED);
  }

  /** Whether a row's error has rolled back the whole transaction, unknown to the driver. */
  default boolean hasLostTransaction(Connection physical) {
    return false;
  }

  default boolean definitionCommits() {
    return false;
  }

  /** Whether a BEGIN inside a transaction commits that one. */
  default boolean beginCommits() {
    return false;
  }

  /** Locks for one connection; null if the database has none that the guard can take. */
  default @Nullable Locks newLocks() {
    return null;
  }

  /** Makes what its locks need, while there is still no transaction to be held up by that. */
  default void prepareLocks(Supplier<Jdbc> db) {}

  // Look-ups

  /**
   * Prepares a query of the guard's.
   *
   * @param shielded whether its error must leave the transaction usable
   * @param riders none unless there is a {@link #stampQuery}
   */
  default PreparedStatement prepareLookup(
      Connection connection, String sql, boolean shielded, List<Rider> riders) throws SQLException {
    return connection.prepareStatement(sql);
  }

  /** The query for a table's {@link Catalogue#stamp}; null if it cannot be a {@link Rider}. */
  default @Nullable String stampQuery(String table) {
    return null;
  }

  /**
   * Prepares a write that returns rows in such a way that its refusal leaves none behind; null if
   * there is no such way, or no need.
   */
  default @Nullable PreparedStatement prepareAtomic(Connection connection, String sql)
      throws SQLException {
    return null;
  }

  /** Whether a plain query reads a snapshot, though keys are enforced against newer rows. */
  default boolean readsSnapshot() {
    return false;
  }

  /**
   * Makes a query read past that snapshot. Rows that are about to be written are locked for that,
   * or two writers of one row would each wait for the other's shared lock.
   */
  default void readCurrent(SelectQuery<?> query, TableModel model, boolean toWrite) {}

  /** Binds a stored form, which is already on the database's side of any converter. */
  default Field<?> bind(Column column, Object stored) {
    if (stored instanceof Bytes bytes) {
      return DSL.val(bytes.toArray());
    }
    if (column.kind != Kind.TEMPORAL) {
      return DSL.val(stored);
    }
    DataType<?> type = column.field.getDataType();
    DataType<?> unconverted = column.isConverted() ? requireNonNull(type.getSQLDataType()) : type;
    return DSL.val(stored, unconverted);
  }

  /** Makes a change's bound value behave in a condition as it would in its column. */
  default Field<?> asInColumn(Field<?> bound, Change change, Column column) {
    return column.facts != null && column.isCastable() ? cast(bound, column.facts.type()) : bound;
  }

  /**
   * Makes the database read a bound value as the column would: it fails or gives null if it cannot.
   */
  default Field<?> readAs(Field<?> bound, ColumnFacts column) {
    return cast(bound, column.type());
  }

  /**
   * A derived table of the rows, numbered from 0 in its first column. Its empty first branch lends
   * them the names, types and collations of the table's columns.
   */
  default SQL table(TableModel model, List<Column> columns, List<List<Field<?>>> rows) {
    return union(model, columns, DSL.sql("values {0}", DSL.list(numbered("(%d, {0})", rows))));
  }

  /** How many rows {@link #table} may be given. */
  default int maxRows() {
    return 5000;
  }

  /** A template for a value that is equal for equal texts; null if they can only be compared. */
  default @Nullable String comparisonKey(Column column, String text) {
    return column.exact ? text : null;
  }

  /** Whether {@code (a, b) in ((1, 2), ...)} uses an index. */
  default boolean takesListsOfRows() {
    return false;
  }

  /** Whether {@code a = any(?)} does. */
  default boolean takesArraysOfKeys() {
    return false;
  }

  // Watching a statement

  /** Makes a query lock the rows that it reads of this table, as a write of them would. */
  default void lockRows(SelectQuery<?> query, Table<?> table) {}

  /** The configuration, on which each query and subquery reads past a snapshot. */
  default Configuration readingCurrent(Configuration configuration) {
    return configuration;
  }

  /** Those of the functions that may have a side effect, as far as the catalogue tells. */
  default Set<String> volatileAmong(Jdbc db, Set<String> functions) {
    return Set.of();
  }

  /** What this session has written of a table so far; null if that is not counted. */
  default @Nullable Tally tally(Jdbc db, String table) {
    return null;
  }

  /** Whether the driver gives any columns of the rows that an insert, or a merge, has written. */
  default boolean returnsKeys(boolean merge) {
    return false;
  }

  /**
   * A write that returns rows, with these columns after the others. Only if it {@link
   * #returnsKeys}.
   */
  default String alsoReturning(String sql, List<String> columns) {
    throw new UnsupportedOperationException();
  }

  /** The key that the session's last insert has generated, if a query can name it. */
  default @Nullable Field<Long> lastKey() {
    return null;
  }

  /** How much a row that an upsert has altered adds to the statement's count. */
  default int countOfUpserted() {
    return 1;
  }

  /**
   * Whether a transaction that writes has the database to itself. Its results then cannot be read
   * twice.
   */
  default boolean hasOneWriter() {
    return false;
  }

  // Bulk writes

  /** How the keys that a bulk insert generates for this column can be read. */
  default BulkKeys bulkKeys(Connection connection, Column column) {
    return BulkKeys.NONE;
  }

  /** Whether an insert of many rows is faster than a batch of single ones. */
  default boolean prefersManyRows() {
    return true;
  }

  /** How many keys one delete is best given. A longer list is searched anew for each row. */
  default int keysPerDelete() {
    return 32;
  }

  /** The keys that a column would be given by so many inserts; none if they cannot be drawn. */
  default List<Object> reserveKeys(DSLContext db, TableModel model, Column column, int count) {
    return List.of();
  }

  /** Names as an SQL list, each in the standard's quotes. */
  static String quoted(List<String> names) {
    return names.stream()
        .map(name -> '"' + name.replace("\"", "\"\"") + '"')
        .collect(Collectors.joining(", "));
  }

  /** Those of the names that a query finds, which ends in what is to be among them. */
  static Set<String> listed(Jdbc db, String query, Set<String> names) {
    String marks = String.join(", ", Collections.nCopies(names.size(), "?"));
    return db.execute(query + " in (" + marks + ")", names.toArray()).stream()
        .map(row -> row.text(0))
        .collect(Collectors.toSet());
  }

  /** A cast to a type that the catalogue named. */
  static Field<?> cast(Field<?> value, String type) {
    return DSL.field("cast({0} as " + type + ")", value);
  }

  static List<SQL> numbered(String format, List<List<Field<?>>> rows) {
    return IntStream.range(0, rows.size())
        .mapToObj(i -> DSL.sql(String.format(Locale.ROOT, format, i), DSL.list(rows.get(i))))
        .toList();
  }

  static SQL union(TableModel model, List<Column> columns, SQL rows) {
    return DSL.sql(
        "(select -1 as rowguard_row, {0} from {1} where 1 = 0 union all {2})",
        DSL.list(columns.stream().map(column -> column.field.getUnqualifiedName()).toList()),
        model.table,
        rows);
  }
}
