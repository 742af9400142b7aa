package dev.rowguard.jooq.internal.listener;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.plan.LoneRecord;
import dev.rowguard.internal.rows.Inspection;
import dev.rowguard.internal.rule.BrokenRule;
import dev.rowguard.jooq.internal.guard.Session;
import dev.rowguard.jooq.internal.guard.Verdict;
import dev.rowguard.jooq.internal.jdbc.InertJdbc;
import dev.rowguard.jooq.internal.transaction.Frame;
import java.sql.Connection;
import java.util.List;
import java.util.function.Function;
import org.jooq.CloseableQuery;
import org.jooq.ExecuteContext;
import org.jooq.impl.DefaultConnectionProvider;
import org.jspecify.annotations.Nullable;

/** Decides the fate of one statement or batch: sent, withheld or refused. */
final class Checkpoint {
  final Session session;
  private final Function<RuntimeException, List<Change>> suspects;
  private @Nullable Verdict verdict;
  private boolean withheld;
  private boolean rejected;
  private boolean last = true;
  private @Nullable RuntimeException commitFailure;

  Checkpoint(Session session, List<Change> changes) {
    this(session, error -> changes);
  }

  /** Takes a function that finds the changes which a database's error can be about. */
  Checkpoint(Session session, Function<RuntimeException, List<Change>> suspects) {
    this.session = session;
    this.suspects = suspects;
  }

  boolean isWithheld() {
    return withheld;
  }

  /** Whether the database refused the statement for a known constraint. */
  boolean isRejected() {
    return rejected;
  }

  /** Notes that more statements will need the locks after this one. */
  void keepLocks() {
    last = false;
  }

  /**
   * Judges the changes, and throws unless they can be sent or withheld.
   *
   * @param judged those of the statement's rows that there is anything to judge about
   * @param tracked how many of them, from the first, can be compared with the stored rows
   */
  void judge(List<Change> judged, int tracked, boolean mayWithhold) {
    Frame frame = session.frame != null && session.frame.isOpen() ? session.frame : null;
    try {
      if (frame != null) {
        frame.pruneDeferred();
      }
      if (tracked > 0) {
        List<Change> first = judged.subList(0, tracked);
        verdict = new Verdict(session, first, session::rowsToWrite, tracked > 1, frame != null);
      }
      boolean stopped = verdict != null && verdict.isDependent();
      for (int i = 0; i < judged.size(); i++) {
        Change change = judged.get(i);
        if (i >= tracked) {
          LoneRecord.judge(session.planner.of(change.record()), change);
        }
        session.guard.warn(change.findings());
        stopped |= change.hasFailed();
      }
      if (stopped && (frame == null || !mayWithhold || session.guard.options.throwAtOnce())) {
        throw session.exception(Inspection.outcome(judged), null);
      }
      for (int i = 0; frame != null && i < judged.size(); i++) {
        Change change = judged.get(i);
        if (!change.findings().isEmpty()) {
          frame.add(change.findings(), session.guard);
        }
        if (stopped) {
          frame.withhold(change);
        }
      }
      withheld = stopped;
    } catch (RuntimeException | Error e) {
      if (frame != null && e instanceof BrokenRule bug) {
        frame.breakWith(bug);
      }
      abort(e);
      throw e;
    }
  }

  /** Points the statement at the connection that it must use, if that is not its own. */
  void route(ExecuteContext context) {
    dropKeptStatement(context);
    Connection locked = session.lockedConnection();
    if (withheld) {
      context.connectionProvider(InertJdbc.provider(0));
    } else if (locked != null) {
      context.connectionProvider(new DefaultConnectionProvider(locked));
    }
  }

  /**
   * A query with {@code keepStatement(true)} stays on the connection that it was prepared on. It
   * must be prepared anew both to take another and to come back, or a later write would be lost.
   */
  private void dropKeptStatement(ExecuteContext context) {
    if ((withheld || session.lockedConnection() != null)
        && context.query() instanceof CloseableQuery query) {
      query.close();
    }
  }

  /** The exception for a database's error: the failure it stands for, or else itself. */
  RuntimeException translate(RuntimeException error) {
    RuntimeException failure = session.translate(error, suspects.apply(error));
    rejected = failure != null;
    return failure != null ? failure : error;
  }

  private void abort(Throwable cause) {
    try {
      session.close(false);
    } catch (RuntimeException alsoFailed) {
      cause.addSuppressed(alsoFailed);
    }
  }

  /** Ends what was begun to hold the locks. A commit that fails is kept for {@link #finish}. */
  void settle(ExecuteContext context) {
    dropKeptStatement(context);
    RuntimeException error = context.exception();
    if (error != null) {
      abort(error);
    } else if (last) {
      try {
        session.close(true);
      } catch (RuntimeException e) {
        commitFailure = translate(e);
      }
    }
  }

  /** jOOQ may swallow the first failure, but asks again. */
  void finish(ExecuteContext context) {
    settle(context);
    if (commitFailure != null) {
      throw commitFailure;
    }
  }

  void afterWrite() {
    if (verdict != null) {
      verdict.deferFamilies();
    }
  }
}
