package dev.rowguard.internal.plan;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Miss;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.FieldRule;
import dev.rowguard.internal.rule.Rule;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.value.Bounds;
import java.util.ArrayList;
import java.util.Arrays;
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

    /** The user's declaration; null for a rule of the schema's. */
    @Nullable Declaration declared() {
      return rule instanceof ConditionRule sql
          ? sql.spec().fromSchema() ? null : sql.declaration()
          : rule instanceof Declaration own ? own : null;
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
      Object value = bounds == null || !change.isAsGiven(column) ? null : change.after(column);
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

  /**
   * The columns that the user's rules read, and that may be stored otherwise than they are given.
   */
  private final Column[] shifting;

  RowRules(
      TableModel model,
      List<ColumnRule> columns,
      List<ConditionRule> conditions,
      List<Declaration> declared,
      int[] watched) {
    this.model = model;
    shifting =
        Arrays.stream(watched)
            .mapToObj(i -> model.columns[i])
            .filter(
                column ->
                    column.expected != null
                        || column.isConverted()
                        || column.kind == Kind.DECIMAL
                        || column.kind == Kind.TEMPORAL)
            .toArray(Column[]::new);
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
    for (Column column : shifting) {
      if (column.mayRound(record.get(column.index))
          || (column.expected != null
              && operation == Operation.INSERT
              && !Dirty.isWritten(record, column.index, modifiedOnly))) {
        return false;
      }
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

  /** The schema's rules judge the change, and the user's its outlook. */
  void judge(
      Change change,
      Change outlook,
      RowFailures failures,
      BiConsumer<ConditionRule, Change> unsure) {
    if (change.operation != Operation.DELETE) {
      failures.addFaultsOfInput();
    }
    TableRecordImpl<?> row = change.view();
    long suspects =
        screen.suspects(row, change.operation, Dirty.writesModifiedOnly(row.configuration()));
    for (int i = 0; i < steps.length && !failures.isStopped(); i++) {
      Step step = steps[i];
      Declaration declared = step.declared();
      Change subject = declared == null ? change : outlook;
      boolean due = declared == null ? !change.isLanded() : outlook.isUnder(declared);
      boolean screened =
          step.bit != 0
              && (step.bit & suspects) == 0
              && (declared == null || outlook.isAsGiven(step.column));
      if (due && !screened && !step.passes(subject)) {
        judge(step, subject, failures, unsure);
      }
    }
    for (int i = 0; i < change.missed().size() && !change.isRowless(); i++) {
      refuse(change, change.missed().get(i), failures);
    }
  }

  /**
   * The row is blamed for a null that it would store or for a fault of its input; else the step.
   */
  private void refuse(Change change, Miss miss, RowFailures failures) {
    List<Integer> nulls =
        miss.columns().stream().filter(i -> change.isKnown(i) && change.get(i) == null).toList();
    nulls.forEach(i -> failures.require(model.columns[i].field));
    if (!failures.hasFailed() || (nulls.isEmpty() && change.provenance().faults().isEmpty())) {
      throw miss.bug();
    }
  }

  /** Runs only the user's rules, and none that would need a query. */
  void judgeDeclared(Change outlook, RowFailures failures) {
    for (Step step : steps) {
      if (step.rule instanceof Declaration rule && outlook.isUnder(rule)) {
        judge(step, outlook, failures, (unsure, change) -> {});
      }
    }
  }

  private void judge(
      Step step, Change change, RowFailures failures, BiConsumer<ConditionRule, Change> unsure) {
    if (step.rule instanceof Declaration rule) {
      try {
        if (rule.appliesTo(change, failures)) {
          ((Rule.OnRow) rule.rule()).judge(change, rule, failures);
        }
      } catch (Exception e) {
        throw rule.broke(model, e);
      }
    } else if (step.rule instanceof ConditionRule rule) {
      if (rule.declaration().guarded(model, () -> rule.judgeOrDoubt(change, failures))) {
        unsure.accept(rule, change);
      }
    } else if (change.operation != Operation.DELETE && !change.isLenient()) {
      ((ColumnRule) step.rule).judge(change, failures);
    }
  }
}
