package dev.rowguard.jooq.internal.listener;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.rule.BrokenRule;
import dev.rowguard.jooq.internal.guard.Session;
import dev.rowguard.jooq.internal.guard.Verdict;
import dev.rowguard.jooq.internal.jdbc.InertJdbc;
import dev.rowguard.jooq.internal.transaction.Frame;
import java.sql.Connection;
import java.util.List;
import org.jooq.ExecuteContext;
import org.jooq.impl.DefaultConnectionProvider;
import org.jspecify.annotations.Nullable;

/** Decides the fate of one statement or batch: sent, withheld or refused. */
final class Checkpoint {
  final Session session;
  private final List<Change> changes;
  private @Nullable Verdict verdict;
  private boolean withheld;
  private @Nullable RuntimeException commitFailure;

  Checkpoint(Session session, List<Change> changes) {
    this.session = session;
    this.changes = changes;
  }

  boolean isWithheld() {
    return withheld;
  }

  /**
   * Judges the changes, and throws unless they can be sent or withheld.
   *
   * @param judged those of the statement's rows that there is anything to judge about
   */
  void judge(List<Change> judged, boolean mayWithhold) {
    Frame frame = session.frame != null && session.frame.isOpen() ? session.frame : null;
    try {
      if (frame != null) {
        frame.pruneDeferred();
      }
      verdict =
          new Verdict(session, judged, session::rowsToWrite, judged.size() > 1, frame != null);
      verdict.warn();
      boolean stopped = verdict.hasFailed() || verdict.isDependent();
      if (stopped && (frame == null || !mayWithhold || session.guard.options.throwAtOnce())) {
        throw session.exception(verdict.outcome(), null);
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
    Connection locked = session.lockedConnection();
    if (withheld) {
      context.connectionProvider(InertJdbc.provider(0));
    } else if (locked != null) {
      context.connectionProvider(new DefaultConnectionProvider(locked));
    }
  }

  /** The exception for a database's error: the failure it stands for, or else itself. */
  RuntimeException translate(RuntimeException error) {
    RuntimeException failure = session.translate(error, changes);
    return failure != null ? failure : error;
  }

  void abort(Throwable cause) {
    try {
      session.close(false);
    } catch (RuntimeException alsoFailed) {
      cause.addSuppressed(alsoFailed);
    }
  }

  /**
   * Commits what was begun to hold the locks. jOOQ may swallow the first failure, but asks again.
   */
  void commit() {
    try {
      session.close(true);
    } catch (RuntimeException e) {
      commitFailure = translate(e);
    }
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
