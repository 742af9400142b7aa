package dev.rowguard.jooq.internal.work;

import static java.util.Objects.requireNonNull;

import dev.rowguard.ValidationResult;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Views;
import dev.rowguard.internal.failure.FailureList;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Snapshot;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.rows.Check;
import dev.rowguard.internal.rows.Links;
import dev.rowguard.internal.rows.Pending;
import dev.rowguard.internal.rows.Preparer;
import dev.rowguard.internal.rows.StoredRows;
import dev.rowguard.internal.rows.Verdict;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.error.Blame;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.Guard;
import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.guard.TransactionCheck;
import dev.rowguard.jooq.internal.transaction.Lease;
import dev.rowguard.jooq.internal.transaction.Transaction;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jooq.Configuration;
import org.jooq.TableRecord;
import org.jooq.conf.UpdateUnchangedRecords;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/** One run of a unit of work: a dry run or a flush. If it fails, the records are as they were. */
public final class Flush {
  private final Installation installation;
  private final Configuration configuration;
  private final List<Queued> queue;
  private final Links links;
  private final List<Snapshot> snapshots = new ArrayList<>();
  private final List<@Nullable Configuration> attachments = new ArrayList<>();

  /** The writes of records with nothing to send, which no rule need see. */
  private final List<Change> idle = new ArrayList<>();

  public Flush(
      Installation installation, Configuration configuration, List<Queued> queue, Links links) {
    this.installation = installation;
    this.configuration = configuration;
    this.queue = queue;
    this.links = links;
    for (Queued write : queue) {
      snapshots.add(Snapshot.beforeWrite(write.record(), configuration));
      attachments.add(write.record().configuration());
    }
  }

  public ValidationResult dryRun() {
    try (Lease lease = new Lease(configuration.connectionProvider())) {
      Database database = Database.on(lease, installation, configuration);
      lease.rest();
      List<Change> changes =
          start(database, configuration, new UserListeners(configuration), false);
      if (changes.isEmpty()) {
        return FailureList.NONE;
      }
      StoredRows rows = database.rowsToRead(DSL.noCondition());
      Verdict verdict = new Verdict(database.planner, changes);
      TransactionCheck check = check(database, rows, changes, verdict);
      if (!verdict.hasFailed()) {
        WriteOrder.of(database.planner, check.pending(), rows);
      }
      return verdict.toResult();
    } finally {
      undo();
    }
  }

  public ValidationResult run() {
    ValidationResult result;
    try {
      result = FlushTransaction.run(installation, configuration, this::write);
    } catch (Throwable e) {
      undo();
      throw e;
    }
    for (int i = 0; i < queue.size(); i++) {
      queue.get(i).record().attach(Objects.requireNonNullElse(attachments.get(i), configuration));
    }
    return result;
  }

  private void undo() {
    for (int i = 0; i < queue.size(); i++) {
      TableRecord<?> record = queue.get(i).record();
      snapshots.get(i).restore(record);
      record.attach(attachments.get(i));
    }
  }

  private ValidationResult write(Database database, Configuration inner) {
    UserListeners listeners = new UserListeners(inner);
    ValidationResult result;
    try {
      result = write(database, inner, listeners);
    } catch (Exception e) {
      listeners.fail(e);
      throw e;
    }
    listeners.end();
    return result;
  }

  private ValidationResult write(Database database, Configuration inner, UserListeners listeners) {
    database.beforeWriting(queue.get(0).record().getTable());
    List<Change> changes = start(database, inner, listeners, true);
    Writer writer = new Writer(database, inner, links);
    ValidationResult result = FailureList.NONE;
    if (!changes.isEmpty()) {
      StoredRows rows = database.rowsToWrite();
      Pending pending = new Pending(changes);
      if (!Guard.isOff()) {
        Verdict verdict = new Verdict(database.planner, changes);
        TransactionCheck check = check(database, rows, changes, verdict);
        database.guard.warn(verdict.failures());
        result = verdict.toResult();
        if (verdict.hasFailed() || check.isDependent()) {
          throw database.exception(
              verdict.hasFailed() ? result : requireNonNull(database.gathering()).soFar(), null);
        }
        pending = check.pending();
      }
      writer.write(WriteOrder.of(database.planner, pending, rows));
    }
    idle.forEach(writer::one);
    if (database.transaction != null) {
      database.transaction.wrote();
    }
    return result;
  }

