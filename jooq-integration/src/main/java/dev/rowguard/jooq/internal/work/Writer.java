package dev.rowguard.jooq.internal.work;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.rows.Links;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.OwnSavepoint;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.jooq.Configuration;
import org.jooq.RecordListenerProvider;
import org.jooq.TableRecord;
import org.jooq.UpdatableRecord;
import org.jooq.impl.DefaultConnectionProvider;

/** Sends ordered changes, which have been checked, on the transaction's connection. */
final class Writer {
  /** Below this, a batch and its savepoint cost more than they save. */
  private static final int MIN_BULK = 8;

  private final Database database;
  private final Connection connection;
  private final Configuration quiet;
  private final Links links;

  Writer(Database database, Configuration configuration, Links links) {
    this.database = database;
    connection = database.lease.connection();
    this.links = links;
    quiet =
        Connections.on(
                Installation.unguarded(configuration), new DefaultConnectionProvider(connection))
            .set(new RecordListenerProvider[0]);
  }

  void write(List<Change> ordered) {
    List<Change> run = new ArrayList<>();
    for (Change change : ordered) {
      if (!run.isEmpty() && !continues(run.get(0), change)) {
        insert(run);
      }
      if (!links.fill(change.record())) {
        // Its parent is in this very run, and has no key until that is sent.
        insert(run);
        if (!links.fill(change.record()) && change.operation != Operation.DELETE) {
          throw new IllegalStateException(
              "A record of "
                  + change.model.table.getName()
                  + " is linked to a parent whose key did not come back from its insert");
        }
      }
      if (change.operation == Operation.INSERT) {
        run.add(change);
      } else {
        one(change);
      }
    }
    insert(run);
  }

  private static boolean continues(Change first, Change next) {
    if (next.operation != Operation.INSERT || next.model != first.model) {
      return false;
    }
    for (int i = 0; i < first.model.columns.length; i++) {
      if (first.isWritten(i) != next.isWritten(i)) {
        return false;
      }
    }
    return true;
  }

  /** Sends the run and empties it. */
  private void insert(List<Change> run) {
    BulkInsert bulk = run.size() < MIN_BULK ? null : BulkInsert.of(quiet, run);
    if (bulk != null && sent(bulk)) {
      bulk.settle();
    } else {
      run.forEach(this::one);
    }
    run.clear();
  }

  /**
   * A batch's error does not tell which row it is about, so a refused batch is sent again singly.
   */
  private boolean sent(BulkInsert bulk) {
    try {
      return OwnSavepoint.attempt(
          connection,
          () -> {
            bulk.send();
            return true;
          });
    } catch (RuntimeException e) {
      SQLException error = Connections.sqlCause(e);
      if (e.getSuppressed().length > 0 || error == null || !database.backend.isAboutARow(error)) {
        throw e;
      }
      return false;
    }
  }

  void one(Change change) {
    TableRecord<?> record = change.record();
    Configuration attached = record.configuration();
    record.attach(quiet);
    try {
      switch (change.operation) {
        case INSERT -> record.insert();
        case UPDATE -> ((UpdatableRecord<?>) record).update();
        default -> ((UpdatableRecord<?>) record).delete();
      }
    } catch (RuntimeException e) {
      RuntimeException failure = database.translate(e, List.of(change));
      throw failure != null ? failure : e;
    } finally {
      record.attach(attached);
    }
  }
}
