package dev.rowguard.jooq.internal.listener;

import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.record.Snapshot;
import dev.rowguard.internal.rule.BrokenRule;
import dev.rowguard.jooq.internal.guard.Guard;
import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.guard.Session;
import dev.rowguard.jooq.internal.transaction.Frame;
import dev.rowguard.jooq.internal.transaction.Frames;
import org.jooq.Configuration;
import org.jooq.RecordContext;
import org.jooq.TableRecord;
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
  void start(Configuration configuration, TableRecord<?> record, @Nullable Operation operation) {
    Frame frame = Frames.current(configuration);
    Snapshot before = snapshot(record, operation);
    int index = frame != null ? frame.remember(record, before, operation == Operation.DELETE) : 0;
    if (Guard.isOff()) {
      return;
    }
    if (!Installation.isOn(configuration)) {
      throw new IllegalStateException(
          "The guard's ExecuteListener was replaced, so this write cannot be checked."
              + " Add listeners before install, or with deriveAppending.");
    }
    Session session = new Session(installation, configuration, frame);
    session.beforeWriting(record.getTable());
    Write write = new Write(record, configuration, session, before, index);
    try {
      write.prepare(operation);
    } catch (BrokenRule bug) {
      write.restore();
      RecordBatch.abandon(configuration);
      if (frame != null) {
        frame.breakWith(bug);
      }
      throw bug;
    }
    Writes.begin(write);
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
