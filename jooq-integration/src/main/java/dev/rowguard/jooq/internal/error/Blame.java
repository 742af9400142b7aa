package dev.rowguard.jooq.internal.error;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.condition.RowCondition;
import dev.rowguard.internal.failure.Fault;
import dev.rowguard.internal.failure.Finding;
import dev.rowguard.internal.failure.SchemaCodes;
import dev.rowguard.internal.plan.ConditionRule;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.plan.UniqueRule;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.rows.StoredRows;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.Vendor;
import dev.rowguard.jooq.internal.jdbc.Connections;
import java.sql.BatchUpdateException;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Finds the rule that a database's error stands for. It reads no catalogue: it may be too late. */
public final class Blame {
  private final Planner planner;
  private final TablePlan plan;
  private final Violation violation;
  private final @Nullable Operation operation;
  private final @Nullable Change change;

  private Blame(Planner planner, TablePlan plan, Violation violation, List<Change> changes) {
    this.planner = planner;
    this.plan = plan;
    this.violation = violation;
    List<Change> own = changes.stream().filter(candidate -> candidate.model == plan.model).toList();
    operation =
        !own.isEmpty() && own.stream().allMatch(c -> c.operation == own.get(0).operation)
            ? own.get(0).operation
            : null;
    change = own.size() == 1 ? own.get(0) : null;
  }

  /** Reads, while that is still possible, all that an error of this write could refer to. */
  public static void prepare(Planner planner, TablePlan plan, Operation operation) {
    if (operation == Operation.DELETE) {
      planner.sweptBy(plan.model);
    } else if (operation != Operation.INSERT) {
      planner.referrers(plan);
    }
  }

  /**
   * The failure that an error stands for, or null if it matches no known constraint.
   *
   * @param changes the rows of the statement that failed; none if it was the commit
   * @param rows asked only on SQLite, whose errors do not name the foreign key
   */
  public static @Nullable Finding of(
      Throwable thrown, Planner planner, List<Change> changes, Supplier<StoredRows> rows) {
    SQLException error = Connections.sqlCause(thrown);
    if (error == null) {
      return null;
    }
    Finding probed = probe(error, planner, changes, rows);
    if (probed != null) {
      return probed;
    }
    Collection<TablePlan> suspects =
        changes.isEmpty()
            ? planner.plans().known()
            : changes.stream()
                .map(change -> change.model.table)
                .distinct()
                .map(planner::of)
                .toList();
    List<Finding> fitting = new ArrayList<>();
    for (TablePlan plan : suspects) {
      Violation violation = Violations.read(plan.model.vendor, error);
      if (violation != null && (!changes.isEmpty() || !violation.table().isEmpty())) {
        Blame blame = new Blame(planner, plan, violation, changes);
        Fault fault = blame.fault();
        if (fault != null) {
          fitting.add(blame.finding(fault));
        }
      }
    }
    // An error that names no table may fit several of a batch, and a guess would mislead.
    return fitting.size() == 1 ? fitting.get(0) : null;
  }

  /**
   * The one of a batch's statements that its error's counts single out, or else all of them.
   *
   * @param sent one change for each statement, in their order
   */
  public static List<Change> narrow(Throwable thrown, List<Change> sent) {
    int[] counts =
        Connections.sqlCause(thrown) instanceof BatchUpdateException batch
            ? batch.getUpdateCounts()
            : null;
    if (counts == null || counts.length != sent.size()) {
      return sent;
    }
    // Some drivers mark every statement as failed.
    int[] failed =
        IntStream.range(0, counts.length)
            .filter(i -> counts[i] == Statement.EXECUTE_FAILED)
            .toArray();
    return failed.length == 1 ? List.of(sent.get(failed[0])) : sent;
  }

  /** Asks the database which row broke which foreign key, if the error does not say. */
  private static @Nullable Finding probe(
      SQLException error, Planner planner, List<Change> changes, Supplier<StoredRows> rows) {
    Violation violation =
        changes.isEmpty() ? null : Violations.read(changes.get(0).model.vendor, error);
    if (violation == null || !violation.isUnnamedReference()) {
      return null;
    }
    for (Change change : changes) {
      Blame blame = new Blame(planner, planner.of(change.model.table), violation, List.of(change));
      Fault fault = blame.references().probe(change, rows);
      if (fault != null) {
        return blame.finding(fault);
      }
    }
    return null;
  }

