package dev.rowguard.jooq.internal.guard;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.rows.Check;
import dev.rowguard.internal.rows.Pending;
import dev.rowguard.internal.rows.StoredRows;
import dev.rowguard.internal.rows.Verdict;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.backend.DatabaseError;
import dev.rowguard.jooq.internal.backend.DriverStatus;
import dev.rowguard.jooq.internal.backend.known.Backends;
import dev.rowguard.jooq.internal.error.Blame;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.jdbc.OwnSavepoint;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.Collection;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.stream.Stream;
import org.jooq.Table;
import org.jooq.TableRecord;
import org.jooq.exception.DataAccessException;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/**
 * All that is wrong with rows that the database has refused, of which its error tells one thing.
 */
public final class Explanation {
  /** What the refusal has left. */
  public enum Aftermath {
    /** The rows are as they were before the write. */
    UNDONE,
    /** Some statements of a batch may stand. */
    PARTIAL,
    /** No query will be answered. */
    ABORTED
  }

  private final Database database;
  private final DatabaseError said;

  private Explanation(Database database, DatabaseError said) {
    this.database = database;
    this.said = said;
  }

  /**
   * Null if the error is not about a row, or is a trigger's own that the user has given no code.
   */
  public static @Nullable Explanation of(
      Database database, @Nullable Throwable thrown, List<Change> changes) {
    DatabaseError said = database.backend.errorIn(thrown);
    if (said == null) {
      return null;
    }
    Explanation explanation = new Explanation(database, said);
    return said.kind() == DatabaseError.Kind.RAISED && explanation.blame(changes, false) == null
        ? null
        : explanation;
  }

  /**
   * The exception for an error that no write is known for, as a commit's; null if it stays as it
   * is.
   */
  public static @Nullable RuntimeException ofCommit(Database database, Throwable thrown) {
    DatabaseError said = database.backend.errorIn(thrown);
    if (said == null) {
      return null;
    }
    DatabaseError located =
        said.isUnnamedReference()
            ? database.withJdbc(jdbc -> database.backend.locate(said, jdbc))
            : said;
    List<Failure> failures =
        new Explanation(database, located).failures(List.of(), 0, Aftermath.PARTIAL);
    return failures.isEmpty() ? null : database.refused(failures, thrown);
  }

  /** Throws if the error of these writes has taken the whole transaction with it. */
  public static void requireTransaction(
      Database database, RuntimeException error, List<Change> sent) {
    if (database.hasLostTransaction(error)) {
      Explanation explanation = of(database, error, sent);
      List<Failure> failures =
          explanation == null ? List.of() : explanation.failures(sent, 0, Aftermath.PARTIAL);
      throw failures.isEmpty() ? error : database.refused(failures, error);
    }
  }

  /**
   * The same as {@link #ofCommit} before the commit, which is left to raise any error that stays as
   * it is.
   */
  static @Nullable RuntimeException ofDeferred(Database database) {
    Connection connection = Connections.physical(database.lease.connection());
    if (Backends.status(connection) == DriverStatus.ABORTED) {
      return null;
    }
    try {

      new OwnSavepoint(connection)
          .attempt(() -> new Jdbc(connection, 0).execute("set constraints all immediate"));
      return null;
    } catch (DataAccessException error) {
      return ofCommit(database, error);
    }
  }

  /** The failures that say more than those which were found before the write. */
  public static List<Failure> beyond(List<Failure> known, List<Failure> found) {
    IdentityHashMap<TableRecord<?>, List<Failure>> byRecord = new IdentityHashMap<>();
    known.forEach(
        failure ->
            byRecord.computeIfAbsent(failure.record(), record -> new ArrayList<>()).add(failure));
    // An error that does not tell its row is taken for one that is known.
    return found.stream()
        .filter(
            failure ->
                (failure.index() < 0 ? known : byRecord.getOrDefault(failure.record(), List.of()))
                    .stream()
                        .noneMatch(
                            other ->
                                other.getCode().equals(failure.getCode())
                                    && (failure.getFields().isEmpty()
                                        || other.getFields().equals(failure.getFields()))))
        .toList();
  }

