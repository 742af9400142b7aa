package dev.rowguard.jooq.internal.statement;

import dev.rowguard.internal.change.Change;
import dev.rowguard.jooq.internal.guard.Database;
import java.util.function.BooleanSupplier;
import org.jooq.Condition;
import org.jooq.Select;
import org.jooq.impl.DSL;
import org.jooq.impl.QOM;

/** Tells whether an update by a condition meets any row. It asks once, and only if it is asked. */
public final class Witness implements BooleanSupplier {
  private final Dml dml;
  private final Database database;
  private boolean asked;
  private boolean matches;

  private Witness(Dml dml, Database database) {
    this.dml = dml;
    this.database = database;
  }

  /**
   * The change, with what tells whether the statement surely writes a row as it shows.
   *
   * @param first whether the statement meets the rows as they are stored now
   */
  public static Change attest(Change change, Dml dml, boolean first, Database database) {
    if (dml.with() != null) {
      // A common table expression may write, and so supply a parent or free a key.
      return change.witnessedBy(() -> false);
    }
    return first && change.isRowless() && dml.query() instanceof QOM.Update<?>
        ? change.witnessedBy(new Witness(dml, database))
        : change;
  }

  @Override
  public boolean getAsBoolean() {
    if (!asked) {
      asked = true;
      Clauses clauses = Clauses.of(dml);
      Condition where = DSL.and(clauses.conjuncts());
      if (clauses.others().isEmpty()
          && new Expressions(database, dml).natureOf(where) != Expressions.Nature.UNREPEATABLE) {
        Select<?> any =
            dml.in(database.queries().configuration())
                .dsl()
                .selectOne()
                .from(clauses.from())
                .where(where)
                .limit(1);
        database.rowsToRead(DSL.noCondition()).foresee(() -> matches = any.fetch().isNotEmpty());
      }
    }
    return matches;
  }
}
