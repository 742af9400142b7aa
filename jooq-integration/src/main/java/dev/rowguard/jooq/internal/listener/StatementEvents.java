package dev.rowguard.jooq.internal.listener;

import static java.util.Objects.requireNonNull;

import dev.rowguard.jooq.internal.backend.known.Backends;
import dev.rowguard.jooq.internal.guard.Guard;
import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.statement.Dmls;
import dev.rowguard.jooq.internal.transaction.Lease;
import dev.rowguard.jooq.internal.transaction.Transaction;
import java.sql.SQLException;
import java.util.Objects;
import org.jooq.Block;
import org.jooq.DDLQuery;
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
    if (query == null || query instanceof DDLQuery || Execution.of(context) != null) {
      return;
    }
    Guard guard = installation.guard;
    boolean reads = query instanceof Select<?>;
    if (!reads && Installation.collectsBatch(requireNonNull(query.configuration()))) {
      RecordBatch.collect(installation, query, Writes.claim(query));
    } else if (!Guard.isOff()
        && (reads ? guard.hasDeclaredRules() : guard.options.strict() || query instanceof Block)) {
      StatementCheck check = new StatementCheck(installation, context);
      if (!reads && guard.hasDeclaredRules()) {
        check.noteBlock(query);
      }
      if (!(query instanceof Block) && check.hidesWrite(query)) {
        context.data(StatementCheck.class, true);
      }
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

  /** A batch of statements adds its first before any is prepared, and preparing sends a buffer. */
  @Override
  public void prepareStart(ExecuteContext context) {
    if (context.batchMode() == ExecuteContext.BatchMode.MULTIPLE && context.statement() != null) {
      prepareEnd(context);
    } else if (Execution.of(context) == null && Effects.rollsBackBuffer(context)) {
      Buffer.sendBeforeRollback(requireNonNull(context.connection()));
    }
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
        && context.statement() != null
        && (context.batchMode() != ExecuteContext.BatchMode.NONE
            || context.data(StatementCheck.class) != null)) {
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
    } else {
      LostInput.refuse(installation.guard, context);
      if (!Guard.isOff()) {
        new StatementCheck(installation, context).check(execution);
      }
    }
  }

  @Override
  public void executeStart(ExecuteContext context) {
    Effects effects = Effects.of(context);
    if (effects != null) {
      Execution execution = Execution.join(context);
      effects.before(execution.lease(), Backends.of(context.dialect()));
      Transaction open = installation.guard.dropsIn() ? execution.lease().transaction() : null;
      if (open != null) {
        open.tolerateAbort();
      }
      execution.executing();
      context.data(Effects.class, effects);
    }
  }

  @Override
  public void executeEnd(ExecuteContext context) {
    if (!(context.data(Effects.class) instanceof Effects effects)) {
      return;
    }
    Execution execution = Execution.join(context);
    execution.finished();
    effects.after(execution, Backends.of(context.dialect()));
    if (context.query() instanceof ResultQuery<?> query
        && Dmls.targetOf(query) == null
        && !execution.isUnfinished()) {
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
