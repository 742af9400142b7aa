package dev.rowguard;

import dev.rowguard.internal.rule.Declaration;
import java.util.List;
import org.jooq.Table;
import org.jooq.TableRecord;

/**
 * The immutable rules of one table. Start one with {@link Rules#on}.
 *
 * @param <R> the table's record
 */
public final class TableRules<R extends TableRecord<R>> {
  private final Table<R> table;
  final List<Declaration> declarations;

  TableRules(Table<R> table, List<Declaration> declarations) {
    this.table = table;
    this.declarations = declarations;
  }

  /** The table. */
  public Table<R> getTable() {
    return table;
  }
}
