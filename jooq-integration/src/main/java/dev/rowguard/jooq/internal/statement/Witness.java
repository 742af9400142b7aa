package dev.rowguard.jooq.internal.statement;

import static java.util.Objects.requireNonNullElse;

import dev.rowguard.internal.change.Change;
import dev.rowguard.jooq.internal.guard.Database;
import java.util.function.BooleanSupplier;
import org.jooq.Condition;
import org.jooq.Query;
import org.jooq.Select;
import org.jooq.impl.DSL;
import org.jooq.impl.QOM;

/** Tells whether an update by a condition meets any row. It asks once, and only if it is asked. */
final class Witness implements BooleanSupplier {
  private final QOM.Update<?> update;
  private final Database database;
  private boolean asked;
  private boolean matches;

  private Witness(QOM.Update<?> update, Database database) {
    this.update = update;
    this.database = database;
  }

  /**
   * The change, with what tells whether the statement surely writes a row as it shows.
   *
   * @param first whether the statement meets the rows as they are stored now
   */
  static Change attest(Change change, Query query, boolean first, Database database) {
    if (hasWith(query)) {
      // A common table expression may write, and so supply a parent or free a key.
      return change.witnessedBy(() -> false);
    }
    return first
            && change.isRowless()
            && query instanceof QOM.Update<?> update
            && update.$from().isEmpty()
        ? change.witnessedBy(new Witness(update, database))
        : change;
  }

  @Override
  public boolean getAsBoolean() {
    if (!asked) {
      asked = true;
      Condition where = requireNonNullElse(update.$where(), DSL.noCondition());
      Select<?> any = database.queries().selectOne().from(update.$table()).where(where).limit(1);
      database.rowsToRead(DSL.noCondition()).foresee(() -> matches = any.fetch().isNotEmpty());
    }
    return matches;
  }

  private static boolean hasWith(Query query) {
    return (query instanceof QOM.Insert<?> insert && insert.$with() != null)
        || (query instanceof QOM.Update<?> update && update.$with() != null)
        || (query instanceof QOM.Delete<?> delete && delete.$with() != null);
  }
}
