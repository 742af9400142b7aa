package dev.rowguard.jooq.internal.query;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.rows.StoredRows;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.jooq.internal.backend.DatabaseError;
import dev.rowguard.jooq.internal.backend.known.Backends;
import dev.rowguard.jooq.internal.jdbc.Connections;
import java.sql.SQLException;
import java.util.List;
import java.util.Set;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.impl.DSL;

/** Finds the values that their columns' types do not take, by having the database cast them. */
final class CastQuery {
  private static final int CHUNK = 500;
  private static final Set<DatabaseError.Kind> OF_A_VALUE =
      Set.of(
          DatabaseError.Kind.MALFORMED,
          DatabaseError.Kind.UNCLEAR,
          DatabaseError.Kind.TOO_LARGE,
          DatabaseError.Kind.CHECK);

  private CastQuery() {}

  static List<StoredRows.Cell> malformed(DSLContext db, List<StoredRows.Cell> values) {
    return failing(db, values, CHUNK);
  }

  private static List<StoredRows.Cell> failing(
      DSLContext db, List<StoredRows.Cell> values, int atOnce) {
    return Chunks.of(values, atOnce).stream()
        .filter(chunk -> !casts(db, chunk))
        .flatMap(
            chunk ->
                (chunk.size() == 1 ? chunk : failing(db, chunk, (chunk.size() + 1) / 2)).stream())
        .toList();
  }

  private static boolean casts(DSLContext db, List<StoredRows.Cell> values) {
    try {
      return !db.select(values.stream().map(CastQuery::isLost).toList())
          .fetchSingle()
          .intoList()
          .contains(true);
    } catch (RuntimeException e) {
      SQLException cause = Connections.sqlCause(e);
      DatabaseError said =
          cause == null || Connections.isOfBuffered(cause)
              ? null
              : Backends.of(values.get(0).change().model).errorIn(cause);
      if (said == null || !OF_A_VALUE.contains(said.kind())) {
        throw e;
      }
      return false;
    }
  }

  private static Field<Boolean> isLost(StoredRows.Cell cell) {
    Column column = cell.column();
    Field<?> value = DSL.val(cell.change().get(column.index), column.field);
    return DSL.field(
        "{0} is null",
        Boolean.class,
        Backends.of(cell.change().model).readAs(value, requireNonNull(column.facts)));
  }
}
