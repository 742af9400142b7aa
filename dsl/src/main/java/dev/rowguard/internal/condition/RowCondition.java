package dev.rowguard.internal.condition;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.schema.Unknown;
import dev.rowguard.internal.value.Bounds;
import java.util.Arrays;
import org.jooq.Condition;
import org.jooq.SQLDialect;
import org.jooq.exception.DataAccessException;
import org.jooq.impl.DSL;
import org.jooq.impl.TableRecordImpl;
import org.jspecify.annotations.Nullable;

/** An SQL condition on one row: a CHECK constraint, or a condition of the user's. */
public final class RowCondition {
  public final Condition condition;
  public final ColumnSet columns;

  /** If the condition is on one column, the values for which it certainly holds; or null. */
  public final @Nullable Bounds bounds;

  private final boolean ofSchema;
  private final Term term;

  /** What can be said without asking the database. */
  public enum Answer {
    PASSES,
    FAILS,
    UNSURE
  }

  public RowCondition(TableModel model, Condition condition, boolean ofSchema) {
    SQLDialect dialect = model.dialect.sqlDialect();
    String sql = SqlText.render(condition, dialect);
    this.condition = condition;
    this.ofSchema = ofSchema;
    columns = new ColumnSet(model, SqlText.columns(sql, model.table));
    Condition parsed = parse(SqlText.withPlainLiterals(sql), dialect);
    term =
        parsed == null
            ? Term.OPAQUE
            : new TermCompiler(
                    model, columns.columns, (change, column) -> isCertain(change, column, ofSchema))
                .compile(parsed);
    boolean simple = columns.columns.length == 1 && !isOpaque();
    bounds = parsed != null && simple ? IntegerRanges.of(parsed, columns.column(0)) : null;
  }

  /** As in a CHECK constraint, NULL passes. */
  public Answer judge(Change change) {
    Object value = term.of(change.view(), change);
    if (value instanceof Boolean truth) {
      return truth ? Answer.PASSES : Answer.FAILS;
    }
    return value == null ? Answer.PASSES : Answer.UNSURE;
  }

  /**
   * False if the record's values, taken as they stand, fail. If they do not, no change of it does.
   */
  public boolean mayPass(TableRecordImpl<?> record) {
    return !Boolean.FALSE.equals(term.of(record, null));
  }

  /** Whether no row can be judged in memory. */
  public boolean isOpaque() {
    return term == Term.OPAQUE;
  }

  /** Whether the database could be handed all the values, just as it would store them. */
  public boolean canAsk(Change change) {
    return canSend(change, columns, ofSchema);
  }

  /** The same for any columns. */
  public static boolean canSend(Change change, ColumnSet columns, boolean ofSchema) {
    return Arrays.stream(columns.columns)
        .allMatch(i -> isCertain(change, i, ofSchema) && canSend(change, change.model.columns[i]));
  }

  /** Whether the column is certain to hold what the change shows. */
  private static boolean isCertain(Change change, int column, boolean ofSchema) {
    if (!change.isKnown(column) || (change.isUpsert() && change.isOmitted(column))) {
      return false;
    }
    // That a record was fetched whole is a guess, which the schema's rules may not refuse on.
    return !ofSchema
        || change.operation != Operation.UPDATE
        || change.isCompleted()
        || change.isWritten(column)
        || !change.isInDoubt(column);
  }

  private static boolean canSend(Change change, Column column) {
    if (column.kind == Kind.FLOAT && column.isCastable()) {
      return true;
    }
    if (column.kind == Kind.ENUM) {
      return column.dialect.hasEnumTypes();
    }
    return !column.kind.canBeKey() || !(change.stored(column.index) instanceof Unknown);
  }

  private static @Nullable Condition parse(String sql, SQLDialect dialect) {
    // Each database has escapes of its own in literals.
    if (sql.contains("\\") || SqlText.isTooDeep(sql)) {
      return null;
    }
    try {
      return DSL.using(dialect).parser().parseCondition(sql);
    } catch (DataAccessException | StackOverflowError unparsed) {
      return null;
    }
  }
}
