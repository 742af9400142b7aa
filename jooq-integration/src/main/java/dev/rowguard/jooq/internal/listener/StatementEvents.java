package dev.rowguard.jooq.internal.listener;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.rows.Inspection;
import dev.rowguard.jooq.internal.gathering.Gathering;
import dev.rowguard.jooq.internal.guard.Guard;
import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.guard.Session;
import dev.rowguard.jooq.internal.statement.StatementRows;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jooq.Configuration;
import org.jooq.ExecuteContext;
import org.jooq.ExecuteListener;
import org.jooq.Query;
import org.jooq.ResultQuery;
import org.jooq.Select;
import org.jooq.exception.DataAccessException;

/**
 * Judges each write before it is sent, and translates the database's errors. It comes after the
 * user's listeners, so that it sees the connection and the exception as they leave them.
 */
final class StatementEvents implements ExecuteListener {
  private static final long serialVersionUID = 1L;

  private final transient Installation installation;

  StatementEvents(Installation installation) {
    this.installation = installation;
  }

  @Override
  public void start(ExecuteContext context) {
    FirstListener.open(context);
    Query query = context.query();
    if (query == null || !StatementRows.mayWrite(query) || Execution.of(context) != null) {
      return;
    }
    Configuration own = requireNonNull(query.configuration());
    if (Installation.collectsBatch(own)) {
      RecordBatch.collect(installation, query, Writes.claim(query));
    } else if (!Guard.isOff()) {
      read(context, () -> Session.reading(installation, own));
    }
  }

  @Override
  public void renderStart(ExecuteContext context) {
    checkIfDue(context);
  }

  @Override
  public void renderEnd(ExecuteContext context) {
    RecordBatch.rendered(context);
  }

  /** The last event before values are bound, after which a query would free their large objects. */
  @Override
  public void prepareEnd(ExecuteContext context) {
    checkIfDue(context);
    Execution execution = Execution.of(context);
    if (execution != null) {
      execution.prepared();
    }
  }

  private void checkIfDue(ExecuteContext context) {
    Execution execution = Execution.of(context);
    if (execution == null
        && context.batchMode() != ExecuteContext.BatchMode.NONE
        && context.statement() != null) {
      execution = Execution.join(context);
    }
    if (execution != null && execution.takeCheck()) {
      check(context, execution);
    }
  }

  private void check(ExecuteContext context, Execution execution) {
    Query query = context.query();
    RecordBatch batch = RecordBatch.of(context);
    Write write = query == null ? null : Writes.claim(query);
    if (batch != null) {
      batch.pass(context, execution);
    } else if (write != null) {
      write.pass(requireNonNull(query), execution);
    } else if (!Guard.isOff()) {
      checkStatements(context, execution);
    }
  }

  private void checkStatements(ExecuteContext context, Execution execution) {
    Query alone = context.query();
    Configuration own =
        alone != null ? requireNonNull(alone.configuration()) : context.configuration();
    StatementRows rows = read(context, () -> Session.on(execution.lease(), installation, own));
    if (rows.changes.isEmpty() && rows.standIns.isEmpty()) {
      return;
    }
    Checkpoint checkpoint =
        new Checkpoint(
            rows.session(), Stream.concat(rows.changes.stream(), rows.standIns.stream()).toList());
    if (!rows.changes.isEmpty()) {
      Inspection.number(rows.changes);
      Gathering gathering = rows.session().gathering();
      if (gathering != null) {
        rows.changes.forEach(change -> change.index = gathering.nextIndex(change.record()));
      }
      checkpoint.judgeRows(rows, alone);
      checkpoint.afterWrite();
    }
    execution.pass(checkpoint);
  }

  /** The rows that the statements write. A strict guard throws if they hide any. */
  private StatementRows read(ExecuteContext context, Supplier<Session> session) {
    boolean strict = installation.guard.options.strict();
    StatementRows rows = new StatementRows(session);
    for (Query query : context.batchQueries()) {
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
    return rows;
  }

  @Override
  public void executeStart(ExecuteContext context) {
    Effects effects = Effects.of(context);
    if (effects != null) {
      Execution execution = Execution.join(context);
      effects.before(execution.lease());
      execution.executing();
      context.data(Effects.class, effects);
    }
  }

  @Override
  public void executeEnd(ExecuteContext context) {
    if (context.query() instanceof Select<?>
        || !(context.data(Effects.class) instanceof Effects effects)) {
      return;
    }
    Execution execution = Execution.join(context);
    effects.after(execution, context.family());
    if (context.query() instanceof ResultQuery<?> query && StatementRows.target(query) == null) {
      // Its cursor may stay open, and be closed by another thread.
      execution.settle();
    }
  }

  @Override
  public void exception(ExecuteContext context) {
    Execution execution = Execution.of(context);
    if (execution != null) {
      execution.translate();
    }
  }

  @Override
  public void end(ExecuteContext context) {
    FirstListener.close(context);
    Execution execution = Execution.of(context);
    if (execution != null) {
      execution.throwIfNotCommitted();
    }
  }
}
