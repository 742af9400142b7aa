package dev.rowguard.jooq.internal.work;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Views;
import dev.rowguard.internal.failure.Findings;
import dev.rowguard.internal.failure.Outcome;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Snapshot;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.rows.Inspection;
import dev.rowguard.internal.rows.Links;
import dev.rowguard.internal.rows.Pending;
import dev.rowguard.internal.rows.StoredRows;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.error.Blame;
import dev.rowguard.jooq.internal.guard.Guard;
import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.guard.Session;
import dev.rowguard.jooq.internal.guard.Verdict;
import dev.rowguard.jooq.internal.transaction.Lease;
import dev.rowguard.jooq.internal.transaction.Transaction;
import java.util.ArrayList;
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

  public Outcome dryRun() {
    try (Lease lease = new Lease(configuration.connectionProvider())) {
      Session session = Session.on(lease, installation, configuration);
      lease.rest();
      List<Change> changes = start(session, configuration, new UserListeners(configuration), false);
      if (changes.isEmpty()) {
        return new Findings().outcome();
      }
      StoredRows rows = session.rowsToRead(DSL.noCondition());
      Verdict verdict = new Verdict(session, changes, () -> rows, true, false);
      if (!verdict.hasFailed()) {
        WriteOrder.of(session.planner, verdict.pending(), rows);
      }
      return verdict.outcome();
    } finally {
      undo();
    }
  }

  public Outcome run() {
    Outcome outcome;
    try {
      outcome = FlushTransaction.run(installation, configuration, this::write);
    } catch (RuntimeException | Error e) {
      undo();
      throw e;
    }
    for (int i = 0; i < queue.size(); i++) {
      queue.get(i).record().attach(Objects.requireNonNullElse(attachments.get(i), configuration));
    }
    return outcome;
  }

  private void undo() {
    for (int i = 0; i < queue.size(); i++) {
      TableRecord<?> record = queue.get(i).record();
      snapshots.get(i).restore(record);
      record.attach(attachments.get(i));
    }
  }

  private Outcome write(Session session, Configuration inner) {
    UserListeners listeners = new UserListeners(inner);
    Outcome outcome;
    try {
      outcome = write(session, inner, listeners);
    } catch (RuntimeException e) {
      listeners.fail(e);
      throw e;
    }
    listeners.end();
    return outcome;
  }

  private Outcome write(Session session, Configuration inner, UserListeners listeners) {
    session.beforeWriting(queue.get(0).record().getTable());
    List<Change> changes = start(session, inner, listeners, true);
    Writer writer = new Writer(session, inner, links);
    Outcome outcome = new Findings().outcome();
    if (!changes.isEmpty()) {
      StoredRows rows = session.rowsToWrite();
      Pending pending = new Pending(changes);
      if (!Guard.isOff()) {
        Verdict verdict = new Verdict(session, changes, () -> rows, true, false);
        changes.forEach(change -> session.guard.warn(change.findings()));
        outcome = verdict.outcome();
        if (verdict.hasFailed() || verdict.isDependent()) {
          throw session.exception(
              verdict.hasFailed() ? outcome : requireNonNull(session.gathering()).soFar(), null);
        }
        pending = verdict.pending();
      }
      writer.write(WriteOrder.of(session.planner, pending, rows));
    }
    idle.forEach(writer::one);
    if (session.transaction != null) {
      session.transaction.wrote();
    }
    return outcome;
  }

  /** Fires the Start events, prepares the records, and gives the changes that they make. */
  private List<Change> start(
      Session session, Configuration inner, UserListeners listeners, boolean writing) {
    List<Operation> operations = new ArrayList<>(queue.size());
    for (Queued write : queue) {
      write.record().attach(inner);
      links.fill(write.record());
      operations.add(listeners.start(write, session.planner.of(write.record()).model));
    }
    List<Change> all = new ArrayList<>(queue.size());
    for (int i = 0; i < queue.size(); i++) {
      TableRecord<?> record = queue.get(i).record();
      Operation operation = operations.get(i);
      TablePlan plan = session.planner.of(record);
      // Again, since a listener may have given a parent its key.
      boolean settled = links.fill(record);
      if (!Guard.isOff()
          && (operation != Operation.UPDATE || !settled || Dirty.writesAny(Tables.impl(record)))) {
        plan.prepare(record, operation);
      }
      if (operation == Operation.UPDATE && settled) {
        markIfResent(plan.model, record);
      }
      Blame.prepare(session.planner, plan, operation);
      Change change = plan.change(record, operation);
      Views.followKey(change);
      all.add(change);
    }
    Inspection.number(all);
    Transaction transaction = writing ? session.transaction : null;
    for (int i = 0; transaction != null && i < all.size(); i++) {
      Change change = all.get(i);
      change.index =
          transaction.remember(
              change.record(),
              new Snapshot(snapshots.get(i)),
              change.operation == Operation.DELETE);
    }
    links.await(all, session.transaction != null && session.transaction.isDoomed());
    List<Change> changes = new ArrayList<>(all.size());
    for (Change change : all) {
      (isIdle(change) ? idle : changes).add(change);
    }
    return changes;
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
