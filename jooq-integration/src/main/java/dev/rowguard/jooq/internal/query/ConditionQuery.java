package dev.rowguard.jooq.internal.query;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.plan.ConditionRule;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.schema.Vendor;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.Savepoints;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.temporal.Temporal;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jooq.Configuration;
import org.jooq.ExecuteContext;
import org.jooq.ExecuteListener;
import org.jooq.Field;
import org.jooq.TableField;
import org.jooq.VisitContext;
import org.jooq.VisitListener;
import org.jooq.impl.DSL;

/** Has the database evaluate a condition for many rows that it does not hold yet. */
final class ConditionQuery {
  private static final int MAX_BINDS = 10_000;
  private static final String DIVISION_BY_ZERO = "22012";
  private static final int MARIADB_DIVISION_BY_ZERO = 1365;

  /** SQLSTATE classes that blame the query, not the connection or the transaction. */
  private static final Set<String> QUERY_ERRORS = Set.of("0A", "22", "42", "90", "HY");

  private final ConditionRule rule;
  private final TableModel model;
  private final Configuration configuration;
  private boolean dividedByZero;

  private ConditionQuery(Configuration configuration, ConditionRule rule) {
    this.rule = rule;
    model = rule.sql().columns.model;
    this.configuration =
        configuration
            .deriveAppending(VisitListener.onVisitStart(this::dropSchema))
            .deriveAppending(ExecuteListener.onWarning(this::noteWarning));
  }

  static List<Change> violating(
      Configuration configuration, ConditionRule rule, List<Change> changes) {
    int width = rule.sql().columns.columns.length;
    if (width == 0 || rule.sql().columns.model.vendor == Vendor.UNKNOWN) {
      return List.of();
    }
    return Connections.with(
        configuration,
        connection -> {
          ConditionQuery query =
              new ConditionQuery(Connections.on(configuration, connection), rule);
          return Chunks.of(changes, Math.min(1000, MAX_BINDS / width)).stream()
              .flatMap(chunk -> query.judge(connection, chunk).stream())
              .toList();
        });
  }

  private List<Change> judge(Connection connection, List<Change> changes) {
    dividedByZero = false;
    try {
      List<Change> violating =
          model.vendor == Vendor.POSTGRES
              ? Savepoints.attempt(connection, () -> fetch(changes))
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
        if (rule.fault().fromSchema()) {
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
    ColumnSet columns = rule.sql().columns;
    List<List<Field<?>>> rows =
        changes.stream()
            .map(
                change ->
                    Arrays.stream(columns.columns)
                        .<Field<?>>mapToObj(i -> value(change, model.columns[i]))
                        .toList())
            .toList();
    return configuration
        .dsl()
        .fetch(
            "select rowguard_row from {0} {1} where not ({2}) order by 1",
            Binds.rows(model.table, columns.fields(), rows),
            model.table.getUnqualifiedName(),
            rule.sql().condition)
        .map(row -> changes.get(row.get(0, int.class)));
  }

  private static Field<?> value(Change change, Column column) {
    if (!column.kind.canBeKey()) {
      return DSL.val(change.get(column.index), column.field);
    }
    Object stored = change.stored(column.index);
    Field<?> bound = stored == null ? DSL.field("null") : Binds.of(column, stored);
    boolean castable =
        column.vendor == Vendor.POSTGRES
            || (column.vendor == Vendor.H2 && column.kind != Kind.ENUM);
    if (castable && column.facts != null) {
      return Binds.cast(bound, column.facts.type());
    }
    if (column.vendor == Vendor.MARIADB && stored instanceof Temporal) {
      return Binds.cast(
          bound,
          stored instanceof LocalDate
              ? "date"
              : stored instanceof LocalTime ? "time" : "datetime(6)");
    }
    return bound;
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
    for (; warning != null && model.vendor == Vendor.MARIADB; warning = warning.getNextWarning()) {
      dividedByZero |= warning.getErrorCode() == MARIADB_DIVISION_BY_ZERO;
    }
  }
}
