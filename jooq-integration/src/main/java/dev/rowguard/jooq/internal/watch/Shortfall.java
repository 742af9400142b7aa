package dev.rowguard.jooq.internal.watch;

import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.guard.Database;

/** The ways in which a database keeps a rule from being checked. */
enum Shortfall {
  NO_CATALOGUE(
      "cannot see the rows that a statement writes to %s on this database. Write records, or by the primary key with bound values"),
  KEYLESS(
      "cannot find a row of %s again after its write, to check what only the database knows. Give the table a primary key, or bind the values"),
  NEW_KEYS(
      "cannot tell which row of %s has become which after their primary keys have changed, and may miss a rule on old values. Change keys in a plain update"),
  LOST_ROW(
      "cannot find every row that was written to %s by its primary key, so it checks only the values that were given. Bind the values and the key"),
  TOO_LARGE(
      "would have to read all of %s to find the rows that a statement writes, which it does not do in observe mode. Write by keys or plain conditions"),
  LOST_CHILDREN(
      "cannot show a rule on the deletes of %s the children that have cascaded away. Delete by a plain condition");

  private final String text;

  Shortfall(String text) {
    this.text = text;
  }

  /** Logs it once, or throws if the guard is strict. */
  void tell(Database database, TableModel model) {
    database.guard.fallsShort(
        "The guard " + text.formatted(model.table.getName()) + ", or use RowGuard.unchecked.");
  }
}
