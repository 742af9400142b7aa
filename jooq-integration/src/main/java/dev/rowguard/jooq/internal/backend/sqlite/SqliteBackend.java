package dev.rowguard.jooq.internal.backend.sqlite;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.dialect.Dialects;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Dialect;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.jooq.internal.backend.Backend;
import dev.rowguard.jooq.internal.backend.BulkKeys;
import dev.rowguard.jooq.internal.backend.Catalogue;
import dev.rowguard.jooq.internal.backend.DatabaseError;
import dev.rowguard.jooq.internal.backend.DriverProperty;
import dev.rowguard.jooq.internal.backend.DriverStatus;
import dev.rowguard.jooq.internal.backend.Locks;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.jdbc.Jdbc.Row;
import java.math.BigDecimal;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jooq.Condition;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.Table;
import org.jooq.exception.DataAccessException;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/** SQLite. */
public final class SqliteBackend implements Backend {
  private static final Pattern TEXT_AFFINITY = Pattern.compile("char|clob|text");
  private static final String BROKEN_KEY =
      """
      select c."table", k."from" from (select * from pragma_foreign_key_check limit 1) c
      join pragma_foreign_key_list(c."table") k on k.id = c.fkid
      """;

  private static final DriverProperty AUTO_COMMIT =
      new DriverProperty("org.sqlite.SQLiteConnection", "getAutoCommit");

  @Override
  public Dialect dialect() {
    return Dialects.SQLITE;
  }

  @Override
  public Catalogue catalogue(Jdbc db, DSLContext names, Table<?> table) {
    return new SqliteCatalogue(db, names, table);
  }

  @Override
  public @Nullable DatabaseError read(SQLException error, String message) {
    return SqliteErrors.read(error, message);
  }

  /** The transaction is still open then, with the rows that are at fault. */
  @Override
  public DatabaseError locate(DatabaseError said, Jdbc db) {
    List<Row> key = db.execute(BROKEN_KEY);
    return key.isEmpty()
        ? said
        : new DatabaseError(
            said.kind(), key.get(0).text(0), "", key.stream().map(row -> row.text(1)).toList());
  }

  /** A constraint or a trigger may say ROLLBACK. */
  @Override
  public boolean hasLostTransaction(Connection physical) {
    return !Jdbc.call(physical::getAutoCommit) && probe(physical) == DriverStatus.IDLE;
  }

  /** Its driver does not know of a transaction that SQL has begun, so a second BEGIN must tell. */
  @Override
  public DriverStatus status(Connection physical) {
    return Boolean.TRUE.equals(AUTO_COMMIT.of(physical)) ? probe(physical) : DriverStatus.UNKNOWN;
  }

  private static DriverStatus probe(Connection physical) {
    // In one call, so that no failure can leave this transaction open.
    try (Statement probe = physical.createStatement()) {
      probe.executeUpdate("begin; commit");
      return DriverStatus.IDLE;
    } catch (SQLException e) {
      if (Objects.toString(e.getMessage(), "").contains("within a transaction")) {
        return DriverStatus.OPEN;
      }
      throw new DataAccessException("Cannot tell whether a transaction is open", e);
    }
  }

  @Override
  public Locks newLocks() {
    return new WriteLock();
  }

  @Override
  public Field<?> bind(Column column, Object stored) {
    if (stored instanceof String text && text.indexOf(0) >= 0) {
      // jOOQ inlines the values of a large query, where a NUL would end the statement.
      return Backend.cast(DSL.val(text.getBytes(UTF_8)), "text");
    }
    return stored instanceof BigDecimal number
        ? DSL.val(number.doubleValue())
        : Backend.super.bind(column, stored);
  }

  @Override
  public Field<?> asInColumn(Field<?> bound, Change change, Column column) {
    if (column.facts == null) {
      return bound;
    }
    Object stored = change.stored(column.index);
    return column.kind == Kind.TEMPORAL && stored != null && change.keepsStored(column.index)
        ? asStored(change, column)
        : withAffinity(bound, stored, column.facts.type());
  }

  @Override
  public BulkKeys bulkKeys(Connection connection, Column column) {
    return column.isCounter() ? BulkKeys.RETURNED : BulkKeys.NONE;
  }

  @Override
  public boolean prefersManyRows() {
    return false;
  }

  /** SQLite compares moments as text, and jOOQ does not write back the text that it has read. */
  private Field<?> asStored(Change change, Column column) {
    Tuple key = ColumnSet.identity(change);
    return key == null
        ? DSL.val(change.get(column.index), column.field)
        : DSL.field(
            "(select {0} from {1} where {2})",
            column.field, change.model.table, hasKey(ColumnSet.primaryKey(change.model), key));
  }

  /**
   * SQLite converts a literal to the affinity of its column, which a bare value would take away.
   */
  private static Field<?> withAffinity(Field<?> bound, @Nullable Object stored, String type) {
    if (TEXT_AFFINITY.matcher(type).find()) {
      return stored == null || stored instanceof String ? Backend.cast(bound, "text") : bound;
    }
    return stored == null || stored instanceof Number ? Backend.cast(bound, "numeric") : bound;
  }

  private Condition hasKey(ColumnSet columns, Tuple key) {
    return DSL.and(
        IntStream.range(0, key.size())
            .mapToObj(
                i ->
                    DSL.condition(
                        "{0} = {1}", columns.column(i).field, bind(columns.column(i), key.get(i))))
            .toList());
  }

  @Override
  public Set<String> volatileAmong(Jdbc db, Set<String> functions) {
    return Backend.listed(
        db, "select name from pragma_function_list where not builtin and name", functions);
  }

  @Override
  public boolean hasOneWriter() {
    return true;
  }
}