  /** Whether the error blames a row's values, not the statement, connection or transaction. */
  public static boolean isAboutARow(Throwable thrown) {
    SQLException error = Connections.sqlCause(thrown);
    String state = error == null ? "" : Objects.toString(error.getSQLState(), "");
    return error != null
        && (state.startsWith("22")
            || state.startsWith("23")
            || Violations.read(Vendor.SQLITE, error) != null);
  }

  private Finding finding(Fault fault) {
    if (change == null) {
      return new Finding(Tables.newRecord(plan.model.table), -1, fault, null, Map.of());
    }
    int[] columns = plan.model.indexesOf(fault.fields());
    Object value = columns.length == 0 ? null : change.valueOf(columns);
    boolean measured = !fault.measures().isEmpty() && value != null;
    Object shown = measured ? plan.model.columns[columns[0]].toDatabase(value) : value;
    return new Finding(
        change.record(),
        change.index,
        fault,
        shown instanceof Object[] && measured ? null : shown,
        Map.of());
  }

  private @Nullable Fault fault() {
    if (violation.kind() == Violation.Kind.REFERENCE) {
      return references().fault();
    }
    if (!violation.mayBeIn(plan.model.table)) {
      return null;
    }
    int[] columns = violation.columns().stream().mapToInt(plan.model::indexOf).toArray();
    if (Arrays.stream(columns).anyMatch(column -> column < 0)) {
      return null;
    }
    return switch (violation.kind()) {
      case NULL ->
          columns.length == 0
              ? null
              : Fault.ofSchema(SchemaCodes.NULL_NOT_ALLOWED, plan.model.fieldsAt(columns));
      case TOO_LARGE ->
          columns.length == 0 ? firstMisfit() : tooLarge(plan.model.columns[columns[0]]);
      case UNIQUE -> unique(columns);
      default -> check();
    };
  }

  private static Fault tooLarge(Column column) {
    boolean number =
        column.kind == Kind.INTEGER || column.kind == Kind.DECIMAL || column.kind == Kind.FLOAT;
    String code = number ? SchemaCodes.NUMBER_OUT_OF_RANGE : SchemaCodes.MAX_LENGTH_EXCEEDED;
    return (column.limit == null ? List.<Fault>of() : column.limit.faults())
        .stream()
            .filter(fault -> fault.code().equals(code))
            .findFirst()
            .orElseGet(() -> Fault.ofSchema(code, List.of(column.field)).variant("unbounded"));
  }

  /** PostgreSQL does not say which value was too large. */
  private @Nullable Fault firstMisfit() {
    for (Column column : plan.model.columns) {
      Object bound =
          change != null && change.isWritten(column.index) && change.isKnown(column.index)
              ? column.toDatabase(change.get(column.index))
              : null;
      if (bound != null && !column.fits(bound)) {
        return tooLarge(column);
      }
    }
    return null;
  }

  private @Nullable Fault unique(int[] columns) {
    // H2 names nothing when the key is the row's own number.
    int[] named =
        columns.length == 0 && violation.constraint().isEmpty() ? plan.model.primaryKey : columns;
    return plan.uniques.stream()
        .filter(
            rule ->
                named.length > 0 ? rule.key().hasSameColumns(named) : violation.names(rule.name()))
        .map(UniqueRule::fault)
        .findFirst()
        .orElse(null);
  }

  private @Nullable Fault check() {
    // The columns of one domain share its check's name.
    return plan.conditions.stream()
        .filter(rule -> rule.fault().fromSchema() && violation.names(rule.declaration().name()))
        .min(
            Comparator.comparing(
                rule -> change != null && rule.sql().judge(change) == RowCondition.Verdict.PASSES))
        .map(ConditionRule::fault)
        .orElse(null);
  }

  private ReferenceBlame references() {
    return new ReferenceBlame(planner, plan, violation, operation, change);
  }
}
