package dev.rowguard.jooq.internal.listener;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.rows.Inspection;
import dev.rowguard.jooq.internal.guard.Guard;
import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.guard.Session;
import dev.rowguard.jooq.internal.jdbc.InertJdbc;
import dev.rowguard.jooq.internal.statement.StatementRows;
import dev.rowguard.jooq.internal.transaction.Frame;
import dev.rowguard.jooq.internal.transaction.Frames;
import java.sql.SQLException;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jooq.Configuration;
import org.jooq.ExecuteContext;
import org.jooq.ExecuteListener;
import org.jooq.Query;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;

/** Judges each write just before it is sent, and translates the database's errors. */
final class StatementEvents implements ExecuteListener {
  private static final long serialVersionUID = 1L;

  private final transient Installation installation;
  private final Configuration installedOn;

  StatementEvents(Installation installation, Configuration installedOn) {
    this.installation = installation;
    this.installedOn = installedOn;
  }

  @Override
  public void start(ExecuteContext context) {
    Query query = context.query();
    if (context.batchMode() != ExecuteContext.BatchMode.NONE) {
      RecordBatch batch = RecordBatch.of(context.batchQueries());
      if (batch != null) {
        route(context, batch.pass(context));
      } else {
        Stream.of(context.batchQueries())
            .filter(Commits::mayCommit)
            .forEach(each -> Commits.before(frameOfBatch(context.configuration()), each));
      }
    } else if (query != null && Commits.mayCommit(query)) {
      Commits.before(Frames.current(requireNonNull(query.configuration())), query);
    } else if (query != null && StatementRows.mayWrite(query) && !Guard.isOff()) {
      Write write = Writes.claim(query);
      if (write == null) {
        Configuration own = requireNonNull(query.configuration());
        if (!Installation.collectsBatch(own)) {
          checkStatements(context, own, () -> Frames.current(own), query);
        }
      } else if (Installation.collectsBatch(write.configuration)) {
        RecordBatch.collect(write, query);
      } else {
        checkRecord(context, write, query);
      }
    }
  }

  private static void checkRecord(ExecuteContext context, Write write, Query query) {
    List<Change> changes = List.of(write.change(query));
    Checkpoint checkpoint = new Checkpoint(write.session, changes);
    try {
      checkpoint.judge(changes, 1, true);
    } catch (RuntimeException | Error e) {
      write.refuse();
      throw e;
    }
    if (checkpoint.isWithheld()) {
      write.withhold();
    }
    write.passThrough(checkpoint);
    route(context, checkpoint);
  }

  private void checkStatements(
      ExecuteContext context,
      Configuration configuration,
      Supplier<@Nullable Frame> frame,
      Query... queries) {
    boolean strict = installation.guard.options.strict();
    StatementRows rows =
        new StatementRows(() -> new Session(installation, configuration, frame.get()));
    for (Query query : queries) {
      if (context.batchMode() == ExecuteContext.BatchMode.SINGLE) {
        rows.addBindBatch(query, strict);
      } else {
        rows.add(query, strict);
      }
    }
    if (strict && rows.hidden() != null) {
      throw new DataAccessException(
          "Rowguard is strict, and cannot check "
              + rows.hidden()
              + ". Bind the values, or use RowGuard.unchecked.");
    }
    if (rows.changes.isEmpty() && rows.standIns.isEmpty()) {
      return;
    }
    Session session = rows.session();
    Checkpoint checkpoint =
        new Checkpoint(
            session, Stream.concat(rows.changes.stream(), rows.standIns.stream()).toList());
    boolean single = context.batchMode() == ExecuteContext.BatchMode.NONE;
    if (!rows.changes.isEmpty()) {
      Inspection.number(rows.changes);
      if (session.frame != null) {
        rows.changes.forEach(
            change -> change.index = requireNonNull(session.frame).nextIndex(change.record()));
      }
      checkpoint.judge(rows.changes, rows.tracked(), single);
      checkpoint.afterWrite();
    }
    context.data(Checkpoint.class, checkpoint);
    if (single) {
      checkpoint.route(context);
    }
  }

  private static void route(ExecuteContext context, Checkpoint checkpoint) {
    context.data(Checkpoint.class, checkpoint);
    checkpoint.route(context);
  }

  /**
   * The loader supplies a statement that it keeps open: a real one for a withheld row, or for a
   * good row the one that stood in for a withheld row's.
   */
  @Override
  public void prepareEnd(ExecuteContext context) {
    Checkpoint checkpoint = checkpoint(context);
    if (checkpoint == null || context.batchMode() != ExecuteContext.BatchMode.NONE) {
      return;
    }
    try {
      if (checkpoint.isWithheld()) {
        context.statement(InertJdbc.statement());
      } else if (InertJdbc.isInert(requireNonNull(context.statement()))) {
        context.statement(requireNonNull(context.connection()).prepareStatement(context.sql()));
      }
    } catch (SQLException e) {
      throw new DataAccessException("Cannot prepare " + context.sql(), e);
    }
  }

  /**
   * A batch of DSL statements is judged only now. Its connection can be reached only through its
   * context, and jOOQ gives that back after an exception only if it has a statement to close.
   */
  @Override
  public void executeStart(ExecuteContext context) {
    if (isStatementBatch(context) && checkpoint(context) == null && !Guard.isOff()) {
      Configuration own = context.configuration();
      checkStatements(context, own, () -> frameOfBatch(own), context.batchQueries());
    }
  }

  /**
   * The context hides a thread-bound provider. As this is a guess, such a batch is never withheld.
   */
  private @Nullable Frame frameOfBatch(Configuration own) {
    Frame frame = Frames.current(own);
    return frame != null ? frame : Frames.current(installedOn);
  }

  @Override
  public void executeEnd(ExecuteContext context) {
    Checkpoint checkpoint = checkpoint(context);
    if (checkpoint != null && isStatementBatch(context)) {
      checkpoint.finish(context);
    }
    Commits.after(context.query());
  }

  @Override
  public void exception(ExecuteContext context) {
    Checkpoint checkpoint = checkpoint(context);
    RuntimeException error = context.exception();
    if (checkpoint == null && context.batchMode() != ExecuteContext.BatchMode.NONE) {
      // An earlier listener threw, perhaps between two statements that share their locks.
      checkpoint = RecordBatch.underWay(context.batchQueries());
    }
    if (checkpoint != null && error != null) {
      context.data().remove(Checkpoint.class);
      try {
        context.exception(context.sqlException() == null ? error : checkpoint.translate(error));
      } finally {
        checkpoint.settle(context);
      }
    }
  }

  @Override
  public void end(ExecuteContext context) {
    Checkpoint checkpoint = checkpoint(context);
    if (checkpoint != null) {
      checkpoint.finish(context);
    }
  }

  /** To come before the user's listeners, since one that throws keeps the rest from their End. */
  static ExecuteListener settlingFirst() {
    return ExecuteListener.onEnd(
        context -> {
          Checkpoint checkpoint = checkpoint(context);
          if (checkpoint != null) {
            checkpoint.settle(context);
          }
        });
  }

  private static boolean isStatementBatch(ExecuteContext context) {
    return context.batchMode() != ExecuteContext.BatchMode.NONE
        && RecordBatch.of(context.batchQueries()) == null;
  }

  private static @Nullable Checkpoint checkpoint(ExecuteContext context) {
    return (Checkpoint) context.data(Checkpoint.class);
  }
}
