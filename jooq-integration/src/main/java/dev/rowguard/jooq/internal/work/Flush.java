package dev.rowguard.jooq.internal.work;

import static java.util.Objects.requireNonNull;

import dev.rowguard.ValidationResult;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Views;
import dev.rowguard.internal.failure.Failure;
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
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.Guard;
import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.guard.Judge;
import dev.rowguard.jooq.internal.guard.Precautions;
import dev.rowguard.jooq.internal.guard.TransactionCheck;
import dev.rowguard.jooq.internal.transaction.Lease;
import dev.rowguard.jooq.internal.transaction.Transaction;
import dev.rowguard.jooq.internal.watch.ReadBack;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jooq.Configuration;
import org.jooq.Table;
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
      // No write will follow, to show that a constraint has been added.
      database.refresh(
          queue.stream().<Table<?>>map(write -> write.record().getTable()).toList(), true);
      List<Change> changes =
          start(database, configuration, new UserListeners(configuration), false);
      if (changes.isEmpty()) {
        return FailureList.NONE;
      }
      StoredRows rows = database.rowsToRead(DSL.noCondition());
      TransactionCheck check =
          new Judge(database, rows).all(mode(database).withoutWrite(), changes);
      if (!check.verdict.hasFailed()) {
        WriteOrder.of(database.planner(), check.pending(), rows);
      }
      return check.verdict.toResult();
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

  /** Writes all that the database takes, and only tells of what the user's rules find. */
  public ValidationResult observe(Guard guard) {
    ValidationResult[] found = {FailureList.NONE};
    if (!Guard.isOff()) {
      guard.quietly(() -> found[0] = dryRun());
    }
    // The schema's failures are told of once the database has refused them.
    guard.tell(
        found[0].getFailures().stream()
            .filter(failure -> !((Failure) failure).spec().fromSchema())
            .toList());
    guard.tell(found[0].getWarnings());
    Guard.unchecked(this::run);
    return new FailureList().add(found[0].getWarnings()).toResult();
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
    Writer writer = new Writer(database, links);
    ValidationResult result =
        changes.isEmpty() ? FailureList.NONE : write(database, changes, writer);
    idle.forEach(writer::idle);
    if (database.transaction != null) {
      database.transaction.wrote();
    }
    return result;
  }

  private ValidationResult write(Database database, List<Change> changes, Writer writer) {
    StoredRows rows = database.rowsToWrite();
    TransactionCheck check =
        Guard.isOff() ? null : new Judge(database, rows).all(mode(database), changes);
    List<Failure> failures = check == null ? List.of() : check.failures();
    ValidationResult result = new FailureList().add(failures).toResult();
    if (check != null && check.isStopped()) {
      database.guard.tell(failures);
      throw database.exception(
          result.hasFailures() ? result : requireNonNull(database.gathering()).soFar(), null);
    }
    Pending pending =
        check != null
            ? check.pending()
            : new Pending(changes.stream().map(database.planner()::adopt).toList());
    Precedence order;
    try {
      order = WriteOrder.of(database.planner(), pending, rows);
    } catch (IllegalStateException cycle) {
      if (database.refresh(
          pending.tables().stream().<Table<?>>map(model -> model.table).toList(), true)) {
        return write(database, changes, writer);
      }
      throw cycle;
    }
    database.guard.tell(failures);
    Precautions.take(database, changes, true);
    ReadBack stored = check == null ? null : new ReadBack(database, check, changes);
    writer.write(order, changes);
    if (check == null || stored == null) {
      return result;
    }
    List<Failure> late = stored.judge();
    database.guard.tell(late);
    ValidationResult all =
        late.isEmpty() ? result : new FailureList().add(result).add(late).toResult();
    if (all.hasFailures()) {
      throw database.exception(all, null);
    }
    check.defer();
    return all;
  }

  private static Check.Mode mode(Database database) {
    return new Check.Mode(database.looksAhead(), true, false);
  }

  /** Fires the Start events, prepares the records, and gives the changes that they make. */
  private List<Change> start(
      Database database, Configuration inner, UserListeners listeners, boolean writing) {
    List<Operation> operations = new ArrayList<>(queue.size());
    for (Queued write : queue) {
      write.record().attach(inner);
      links.fill(write.record());
      operations.add(listeners.start(write, database.planner().of(write.record()).model));
    }
    StoredRows rows = writing ? database.rowsToWrite() : database.rowsToRead(DSL.noCondition());
    Preparer preparer = new Preparer();
    BitSet settled = database.inContext(() -> prepare(preparer, database, rows, operations));
    Transaction transaction = writing ? database.transaction : null;
    List<Change> all = new ArrayList<>(queue.size());
    for (int i = 0; i < queue.size(); i++) {
      TableRecord<?> record = queue.get(i).record();
      Operation operation = operations.get(i);
      TablePlan plan = database.planner().of(record);
      if (operation == Operation.UPDATE && settled.get(i)) {
        markIfResent(plan.model, record);
      }

      Change change = Views.asSent(preparer.marking(plan.change(record, operation)));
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
  private BitSet prepare(
      Preparer preparer, Database database, StoredRows rows, List<Operation> operations) {
    BitSet settled = new BitSet(queue.size());
    for (int i = 0; i < queue.size(); i++) {
      TableRecord<?> record = queue.get(i).record();
      boolean update = operations.get(i) == Operation.UPDATE;
      // Again, since a listener may have given a parent its key.
      settled.set(i, links.fill(record));
      if (Guard.isOff() && operations.get(i) != Operation.DELETE) {
        database.guard.requireWholeInput(record);
      }
      if (!Guard.isOff() && (!update || !settled.get(i) || Dirty.writesAny(Tables.impl(record)))) {
        preparer.prepare(database.planner().of(record), record, operations.get(i), update);
      }
    }
    preparer.settle(database.planner(), rows);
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
        && change.provenance().faults().isEmpty()
        && IntStream.range(0, change.model.columns.length).noneMatch(change::isWritten);
  }
}
