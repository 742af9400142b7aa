package dev.rowguard.jooq.internal.backend.postgres;

import dev.rowguard.internal.dialect.Dialects;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Dialect;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.backend.Backend;
import dev.rowguard.jooq.internal.backend.BulkKeys;
import dev.rowguard.jooq.internal.backend.Catalogue;
import dev.rowguard.jooq.internal.backend.DatabaseError;
import dev.rowguard.jooq.internal.backend.DriverProperty;
import dev.rowguard.jooq.internal.backend.DriverStatus;
import dev.rowguard.jooq.internal.backend.Locks;
import dev.rowguard.jooq.internal.backend.Rider;
import dev.rowguard.jooq.internal.backend.Tally;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.jdbc.Jdbc.Row;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;
import java.util.Set;
import java.util.function.BooleanSupplier;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.SQL;
import org.jooq.SelectQuery;
import org.jooq.Table;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/** PostgreSQL. */
public final class PostgresBackend implements Backend {
  private static final DriverProperty STATE =
      new DriverProperty("org.postgresql.core.BaseConnection", "getTransactionState");

  private static final String TALLY =
      """
      with recursive part (id) as (
        select ?::text::regclass::oid union select inhrelid from pg_inherits join part on inhparent = id)
      select sum(pg_stat_get_xact_tuples_inserted(id)), sum(pg_stat_get_xact_tuples_updated(id)),
        sum(pg_stat_get_xact_tuples_deleted(id)), current_setting('track_counts') = 'on'
      from part
      """;

  @Override
  public Dialect dialect() {
    return Dialects.POSTGRES;
  }

  @Override
  public Catalogue catalogue(Jdbc db, DSLContext names, Table<?> table) {
    return new PostgresCatalogue(db, names, table);
  }

  @Override
  public @Nullable DatabaseError read(SQLException error, String message) {
    return PostgresErrors.read(error);
  }

  @Override
  public DriverStatus status(Connection physical) {
    return switch (String.valueOf(STATE.of(physical))) {
      case "IDLE" -> DriverStatus.IDLE;
      case "OPEN" -> DriverStatus.OPEN;
      case "FAILED" -> DriverStatus.ABORTED;
      default -> DriverStatus.UNKNOWN;
    };
  }

  @Override
  public boolean errorAbortsTransaction() {
    return true;
  }

  @Override
  public PreparedStatement prepareLookup(
      Connection connection, String sql, boolean shielded, List<Rider> riders) throws SQLException {
    BooleanSupplier open = () -> status(Connections.physical(connection)) == DriverStatus.OPEN;
    boolean shields =
        shielded
            && (!connection.getAutoCommit() || status(Connections.physical(connection)).isOpen());
    return shields || !riders.isEmpty()
        ? new Convoy(connection, riders, sql, shields ? open : null)
        : connection.prepareStatement(sql);
  }

  @Override
  public @Nullable String stampQuery(String table) {
    return PostgresCatalogue.stampQuery(table);
  }

  @Override
  public Locks newLocks() {
    return new AdvisoryLocks();
  }

  /** As plain text, a value would take citext's comparison away from the column. */
  @Override
  public Field<?> bind(Column column, Object stored) {
    return stored instanceof String text && !column.exact && column.facts != null
        ? Backend.cast(DSL.val(text), column.facts.type().replaceFirst("\\(\\d+\\)", ""))
        : Backend.super.bind(column, stored);
  }

  /**
   * Without the offset, the values are folded even into branches that a condition does not take.
   */
  @Override
  public SQL table(TableModel model, List<Column> columns, List<List<Field<?>>> rows) {
    List<SQL> numbered = Backend.numbered("(%d, {0})", rows);
    return Backend.union(model, columns, DSL.sql("values {0} offset 0", DSL.list(numbered)));
  }

  @Override
  public boolean takesListsOfRows() {
    return true;
  }

  @Override
  public boolean takesArraysOfKeys() {
    return true;
  }

  @Override
  public BulkKeys bulkKeys(Connection connection, Column column) {
    return BulkKeys.OF_BATCH;
  }

  @Override
  public List<Object> reserveKeys(DSLContext db, TableModel model, Column column, int count) {
    return ReservedKeys.draw(db, model, column, count);
  }

  /** A record's row may be one that a statement has locked, and no advisory lock covers those. */
  @Override
  public void readCurrent(SelectQuery<?> query, TableModel model, boolean toWrite) {
    if (toWrite && !model.has(TableFacts.Trait.UNLOCKABLE)) {
      query.setForNoKeyUpdate(true);
    }
  }

  @Override
  public void lockRows(SelectQuery<?> query, Table<?> table) {
    query.setForNoKeyUpdate(true);
    query.setForLockModeOf(table);
  }

  @Override
  public Set<String> volatileAmong(Jdbc db, Set<String> functions) {
    return Backend.listed(
        db,
        "select lower(proname) from pg_proc where provolatile = 'v' and lower(proname)",
        functions);
  }

  @Override
  public @Nullable Tally tally(Jdbc db, String name) {
    Row counts = db.execute(TALLY, name).get(0);
    return counts.flag(3)
        ? new Tally(
            Long.parseLong(counts.text(0)),
            Long.parseLong(counts.text(1)),
            Long.parseLong(counts.text(2)))
        : null;
  }

  /** MERGE takes no RETURNING before version 17. */
  @Override
  public boolean returnsKeys(boolean merge) {
    return !merge;
  }

  @Override
  public String alsoReturning(String sql, List<String> columns) {
    return sql.stripTrailing().replaceFirst(";$", "") + "\n, " + Backend.quoted(columns);
  }

  @Override
  public int keysPerDelete() {
    return 1000;
  }
}
