package dev.rowguard.jooq.internal.transaction;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.record.Snapshot;
import dev.rowguard.jooq.internal.backend.DriverStatus;
import dev.rowguard.jooq.internal.backend.known.Backends;
import dev.rowguard.jooq.internal.gathering.Gathering;
import dev.rowguard.jooq.internal.gathering.Reporter;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import java.sql.Connection;
import java.util.List;
import java.util.function.Supplier;
import org.jooq.TableRecord;
import org.jooq.exception.DataAccessException;
import org.jooq.tools.JooqLogger;
import org.jspecify.annotations.Nullable;

/**
 * A transaction on a connection, or one nested in another. Whoever runs it reports its course: jOOQ
 * or Spring by their events, a flush, or the user's transaction statements.
 */
public final class Transaction {
  private static final JooqLogger LOG = JooqLogger.getLogger(Transaction.class);
  private static final String ABORTED =
      "The database aborted this transaction at an error that was caught, so none of its writes can be committed. To carry on after an error, put the statement in a nested transaction.";

  /** How a transaction stands to one that is already open on its connection. */
  public enum Nesting {
    /** It is rolled back on its own. */
    SAVEPOINT,
    /** Its rollback undoes nothing, so its failures doom the outer one. */
    JOINED,
    /** Its commit or rollback is the outer one's too. */
    SHARED
  }

  /** Failures that the database has raised, and that were thrown at the write. */
  private record Refusal(List<Failure> failures, Reporter reporter) {}

  private final ConnectionState state;
  private final Connection connection;
  private final @Nullable Transaction outer;
  private final Nesting nesting;
  private final @Nullable Gathering gathering;
  private final Journal journal = new Journal();
  private final boolean manualCommit;
  private boolean open = true;
  private boolean written;
  private boolean tolerant;
  private @Nullable Refusal refusal;
  private Supplier<@Nullable RuntimeException> deferred = () -> null;

  /**
   * Opens it on the state.
   *
   * @param connection must stay open for as long as the transaction
   * @param gathers whether its end is certain to be reported, so that failures can wait for it
   */
  Transaction(ConnectionState state, Connection connection, Nesting nesting, boolean gathers) {
    this.state = state;
    this.connection = connection;
    this.nesting = nesting;
    outer = state.innermost();
    gathering = gathers ? new Gathering(outer == null ? null : outer.gathering) : null;
    manualCommit = !Jdbc.call(state.physical::getAutoCommit);
    state.setInnermost(this);
  }

  /** Null if a statement began it. Use it only during a {@link Lease}, or inside {@link #run}. */
  public @Nullable Gathering gathering() {
    return gathering;
  }

  public Connection connection() {
    return connection;
  }

  public void run(Runnable step) {
    state.run(step);
  }

  public boolean isDoomed() {
    return gathering != null && gathering.isDoomed();
  }

  public Transaction outermost() {
    return outer == null ? this : outer.outermost();
  }

  /** Notices an end that nobody has reported. No write may be withheld after it. */
  boolean isStillRunning() {
    boolean committed = manualCommit && Jdbc.call(state.physical::getAutoCommit);
    boolean over =
        gathering == null
            ? committed || Backends.status(state.physical) == DriverStatus.IDLE
            : Jdbc.call(connection::isClosed);
    if (committed) {
      requireNonNull(state.innermost()).takeRecords();
    }
    if (over) {
      close();
    }
    return !over && !committed;
  }

  /** Follows a rollback by the database, if a statement began it and none will report its end. */
  public void noticeRollback() {
    if (gathering == null && Backends.status(state.physical) == DriverStatus.IDLE) {
      endedByStatement(false);
    }
  }

  /** Remembers a record before its write, and gives its place among those of its table. */
  public int remember(TableRecord<?> record, Snapshot before, boolean deleting) {
    return state.get(
        () -> {
          int index = -1;
          for (Transaction level = outer; level != null && index < 0; level = level.outer) {
            index = level.gathering == null ? -1 : level.journal.indexOf(record);
          }
          index = index < 0 ? journal.indexOf(record) : index;
          index = index >= 0 ? index : gathering == null ? 0 : gathering.nextIndex(record);
          journal.add(record, before, deleting, index);
          return index;
        });
  }

  /** Notes whether a buffer has writes of this transaction. */
  public void await(Backlog backlog, boolean pending) {
    state.run(
        () -> {
          state.backlogs.remove(backlog);
          state.backlogs.addAll(pending ? List.of(backlog) : List.of());
        });
  }

  /** Notes that the database has taken a write. */
  public void wrote() {
    for (Transaction level = this; level != null; level = level.outer) {
      level.written = true;
    }
    refusal = null;
  }

  public boolean hasWritten() {
    return written;
  }

  /** Notes the database's refusal of a write. It is thrown at once, and dooms nothing by itself. */
  public void refused(List<Failure> failures, Reporter reporter) {
    refusal = new Refusal(failures, reporter);
    if (gathering != null && gathering.isDoomed()) {
      gathering.add(failures, reporter);
    }
  }

