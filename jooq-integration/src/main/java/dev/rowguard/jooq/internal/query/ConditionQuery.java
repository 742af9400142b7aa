package dev.rowguard.jooq.internal.query;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.plan.ConditionRule;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.schema.Unknown;
import dev.rowguard.jooq.internal.backend.Backend;
import dev.rowguard.jooq.internal.backend.known.Backends;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.OwnSavepoint;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Set;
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
import org.jooq.impl.DefaultConnectionProvider;

/** Has the database evaluate a condition for many rows that it does not hold yet. */
final class ConditionQuery {
  private static final int MAX_BINDS = 10_000;
  private static final String DIVISION_BY_ZERO = "22012";

  /** SQLSTATE classes that blame the query, not the connection or the transaction. */
  private static final Set<String> QUERY_ERRORS = Set.of("0A", "22", "42", "90", "HY");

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
    int width = rule.sql().columns.columns.length;
    if (width == 0) {
      return List.of();
    }
    return Connections.with(
        configuration.connectionProvider(),
        connection -> {
          ConditionQuery query =
              new ConditionQuery(
                  Connections.on(configuration, new DefaultConnectionProvider(connection)), rule);
          return Chunks.of(changes, Math.min(1000, MAX_BINDS / width)).stream()
              .flatMap(chunk -> query.judge(connection, chunk).stream())
              .toList();
        });
  }

  private List<Change> judge(Connection connection, List<Change> changes) {
    dividedByZero = false;
    try {
      List<Change> violating =
          backend.errorAbortsTransaction() && Backends.isInTransaction(connection)
              ? OwnSavepoint.attempt(connection, () -> fetch(changes))
              : fetch(changes);
      if (!dividedByZero) {
        return violating;
      }
    } catch (RuntimeException e) {
      SQLException cause = Connections.sqlCause(e);
      String state = cause == null ? "08" : Objects.toString(cause.getSQLState(), "HY");
      if (!state.equals(DIVISION_BY_ZERO)) {
        if (QUERY_ERRORS.stream().noneMatch(state::startsWith)) {
          throw e;
        }
        if (rule.spec().fromSchema()) {
          return List.of();
        }
        throw rule.declaration().broke(model, e);
      }
    }
    // The write would fail on the division too, so the row that divides is looked for.
    return changes.size() == 1
        ? changes
        : Chunks.of(changes, (changes.size() + 1) / 2).stream()
            .flatMap(half -> judge(connection, half).stream())
            .toList();
  }

  private List<Change> fetch(List<Change> changes) {
    return (backend.isKnown() ? query(changes) : portableQuery(changes))
        .fetch(row -> changes.get(row.get(0, int.class)));
  }

  private ResultQuery<?> query(List<Change> changes) {
    List<Column> columns =
        Arrays.stream(rule.sql().columns.columns).mapToObj(i -> model.columns[i]).toList();
    List<List<Field<?>>> rows =
        changes.stream()
            .map(change -> columns.stream().<Field<?>>map(column -> value(change, column)).toList())
            .toList();
    // A planner would take NOT (a OR b) apart, and might divide before the test that guards it.
    return configuration
        .dsl()
        .resultQuery(
            "select rowguard_row from {0} {1} where ({2}) is false order by 1",
            backend.table(model, columns, rows),
            model.table.getUnqualifiedName(),
            rule.sql().condition);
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

  private Field<?> value(Change change, Column column) {
    Object stored = change.stored(column.index);
    Field<?> bound =
        stored instanceof Unknown
            ? DSL.val(change.get(column.index), column.field)
            : stored == null ? DSL.field("null") : backend.bind(column, stored);
    return backend.asInColumn(bound, change, column);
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
