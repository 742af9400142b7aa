package dev.rowguard.internal.plan;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.FieldRule;
import dev.rowguard.internal.rule.Rule;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.value.Bounds;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import org.jooq.impl.TableRecordImpl;
import org.jspecify.annotations.Nullable;

/** The rules of a table that need nothing but the record, in the order that they run. */
final class RowRules {
  /**
   * A rule, and the one column that the screen watches for it.
   *
   * @param bit that column's bit, or 0 if the rule always runs
   */
  private record Step(
      Object rule, int column, long bit, @Nullable Bounds bounds, boolean required) {
    Step(Object rule) {
      this(rule, -1, 0, null, false);
    }

    boolean surelyPasses(TableRecordImpl<?> record, Operation operation) {
      if (rule instanceof ConditionRule sql) {
        return sql.declaration().when().condition() == null && sql.sql().mayPass(record);
      }
      Declaration declared = (Declaration) rule;
      return declared.when().condition() == null
          && ((Rule.OnRow) declared.rule()).surelyPasses(record, operation);
    }

    /**
     * Whether the rule passes for all that its column is suspect, which may be for another's sake.
     */
    boolean passes(Change change) {
      Object value = bounds == null ? null : change.after(column);
      return bounds != null
          && value != null
          && bounds.contains(value)
          && (!required || change.isWritten(column));
    }
  }

  private final TableModel model;
  private final Screen screen;
  private final Step[] steps;

  /** The steps that the screen cannot clear. */
  private final Step[] unscreened;

  RowRules(
      TableModel model,
      List<ColumnRule> columns,
      List<ConditionRule> conditions,
      List<Declaration> declared) {
    this.model = model;
    screen = new Screen(model.columns.length);
    List<Step> all = new ArrayList<>();
    for (ColumnRule rule : columns) {
      all.add(
          screened(
              rule,
              rule.column.index,
              rule.bounds(),
              rule.required,
              rule.required && !rule.column.filled));
    }
    for (ConditionRule rule : conditions) {
      Bounds bounds = rule.sql().bounds;
      if (bounds != null && !rule.declaration().when().inBlock()) {
        Column column = model.columns[rule.sql().columns.columns[0]];
        boolean badDefault = column.byDefault != null && !bounds.contains(column.byDefault);
        all.add(screened(rule, column.index, bounds, false, badDefault));
      } else {
        all.add(new Step(rule));
      }
    }
    for (Declaration declaration : declared) {
      if (declaration.rule() instanceof FieldRule rule && !declaration.when().inBlock()) {
        all.add(
            screened(declaration, rule.column(), rule.bounds(), rule.required(), rule.required()));
      } else {
        all.add(new Step(declaration));
      }
    }
    steps = all.toArray(Step[]::new);
    unscreened = all.stream().filter(step -> step.bit == 0).toArray(Step[]::new);
  }

  private Step screened(
      Object rule,
      int column,
      @Nullable Bounds bounds,
      boolean refusesNull,
      boolean refusesOmission) {
    screen.add(column, bounds, refusesNull, refusesOmission);
    return new Step(rule, column, Screen.bit(column), bounds, refusesNull);
  }

  /** Whether the record is valid, as far as that can be told with nothing allocated. */
  boolean surelyPass(TableRecordImpl<?> record, Operation operation) {
    boolean modifiedOnly = Dirty.writesModifiedOnly(record.configuration());
    if (screen.suspects(record, operation, modifiedOnly) != 0) {
      return false;
    }
    // An insert takes a value that is not written for null, which these steps cannot see.
    for (int i = 0;
        unscreened.length > 0 && operation == Operation.INSERT && i < record.size();
        i++) {
      if (record.get(i) != null && !Dirty.isWritten(record, i, modifiedOnly)) {
        return false;
      }
    }
    for (Step step : unscreened) {
      if (!step.surelyPasses(record, operation)) {
        return false;
      }
    }
    return true;
  }

  void judge(Change change, RowFailures failures, BiConsumer<ConditionRule, Change> unsure) {
    boolean fitsMatter = change.operation != Operation.DELETE && !change.isLenient();
    TableRecordImpl<?> row = change.view();
    long suspects =
        screen.suspects(row, change.operation, Dirty.writesModifiedOnly(row.configuration()));
    for (int i = 0; i < steps.length && !failures.isStopped(); i++) {
      Step step = steps[i];
      if ((step.bit != 0 && (step.bit & suspects) == 0) || step.passes(change)) {
        continue;
      }
      if (step.rule instanceof Declaration rule) {
        judge(rule, change, failures);
      } else if (step.rule instanceof ConditionRule rule) {
        if (rule.declaration().guarded(model, () -> rule.judgeOrDoubt(change, failures))) {
          unsure.accept(rule, change);
        }
      } else if (fitsMatter) {
        ((ColumnRule) step.rule).judge(change, failures);
      }
    }
  }

  private void judge(Declaration rule, Change change, RowFailures failures) {
    try {
      if (rule.when().appliesTo(change)) {
        ((Rule.OnRow) rule.rule()).judge(change, rule, failures);
      }
    } catch (Exception e) {
      throw rule.broke(model, e);
    }
  }
}
