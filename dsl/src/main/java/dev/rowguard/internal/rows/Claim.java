package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.schema.TableModel;
import java.util.Set;

/**
 * The keys of a rule that other transactions must keep off until this one ends.
 *
 * @param named whether they are names of the user's, which all tables share
 */
public record Claim(ColumnSet columns, boolean ignoreCase, Set<Tuple> keys, boolean named) {
  public Claim(ColumnSet columns, boolean ignoreCase, Set<Tuple> keys) {
    this(columns, ignoreCase, keys, false);
  }

  static Claim ofNames(TableModel model, Set<Tuple> names) {
    return new Claim(new ColumnSet(model), false, names, true);
  }
}