  private static TransactionCheck check(
      Database database, StoredRows rows, List<Change> changes, Verdict verdict) {
    Check.Mode mode = new Check.Mode(database.looksAhead(), true, false);
    return TransactionCheck.run(database, rows, mode, changes, verdict);
  }

  /** Fires the Start events, prepares the records, and gives the changes that they make. */
  private List<Change> start(
      Database database, Configuration inner, UserListeners listeners, boolean writing) {
    List<Operation> operations = new ArrayList<>(queue.size());
    for (Queued write : queue) {
      write.record().attach(inner);
      links.fill(write.record());
      operations.add(listeners.start(write, database.planner.of(write.record()).model));
    }
    StoredRows rows = writing ? database.rowsToWrite() : database.rowsToRead(DSL.noCondition());
    BitSet settled = prepare(database, rows, operations);
    Transaction transaction = writing ? database.transaction : null;
    List<Change> all = new ArrayList<>(queue.size());
    for (int i = 0; i < queue.size(); i++) {
      TableRecord<?> record = queue.get(i).record();
      Operation operation = operations.get(i);
      TablePlan plan = database.planner.of(record);
      if (operation == Operation.UPDATE && settled.get(i)) {
        markIfResent(plan.model, record);
      }
      Blame.prepare(database.planner, plan, operation);
      Change change = Views.followKey(plan.change(record, operation));
      if (transaction != null) {
        Snapshot before = new Snapshot(snapshots.get(i));
        change = change.at(transaction.remember(record, before, operation == Operation.DELETE));
      }
      all.add(change);
    }
    boolean doomed = database.transaction != null && database.transaction.isDoomed();
    List<Change> changes = new ArrayList<>(all.size());
    for (Change change : links.awaiting(transaction != null ? all : Check.numbered(all), doomed)) {
      (isIdle(change) ? idle : changes).add(change);
    }
    return changes;
  }

  /** Gives the places of the records that wait for no parent's key. */
  private BitSet prepare(Database database, StoredRows rows, List<Operation> operations) {
    BitSet settled = new BitSet(queue.size());
    Preparer preparer = new Preparer();
    for (int i = 0; i < queue.size(); i++) {
      TableRecord<?> record = queue.get(i).record();
      boolean update = operations.get(i) == Operation.UPDATE;
      // Again, since a listener may have given a parent its key.
      settled.set(i, links.fill(record));
      if (!Guard.isOff() && (!update || !settled.get(i) || Dirty.writesAny(Tables.impl(record)))) {
        preparer.prepare(database.planner.of(record), record, operations.get(i), update);
      }
    }
    preparer.settle(database.planner, rows);
    return settled;
  }

  /** Under this setting jOOQ sends all values of an unchanged record, so rules must see them. */
  private void markIfResent(TableModel model, TableRecord<?> record) {
    if (configuration.settings().getUpdateUnchangedRecords()
            == UpdateUnchangedRecords.SET_NON_PRIMARY_KEY_TO_RECORD_VALUES
        && !Dirty.writesAny(Tables.impl(record))) {
      IntStream.range(0, record.size())
          .filter(column -> !ColumnSet.primaryKey(model).includes(new int[] {column}))
          .forEach(column -> Dirty.setTouched(record, column, true));
    }
  }

  private boolean isIdle(Change change) {
    boolean skippedIfEmpty =
        change.operation == Operation.INSERT
            ? Boolean.FALSE.equals(configuration.settings().isInsertUnchangedRecords())
            : change.operation == Operation.UPDATE;
    return skippedIfEmpty
        && IntStream.range(0, change.model.columns.length).noneMatch(change::isWritten);
  }
}
