package dev.rowguard.jooq.internal.backend.h2;

import dev.rowguard.internal.dialect.Dialects;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Dialect;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.backend.Backend;
import dev.rowguard.jooq.internal.backend.BulkKeys;
import dev.rowguard.jooq.internal.backend.Catalogue;
import dev.rowguard.jooq.internal.backend.DatabaseError;
import dev.rowguard.jooq.internal.backend.Locks;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.SQL;
import org.jooq.SelectQuery;
import org.jooq.Table;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/** H2. */
public final class H2Backend implements Backend {
  @Override
  public Dialect dialect() {
    return Dialects.H2;
  }

  @Override
  public Catalogue catalogue(Jdbc db, DSLContext names, Table<?> table) {
    return new H2Catalogue(db, names, table);
  }

  @Override
  public @Nullable DatabaseError read(SQLException error, String message) {
    return H2Errors.read(error, message);
  }

  /** It undoes no failed query, and checks a foreign key when the row is in place. */
  @Override
  public boolean refusalLeavesRows(TableModel model, boolean query) {
    return query;
  }

  @Override
  public @Nullable PreparedStatement prepareAtomic(Connection connection, String sql)
      throws SQLException {
    return KeyedInsert.inPlaceOf(connection, sql);
  }

  @Override
  public boolean definitionCommits() {
    return true;
  }

  @Override
  public Locks newLocks() {
    return new LockTable();
  }

  @Override
  public void prepareLocks(Supplier<Jdbc> db) {
    LockTable.create(db.get());
  }

  @Override
  public Field<?> bind(Column column, Object stored) {
    Field<?> bound = Backend.super.bind(column, stored);
    return stored instanceof String ? padded(column, bound) : bound;
  }

  /** A CHAR loses its padding on its way through a union. */
  @Override
  public SQL table(TableModel model, List<Column> columns, List<List<Field<?>>> rows) {
    SQL union = Backend.super.table(model, columns, rows);
    return columns.stream().anyMatch(column -> column.padded)
        ? DSL.sql(
            "(select rowguard_row, {0} from {1} unpadded)",
            DSL.list(columns.stream().map(H2Backend::repadded).toList()), union)
        : union;
  }

  @Override
  public BulkKeys bulkKeys(Connection connection, Column column) {
    return BulkKeys.OF_BATCH;
  }

  private static SQL repadded(Column column) {
    Field<?> value = DSL.field(column.field.getUnqualifiedName());
    return DSL.sql("{0} as {1}", padded(column, value), value);
  }

  private static Field<?> padded(Column column, Field<?> value) {
    return column.padded && column.facts != null ? Backend.cast(value, column.facts.type()) : value;
  }

  @Override
  public void lockRows(SelectQuery<?> query, Table<?> table) {
    query.setForUpdate(true);
  }

  @Override
  public Set<String> volatileAmong(Jdbc db, Set<String> functions) {
    return Backend.listed(
        db,
        "SELECT LOWER(ROUTINE_NAME) FROM INFORMATION_SCHEMA.ROUTINES WHERE IS_DETERMINISTIC = 'NO' AND LOWER(ROUTINE_NAME)",
        functions);
  }

  @Override
  public boolean returnsKeys(boolean merge) {
    return true;
  }

  @Override
  public String alsoReturning(String sql, List<String> columns) {
    return sql.replaceFirst(
        "(?i)\\sfrom\\s+final\\s+table\\b",
        Matcher.quoteReplacement(", " + Backend.quoted(columns)) + "$0");
  }
}
