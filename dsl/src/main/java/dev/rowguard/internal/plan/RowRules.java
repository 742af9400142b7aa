package dev.rowguard.internal.plan;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.FieldRule;
import dev.rowguard.internal.rule.Rule;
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

    /**
     * Whether the rule passes for all that its column is suspect, which may be for another's sake.
     */
    boolean passes(Change change, TableRecordImpl<?> row) {
      Object value = bounds == null ? null : row.get(column);
      return bounds != null
          && value != null
          && bounds.contains(value)
          && (!required || change.isWritten(column));
    }
  }

  private final TableModel model;
  private final Screen screen;
  private final Step[] steps;
  private final boolean allScreened;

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
        all.add(screened(rule, rule.sql().columns.columns[0], bounds, false, false));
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
    allScreened = all.stream().allMatch(step -> step.bit != 0);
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

  long suspects(TableRecordImpl<?> record, Operation operation, boolean modifiedOnly) {
    return screen.suspects(record, operation, modifiedOnly);
  }

  boolean isNothingDue(long suspects) {
    return suspects == 0 && allScreened;
  }

  void judge(Change change, long suspects, BiConsumer<ConditionRule, Change> unsure) {
    boolean fitsMatter = change.operation != Operation.DELETE && !change.lenient;
    TableRecordImpl<?> row = change.view();
    for (Step step : steps) {
      if ((step.bit != 0 && (step.bit & suspects) == 0) || step.passes(change, row)) {
        continue;
      }
      if (step.rule instanceof Declaration rule) {
        judge(rule, change);
      } else if (step.rule instanceof ConditionRule rule) {
        judge(rule, change, unsure);
      } else if (fitsMatter) {
        ((ColumnRule) step.rule).judge(change);
      }
      if (change.isStopped()) {
        return;
      }
    }
  }

  private void judge(ConditionRule rule, Change change, BiConsumer<ConditionRule, Change> unsure) {
    try {
      if (rule.judgeOrDoubt(change)) {
        unsure.accept(rule, change);
      }
    } catch (Exception e) {
      throw rule.declaration().broke(model, e);
    }
  }

  private void judge(Declaration rule, Change change) {
    try {
      if (rule.when().appliesTo(change)) {
        // The commonest kind is called without a look-up.
        if (rule.rule() instanceof FieldRule field) {
          field.judge(change, rule);
        } else {
          ((Rule.OnRow) rule.rule()).judge(change, rule);
        }
      }
    } catch (Exception e) {
      throw rule.broke(model, e);
    }
  }
}
