package dev.rowguard.jooq.internal.listener;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.rows.Check;
import dev.rowguard.jooq.internal.backend.known.Backends;
import dev.rowguard.jooq.internal.gathering.Gathering;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.Guard;
import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.statement.StatementRows;
import dev.rowguard.jooq.internal.transaction.Lease;
import dev.rowguard.jooq.internal.transaction.Transaction;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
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
  private static final String ROLLBACK_STATES = "40";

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
      read(context, () -> Database.reading(installation, own));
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
    StatementRows rows = read(context, () -> Database.on(execution.lease(), installation, own));
    if (rows.changes.isEmpty() && rows.standIns.isEmpty()) {
      return;
    }
    Gathering gathering = rows.database().gathering();
    List<Change> changes =
        gathering == null
            ? Check.numbered(rows.changes)
            : rows.changes.stream().map(c -> c.at(gathering.nextIndex(c.record()))).toList();
    Fate fate =
        new Fate(rows.database(), Stream.concat(changes.stream(), rows.standIns.stream()).toList());
    fate.judgeRows(changes.size(), rows.tracked(), alone);
    fate.afterWrite();
    execution.pass(fate);
  }

  /** The rows that the statements write. A strict guard throws if they hide any. */
  private StatementRows read(ExecuteContext context, Supplier<Database> database) {
    boolean strict = installation.guard.options.strict();
    StatementRows rows = new StatementRows(database);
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
      effects.before(execution.lease(), Backends.of(context.dialect()));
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
    execution.finished();
    effects.after(execution, Backends.of(context.dialect()));
    if (context.query() instanceof ResultQuery<?> query && StatementRows.target(query) == null) {
      // Its cursor may stay open, and be closed by another thread.
      execution.settle();
    }
  }

  @Override
  public void exception(ExecuteContext context) {
    noticeRollback(context);
    Execution execution = Execution.of(context);
    if (execution != null) {
      execution.translate();
    }
  }

  /** A deadlock or a refused commit ends a transaction without a word from the user. */
  private static void noticeRollback(ExecuteContext context) {
    SQLException error = context.sqlException();
    boolean mayHave =
        error != null
            && context.statement() != null
            && (context.data(Effects.class) instanceof Effects effects
                ? effects.failOnlyByRollback()
                : Objects.toString(error.getSQLState(), "").startsWith(ROLLBACK_STATES));
    if (mayHave) {
      try (Lease lease = Lease.of(requireNonNull(context.connection()))) {
        Transaction open = lease.transactionAsKnown();
        if (open != null) {
          open.noticeRollback();
        }
      } catch (DataAccessException connectionLost) {
        requireNonNull(error).addSuppressed(connectionLost);
      }
    }
  }

  @Override
  public void end(ExecuteContext context) {
    FirstListener.close(context);
    Execution execution = Execution.of(context);
    if (execution != null) {
      execution.throwIfNotStored();
    }
  }
}
