package dev.rowguard.jooq.internal.query;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.plan.ConditionRule;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.backend.Backend;
import dev.rowguard.jooq.internal.backend.known.Backends;
import dev.rowguard.jooq.internal.jdbc.Connections;
import java.util.ArrayList;
import java.util.List;
import org.jooq.Configuration;
import org.jooq.ExecuteContext;
import org.jooq.ExecuteListener;
import org.jooq.Field;
import org.jooq.Name;
import org.jooq.ResultQuery;
import org.jooq.RowN;
import org.jooq.TableField;
import org.jooq.VisitContext;
import org.jooq.VisitListener;
import org.jooq.impl.DSL;

/** Has the database evaluate a condition for many rows that it does not hold yet. */
final class ConditionQuery {

  private static final String DIVISION_BY_ZERO = "22012";

  private final ConditionRule rule;
  private final TableModel model;
  private final Backend backend;
  private final Configuration configuration;
  private boolean dividedByZero;

  private ConditionQuery(Configuration configuration, ConditionRule rule) {
    this.rule = rule;
    model = rule.sql().columns.model;
    backend = Backends.of(model);
    this.configuration =
        configuration
            .deriveAppending(VisitListener.onVisitStart(this::dropSchema))
            .deriveAppending(ExecuteListener.onWarning(this::noteWarning));
  }

  static List<Change> violating(
      Configuration configuration, ConditionRule rule, List<Change> changes) {
    ColumnSet columns = rule.sql().columns;
    if (columns.columns.length == 0) {
      return List.of();
    }
    ConditionQuery query = new ConditionQuery(configuration, rule);
    return PendingTable.chunks(columns, changes).stream()
        .flatMap(chunk -> query.judge(chunk).stream())
        .toList();
  }

  private List<Change> judge(List<Change> changes) {
    dividedByZero = false;
    try {
      List<Change> violating = fetch(changes);
      if (!dividedByZero) {
        return violating;
      }
    } catch (RuntimeException e) {
      if (!Lookups.blamesQuery(e)) {
        throw e;
      }
      if (!DIVISION_BY_ZERO.equals(requireNonNull(Connections.sqlCause(e)).getSQLState())) {
        throw rule.spec().fromSchema() ? e : rule.declaration().broke(model, e);
      }
    }
    // The write would fail on the division too, so the row that divides is looked for.
    return changes.size() == 1
        ? changes
        : Chunks.of(changes, (changes.size() + 1) / 2).stream()
            .flatMap(half -> judge(half).stream())
            .toList();
  }

  private List<Change> fetch(List<Change> changes) {
    return (backend.isKnown() ? query(changes) : portableQuery(changes))
        .fetch(row -> changes.get(row.get(0, int.class)));
  }

  private ResultQuery<?> query(List<Change> changes) {
    // A planner would take NOT (a OR b) apart, and might divide before the test that guards it.
    return configuration
        .dsl()
        .resultQuery(
            "select rowguard_row from {0} where ({1}) is false order by 1",
            PendingTable.of(rule.sql().columns, changes), rule.sql().condition);
  }

  /** Leaves the SQL to jOOQ, at the price of the columns' collations and rounding. */
  private ResultQuery<?> portableQuery(List<Change> changes) {
    ColumnSet columns = rule.sql().columns;
    RowN[] rows = new RowN[changes.size()];
    for (int i = 0; i < rows.length; i++) {
      List<Field<?>> values = new ArrayList<>(List.of(DSL.inline(i)));
      for (int column : columns.columns) {
        values.add(DSL.val(changes.get(i).get(column), model.columns[column].field));
      }
      rows[i] = DSL.row(values);
    }
    List<Name> names = new ArrayList<>(List.of(DSL.name("rowguard_row")));
    columns.fields().forEach(field -> names.add(field.getUnqualifiedName()));
    return configuration
        .dsl()
        .select(DSL.field(names.get(0)))
        .from(DSL.values(rows).as(model.table.getUnqualifiedName(), names))
        .where(DSL.not(rule.sql().condition));
  }

  /** The rows stand under the table's name, but in no schema. */
  private void dropSchema(VisitContext visit) {
    if (visit.queryPart() instanceof TableField<?, ?> field && field.getTable() == model.table) {
      visit.queryPart(
          DSL.field(
              "{0}.{1}",
              field.getDataType(), model.table.getUnqualifiedName(), field.getUnqualifiedName()));
    }
  }

  private void noteWarning(ExecuteContext context) {
    java.sql.SQLWarning warning = context.sqlWarning();
    for (; warning != null; warning = warning.getNextWarning()) {
      dividedByZero |= backend.failsByDivision(warning, model);
    }
  }
}
