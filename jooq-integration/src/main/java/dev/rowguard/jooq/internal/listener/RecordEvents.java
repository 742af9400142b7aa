package dev.rowguard.jooq.internal.listener;

import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.Provenances;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.rows.Preparer;
import dev.rowguard.internal.rule.BrokenRule;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.Guard;
import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.transaction.Lease;
import dev.rowguard.jooq.internal.transaction.Transaction;
import org.jooq.Configuration;
import org.jooq.RecordContext;
import org.jooq.TableRecord;
import org.jooq.UniqueKey;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;

/**
 * Remembers and prepares a record when its write starts. It is judged when its statement starts,
 * since only then is it known which columns are sent, and whether they go into a batch.
 */
final class RecordEvents extends WriteEvents {
  private static final long serialVersionUID = 1L;

  private final transient Installation installation;

  RecordEvents(Installation installation) {
    this.installation = installation;
  }

  @Override
  Guard guard() {
    return installation.guard;
  }

  @Override
  void start(Configuration configuration, TableRecord<?> record, @Nullable Operation operation) {
    Write write = new Write(installation, record, configuration, operation);
    if (write.checked && !guard().observes()) {
      requireStatementEvents(configuration);
      prepare(write);
    } else if (operation != Operation.DELETE) {
      guard().requireWholeInput(record);
    }
    Writes.begin(write);
  }

  /** Failures are gathered when a statement starts, so one is made up, which will not be sent. */
  @Override
  void startFaulty(
      Configuration configuration, TableRecord<?> record, @Nullable Operation operation) {
    UniqueKey<?> key = record.getTable().getPrimaryKey();
    int column = key == null ? -1 : record.indexOf(key.getFields().get(0));
    if (operation != Operation.UPDATE
        || column < 0
        || Dirty.writesModifiedOnly(configuration)
        || Provenances.of(record).faults().stream().anyMatch(fault -> fault.column() == column)) {
      super.startFaulty(configuration, record, operation);
    } else {
      start(configuration, record, operation);
      Dirty.setTouched(record, column, true);
    }
  }

  private static void requireStatementEvents(Configuration configuration) {
    Upkeep.mend(configuration);
    if (Installation.on(configuration) == null) {
      throw new IllegalStateException(
          "The guard's ExecuteListener was replaced, so this write cannot be checked."
              + " Add listeners before install, or with deriveAppending.");
    }
  }

  private void prepare(Write write) {
    try {
      Preparer preparer = write.prepare();
      if (preparer.needsRows()) {
        settle(preparer, write);
      }
    } catch (BrokenRule bug) {
      write.restore();
      RecordBatch.abandon(write.configuration);
      try (Lease lease = new Lease(write.configuration.connectionProvider())) {
        Transaction transaction = lease.transaction();
        if (transaction != null) {
          transaction.breakWith(bug);
        }
      }
      throw bug;
    }
  }

  private void settle(Preparer preparer, Write write) {
    try (Lease lease = new Lease(write.configuration.connectionProvider())) {
      Database database = Database.on(lease, installation, write.configuration);
      database.beforeWriting(write.record.getTable());
      lease.rest();
      database.inContext(() -> preparer.settle(database.planner(), database.rowsToWrite()));
    } catch (DataAccessException e) {
      write.restore();
      throw e;
    }
  }

  @Override
  public void insertEnd(RecordContext context) {
    end(context);
  }

  @Override
  public void updateEnd(RecordContext context) {
    end(context);
  }

  @Override
  public void mergeEnd(RecordContext context) {
    end(context);
  }

  @Override
  public void deleteEnd(RecordContext context) {
    end(context);
  }

  /** Comes before the End events, so that the user's listeners see a refused record restored. */
  @Override
  public void exception(RecordContext context) {
    end(context);
  }

  private static void end(RecordContext context) {
    Writes.end(context.record(), context.exception() != null);
  }
}
