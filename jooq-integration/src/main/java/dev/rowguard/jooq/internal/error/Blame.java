package dev.rowguard.jooq.internal.error;

import dev.rowguard.Codes;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.condition.RowCondition;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.failure.Wording;
import dev.rowguard.internal.plan.ConditionRule;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.plan.UniqueRule;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.rows.StoredRows;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.jooq.internal.backend.DatabaseError;
import dev.rowguard.jooq.internal.backend.known.Backends;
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
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Finds the rule that a database's error stands for. It reads no catalogue: it may be too late. */
public final class Blame {
  private final Planner planner;
  private final TablePlan plan;
  private final DatabaseError said;
  private final @Nullable Operation operation;
  private final @Nullable Change change;

  private Blame(Planner planner, TablePlan plan, DatabaseError said, List<Change> changes) {
    this.planner = planner;
    this.plan = plan;
    this.said = said;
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
   * @param rows asked only if the error does not name the foreign key
   */
  public static @Nullable Failure of(
      Throwable thrown, Planner planner, List<Change> changes, Supplier<StoredRows> rows) {
    SQLException error = Connections.sqlCause(thrown);
    if (error == null) {
      return null;
    }
    Failure probed = probe(error, planner, changes, rows);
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
    List<Failure> fitting = new ArrayList<>();
    for (TablePlan plan : suspects) {
      DatabaseError said = Backends.of(plan.model).read(error);
      if (said != null && (!changes.isEmpty() || !said.table().isEmpty())) {
        Blame blame = new Blame(planner, plan, said, changes);
        FailureSpec spec = blame.spec();
        if (spec != null) {
          fitting.add(blame.failure(spec));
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
  private static @Nullable Failure probe(
      SQLException error, Planner planner, List<Change> changes, Supplier<StoredRows> rows) {
    DatabaseError said = changes.isEmpty() ? null : Backends.of(changes.get(0).model).read(error);
    if (said == null || !said.isUnnamedReference()) {
      return null;
    }
    for (Change change : changes) {
      Blame blame = new Blame(planner, planner.of(change.model.table), said, List.of(change));
      FailureSpec spec = blame.references().probe(change, rows);
      if (spec != null) {
        return blame.failure(spec);
      }
    }
    return null;
  }

  private Failure failure(FailureSpec spec) {
    if (change == null) {
      return new Failure(Tables.newRecord(plan.model.table), -1, spec, null, Map.of(), wording());
    }
    int[] columns = plan.model.indexesOf(spec.fields());
    Object value = columns.length == 0 ? null : change.valueOf(columns);
    boolean measured = !spec.measures().isEmpty() && value != null;
    Object shown = measured ? plan.model.columns[columns[0]].toDatabase(value) : value;
    return new Failure(
        change.record(),
        change.index(),
        spec,
        shown instanceof Object[] && measured ? null : shown,
        Map.of(),
        wording());
  }

  private Wording wording() {
    return planner.plans().book.wording();
  }

  private @Nullable FailureSpec spec() {
    if (said.kind() == DatabaseError.Kind.REFERENCE) {
      return references().spec();
    }
    if (!said.mayBeIn(plan.model.table)) {
      return null;
    }
    int[] columns = said.columns().stream().mapToInt(plan.model::indexOf).toArray();
    if (Arrays.stream(columns).anyMatch(column -> column < 0)) {
      return null;
    }
    return switch (said.kind()) {
      case NULL ->
          columns.length == 0
              ? null
              : FailureSpec.ofSchema(Codes.NULL_NOT_ALLOWED, plan.model.fieldsAt(columns));
      case TOO_LARGE ->
          columns.length == 0 ? firstMisfit() : tooLarge(plan.model.columns[columns[0]]);
      case UNIQUE -> unique(columns);
      default -> check();
    };
  }

  private static FailureSpec tooLarge(Column column) {
    boolean number =
        column.kind == Kind.INTEGER || column.kind == Kind.DECIMAL || column.kind == Kind.FLOAT;
    String code = number ? Codes.NUMBER_OUT_OF_RANGE : Codes.MAX_LENGTH_EXCEEDED;
    return (column.limit == null ? List.<FailureSpec>of() : column.limit.specs())
        .stream()
            .filter(spec -> spec.code().equals(code))
            .findFirst()
            .orElseGet(
                () -> FailureSpec.ofSchema(code, List.of(column.field)).variant("unbounded"));
  }

  /** For an error that does not say which value was too large. */
  private @Nullable FailureSpec firstMisfit() {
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

  private @Nullable FailureSpec unique(int[] columns) {
    // An error may name nothing when the key is the row's own number.
    int[] named =
        columns.length == 0 && said.constraint().isEmpty() ? plan.model.primaryKey : columns;
    return plan.uniques.stream()
        .filter(
            rule ->
                named.length > 0
                    ? rule.key().hasSameColumns(named)
                    : said.names(plan.model.table, rule.name()))
        .map(UniqueRule::spec)
        .findFirst()
        .orElse(null);
  }

  private @Nullable FailureSpec check() {
    // The columns of one domain share its check's name.
    return plan.conditions.stream()
        .filter(rule -> rule.spec().fromSchema() && said.names(rule.declaration().name()))
        .min(
            Comparator.comparing(
                rule -> change != null && rule.sql().judge(change) == RowCondition.Answer.PASSES))
        .map(ConditionRule::spec)
        .orElse(null);
  }

  private ReferenceBlame references() {
    return new ReferenceBlame(planner, plan, said, operation, change);
  }
}