  /** Keeps it from committing, even if the exception is caught. */
  public void breakWith(RuntimeException cause) {
    if (gathering != null) {
      state.run(() -> requireNonNull(gathering).breakWith(cause));
    }
  }

  /**
   * Keeps it and those around it from committing, and answers whether the guard can see to that.
   */
  boolean lost(RuntimeException cause) {
    breakWith(cause);
    return outer != null ? outer.lost(cause) : gathering != null && nesting == Nesting.SHARED;
  }

  /** Throws if it must not commit. It may be asked more than once. */
  public void verify() {
    state.run(
        () -> {
          absorbInner();
          verify(outer != null && nesting == Nesting.SHARED);
        });
  }

  /**
   * Takes what checks the database's deferred constraints, and gives their failure as an exception.
   */
  public void checkDeferredBy(Supplier<@Nullable RuntimeException> check) {
    outermost().deferred = check;
  }

  /**
   * For an owner that would not show the error of its commit. Nothing may be written after this.
   */
  public void verifyDeferred() {
    RuntimeException failure = open ? deferred.get() : null;
    if (failure != null) {
      throw failure;
    }
  }

  /** Throws unless a statement may commit all that has been written on the connection. */
  public void verifyAll() {
    verify(true);
  }

  private void verify(boolean all) {
    state.sendBacklogs();
    if (open && Backends.status(state.physical) == DriverStatus.ABORTED) {
      throwAborted();
    } else if (gathering != null && all) {
      gathering.verifyAll();
    } else if (gathering != null) {
      gathering.verify();
    }
  }

  /** Lets it end as it would without the guard, if the database aborts it. */
  public void tolerateAbort() {
    outermost().tolerant = true;
  }

  private void throwAborted() {
    if (outermost().tolerant && !isDoomed() && (gathering == null || !gathering.isWanted())) {
      if (outermost().written) {
        LOG.warn(ABORTED);
      }
      return;
    }
    if (gathering != null) {
      if (refusal != null) {
        gathering.add(refusal.failures, refusal.reporter);
      }
      gathering.throwOwn();
    }
    if (outermost().written) {
      throw new DataAccessException(ABORTED);
    }
  }

  /** What to throw in place of the exception that ends it; null to let that one pass. */
  public @Nullable RuntimeException replace(@Nullable Throwable cause) {
    Gathering gathered = gathering;
    return gathered == null
        ? null
        : state.<@Nullable RuntimeException>get(() -> gathered.replace(cause));
  }

  /** Takes it off its connection. The outermost must be, before the connection is given back. */
  public void close() {
    state.run(
        () -> {
          absorbInner();
          if (open) {
            open = false;
            state.setInnermost(outer);
          }
        });
  }

  /** Makes a part of it of any transaction that was begun inside it and never ended. */
  private void absorbInner() {
    while (open && state.innermost() != this) {
      Transaction inner = requireNonNull(state.innermost());
      inner.close();
      inner.passOn();
    }
  }

  private void passOn() {
    if (gathering != null) {
      gathering.passOn();
    }
    if (outer != null) {
      outer.journal.addAll(journal);
    }
  }

  /** Ends it well. {@link #rolledBack} may yet follow, if the commit fails. */
  public void committed() {
    state.run(
        () -> {
          close();
          passOn();
          if (outer != null && nesting == Nesting.SHARED) {
            // They end with this transaction, which keeps them only in case its commit fails.
            journal.replaceWith(outer.takeRecords());
            outer.endedByStatement();
          }
        });
  }

  /** Puts the records back, as far as the rollback reaches. */
  public void rolledBack() {
    state.run(
        () -> {
          close();
          if (outer != null && nesting != Nesting.SAVEPOINT) {
            committed();
          } else if (gathering != null) {
            gathering.undo();
          }
          if (outer == null || nesting != Nesting.JOINED) {
            journal.restore();
            state.backlogs.forEach(
                backlog -> backlog.drop(own -> own == this || nesting == Nesting.SHARED));
          }
        });
  }

  /** Notes that its writes may still stand, so that the transaction around it cannot commit. */
  public void rollbackFailed(Throwable cause) {
    if (outer != null) {
      outer.breakWith(
          new DataAccessException("A nested transaction could not be rolled back", cause));
    }
  }

  /** Follows a statement that has committed or rolled back all that was written so far. */
  public void endedByStatement(boolean committed) {
    Journal all = takeRecords();
    if (!committed) {
      all.restore();
    }
    outermost().written = false;
    endedByStatement();
  }

  /** A transaction that jOOQ or Spring runs goes on after that, and keeps its failures. */
  private void endedByStatement() {
    state.locksEnded();
    if (gathering == null) {
      close();
    }
  }

  /** For the user's own savepoint statements. */
  public Journal journal() {
    return journal;
  }

  /** Empties this transaction and those around it of their records. */
  private Journal takeRecords() {
    Journal all = outer == null ? new Journal() : outer.takeRecords();
    all.addAll(journal);
    journal.replaceWith(new Journal());
    return all;
  }
}
