package dev.rowguard.jooq.internal.listener;

import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.guard.Session;
import dev.rowguard.jooq.internal.transaction.Frame;
import dev.rowguard.jooq.internal.transaction.Frames;
import java.util.List;
import org.jooq.TransactionContext;
import org.jooq.TransactionListener;
import org.jspecify.annotations.Nullable;

/**
 * Follows one transaction. jOOQ asks for a new listener each time, so once the transaction is over
 * nothing refers to its frame.
 *
 * <p>The frame is closed in the Start event of the commit or rollback, because the End event does
 * not come if a listener of the user's throws from its own.
 */
final class TransactionEvents implements TransactionListener {
  private static final long serialVersionUID = 1L;

  private final transient Installation installation;
  private transient @Nullable Frame foreignBefore;
  private transient @Nullable Frame frame;

  /** Null if a framework runs the transaction, and so opens and closes the frame itself. */
  private transient Frames.@Nullable Handle handle;

  private transient @Nullable RuntimeException replacement;
  private transient @Nullable Session atCommit;

  TransactionEvents(Installation installation) {
    this.installation = installation;
  }

  @Override
  public void beginStart(TransactionContext context) {
    foreignBefore = Frames.foreign(context.configuration());
  }

  @Override
  public void beginEnd(TransactionContext context) {
    frame = Frames.foreign(context.configuration());
    if (frame == null || frame == foreignBefore) {
      frame = Frames.begin(context.configuration());
      handle = Frames.publish(context.configuration(), frame);
    }
  }

  @Override
  public void commitStart(TransactionContext context) {
    if (frame != null) {
      Writes.abandon(frame);
      frame.verify();
      if (handle != null) {
        frame.seal();
        handle.close();
        frame.committed();
      }
      atCommit =
          installation.hasMetDatabase()
              ? new Session(installation, context.configuration(), null)
              : null;
    }
  }

  /** Must not throw: jOOQ would skip the rollback. */
  @Override
  public void rollbackStart(TransactionContext context) {
    if (frame == null) {
      return;
    }
    Throwable cause = context.causeThrowable();
    try {
      Writes.abandon(frame);
      frame.seal();
      replacement = frame.replace(cause);
      if (replacement == null && atCommit != null && cause instanceof RuntimeException) {
        replacement = atCommit.translate(cause, List.of());
      }
    } catch (RuntimeException e) {
      replacement = e;
    }
    if (handle != null) {
      handle.close();
      try {
        frame.rolledBack();
      } catch (RuntimeException e) {
        replacement = e;
      }
    }
  }

  @Override
  public void rollbackEnd(TransactionContext context) {
    if (replacement != null) {
      throw replacement;
    }
  }
}