  public List<Failure> failures(Change change, Aftermath aftermath) {
    return failures(List.of(change), 1, aftermath);
  }

  /**
   * None if the error is the statement's after all.
   *
   * @param tracked how many of the changes, from the first, can be compared with the stored rows
   */
  public List<Failure> failures(List<Change> sent, int tracked, Aftermath aftermath) {
    boolean usable = aftermath != Aftermath.ABORTED;
    List<Table<?>> tables = Database.tablesOf(sent);
    database.distrust(sent);

    if (usable) {
      database.refresh(
          tables, sent.stream().anyMatch(change -> change.operation != Operation.INSERT));
      sent.forEach(change -> Blame.prepare(database.planner(), change));
    }
    List<Change> changes = sent.stream().map(database.planner()::adopt).toList();
    Blame blame = blame(changes, usable);
    if (!usable && blame != null && blame.isVague()) {
      // The facts cannot be read now, and may lack the constraint.
      database.renew();
    }
    Verdict verdict =
        aftermath == Aftermath.UNDONE && database.looksBack()
            ? judge(changes.subList(0, tracked))
            : null;
    List<Failure> found = new ArrayList<>(verdict == null ? List.of() : verdict.withLikely());
    if (blame != null && changes.size() == 1) {
      found.removeIf(blame::disproves);
    }
    if (blame == null || found.stream().anyMatch(blame::agreesWith)) {
      return found;
    }
    List<Failure> named =
        verdict == null
            ? List.of()
            : verdict.suspicions().stream().filter(blame::agreesWith).toList();
    named = named.isEmpty() && usable && blame.lacksValue() ? malformed(changes) : named;
    if (named.isEmpty() && found.stream().noneMatch(blame::mayComeFrom)) {
      boolean judged =
          verdict != null && tracked == 1 && changes.size() == 1 && !verdict.isUnanswered();
      return blame.ofRow()
          ? joined(found, List.of(judged ? blame.unconfirmed(changes.get(0)) : blame.failure()))
          : List.of();
    }
    return joined(found, named);
  }

  private List<Failure> joined(List<Failure> found, List<Failure> named) {
    boolean alone = !named.isEmpty() && database.planner().plans().book.failFast();
    return alone ? named : Stream.concat(found.stream(), named.stream()).toList();
  }

  private @Nullable Blame blame(List<Change> changes, boolean usable) {
    Collection<Table<?>> suspects =
        changes.isEmpty() ? List.copyOf(database.target.tables()) : Database.tablesOf(changes);
    StoredRows rows = usable ? database.rowsToRead(DSL.noCondition()) : null;
    return Blame.of(said, database.planner(), suspects, changes, rows);
  }

  /** The user's rules have passed these rows already. */
  private Verdict judge(List<Change> changes) {
    Planner planner = database.planner().ofSchema();
    Check.Mode mode = new Check.Mode(true, changes.size() > 1, true).withoutWrite().withDistrust();
    return Check.verdictOn(
        planner,
        database.rowsToRead(DSL.noCondition()),
        mode,
        changes.stream().map(planner::adopt).toList());
  }

  /** Tries each value by itself, for an error that names no column. */
  private List<Failure> malformed(List<Change> changes) {
    StoredRows rows = database.rowsToRead(DSL.noCondition());
    Verdict verdict = new Verdict(database.planner(), changes);
    for (TableModel model : new Pending(changes).tables()) {
      for (Column column : model.columns) {
        List<StoredRows.Cell> values =
            changes.stream()
                .filter(
                    change ->
                        change.model == model
                            && column.facts != null
                            && change.isWritten(column.index))
                .filter(change -> change.isKnown(column.index) && change.get(column.index) != null)
                .map(change -> new StoredRows.Cell(change, column))
                .toList();
        FailureSpec spec = Blame.specOfValue(said, column);
        rows.foresee(
            () ->
                rows.malformed(values)
                    .forEach(
                        cell ->
                            verdict.of(cell.change()).add(spec, cell.change().get(column.index))));
      }
    }
    return verdict.failures();
  }
}
