package dev.rowguard.jooq.internal.error;

import static java.util.Objects.requireNonNull;

import dev.rowguard.Codes;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.rows.StoredRows;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.ReferenceFacts;
import dev.rowguard.jooq.internal.backend.DatabaseError;
import dev.rowguard.jooq.internal.jdbc.Connections;
import java.sql.BatchUpdateException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/**
 * The failure that a database's error names, as far as it names one.
 *
 * @param isVague whether no rule or column could be told, so that a check may know better
 * @param ofRow false if it may be the statement's fault, unless a check finds it in a row
 */
public record Blame(DatabaseError said, Failure failure, boolean isVague, boolean ofRow) {
  /** Reads, while that is still possible, all that an error of this write could refer to. */
  public static void prepare(Planner planner, Change change) {
    TablePlan plan = planner.of(change.model.table);
    if (ReferenceBlame.mayBeHeldBack(plan, change)) {
      boolean deletes = change.operation == Operation.DELETE;
      ReferenceBlame.blockers(planner, plan, deletes)
          .filter(rule -> rule.facts().actionOn(deletes) != ReferenceFacts.Action.REFUSE)
          .forEach(planner::childKey);
    }
  }

  /**
   * Null if the error fits none of the tables, or several.
   *
   * @param changes the rows of the statement that failed; none if it was the commit
   * @param rows null if no query will be answered
   */
  public static @Nullable Blame of(
      DatabaseError said,
      Planner planner,
      Collection<Table<?>> tables,
      List<Change> changes,
      @Nullable StoredRows rows) {
    if (changes.isEmpty() && said.table().isEmpty() && said.kind() != DatabaseError.Kind.RAISED) {
      return null;
    }
    for (Change change : rows != null && said.isUnnamedReference() ? changes : List.<Change>of()) {
      Suspect suspect = new Suspect(planner, planner.of(change.model.table), said, List.of(change));
      FailureSpec spec = new ReferenceBlame(suspect).probe(change, requireNonNull(rows));
      if (spec != null) {
        return new Blame(said, suspect.failure(spec), false, true);
      }
    }
    List<Suspect> suspects =
        tables.stream()
            .map(table -> new Suspect(planner, planner.of(table), said, changes))
            .toList();
    List<Blame> fitting = new ArrayList<>();
    for (Suspect suspect : suspects) {
      FailureSpec spec = suspect.knownRule();
      if (spec != null) {
        fitting.add(new Blame(said, suspect.failure(spec), false, true));
      }
    }
    if (fitting.isEmpty()) {
      return said.kind() == DatabaseError.Kind.RAISED
          ? null
          : vague(said, suspects, changes.isEmpty());
    }
    // An error that names no table may fit several of a batch, and a guess would mislead.
    return fitting.size() == 1 ? fitting.get(0) : null;
  }

  private static @Nullable Blame vague(DatabaseError said, List<Suspect> all, boolean atCommit) {
    List<Suspect> suspects =
        all.size() == 1 && !atCommit
            ? all
            : all.stream().filter(suspect -> said.mayBeIn(suspect.plan().model)).toList();
    if (suspects.size() != 1) {
      return null;
    }
    Suspect suspect = suspects.get(0);
    return new Blame(said, suspect.failure(suspect.unknownRule()), true, suspect.isAtFault());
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

  /** The failure of a value that the error is about. */
  public static FailureSpec specOfValue(DatabaseError said, Column column) {
    if (said.kind() != DatabaseError.Kind.TOO_LARGE) {
      return FailureSpec.ofSchema(Codes.INVALID_VALUE, List.of(column.field));
    }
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

  /** Whether the error is about a value, and does not tell which. */
  public boolean lacksValue() {
    // A check that is no table's is a domain's.
    return isVague
        && (said.isOfValue()
            || (said.kind() == DatabaseError.Kind.CHECK
                && said.table().isEmpty()
                && !said.constraint().equals(DatabaseError.CHECK_OPTION)));
  }

  /** Whether a check's failure is the one that the error tells of. */
  public boolean agreesWith(Failure found) {
    FailureSpec own = failure.spec();
    FailureSpec other = found.spec();
    if (lacksValue()) {
      return said.kind() == DatabaseError.Kind.TOO_LARGE
          ? other.answersTo(Codes.MAX_LENGTH_EXCEEDED) || other.answersTo(Codes.NUMBER_OUT_OF_RANGE)
          : other.answersTo(Codes.INVALID_VALUE);
    }
    if (isVague && own.fields().isEmpty()) {
      return said.constraint().isEmpty() && own.builtIn().equals(other.builtIn());
    }
    return own.fields().equals(other.fields())
        && Objects.equals(own.arguments().get("constraint"), other.arguments().get("constraint"))
        && (own.builtIn().equals(other.builtIn()) || said.isOfValue());
  }

  /**
   * Whether a suspicion of the same row is false: keys are checked once the row itself has passed.
   */
  public boolean disproves(Failure found) {
    return said.isOfKey()
        && Stream.of(Codes.NULL_NOT_ALLOWED, Codes.CHECK_VIOLATED)
            .anyMatch(found.spec()::answersTo);
  }

  /**
   * The failure, given that a check of the row has not found it. An error that names no table may
   * then be about a namesake in a table that a trigger writes.
   */
  public Failure unconfirmed(Change change) {
    List<Column> blamed =
        Arrays.stream(change.model.indexesOf(failure.spec().fields()))
            .mapToObj(i -> change.model.columns[i])
            .toList();
    boolean checked =
        said.kind() == DatabaseError.Kind.NULL
            || said.kind() == DatabaseError.Kind.TOO_LARGE
            || (said.kind() == DatabaseError.Kind.UNIQUE
                && ColumnSet.primaryKey(change.model).fields().equals(failure.spec().fields()));
    boolean elsewhere =
        checked
            && said.table().isEmpty()
            && blamed.stream()
                .noneMatch(
                    column ->
                        change.isUnseen(column.index)
                            || (change.isOmitted(column.index) && column.notNull && !column.filled))
            && change.triggers().stream()
                .anyMatch(trigger -> trigger.writes() != null && !trigger.writes().isEmpty())
            && change.triggers().stream()
                .noneMatch(trigger -> blamed.stream().anyMatch(trigger::maySet));
    if (!elsewhere) {
      return failure;
    }
    String code = said.kind() == DatabaseError.Kind.UNIQUE ? Codes.NOT_UNIQUE : Codes.INVALID_VALUE;
    return new Failure(
        failure.record(),
        failure.index(),
        FailureSpec.ofSchema(code, List.of()),
        null,
        Map.of(),
        failure.wording(),
        failure.provenance());
  }

  /** Whether the error may be that of a failed check, which has divided by zero. */
  public boolean mayComeFrom(Failure found) {
    return lacksValue()
        && failure.spec().fields().isEmpty()
        && found.spec().answersTo(Codes.CHECK_VIOLATED);
  }
}
