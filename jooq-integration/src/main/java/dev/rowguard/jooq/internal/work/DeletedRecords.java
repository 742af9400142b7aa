package dev.rowguard.jooq.internal.work;

import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Tables;
import java.util.stream.IntStream;
import org.jooq.Configuration;
import org.jooq.RecordListener;
import org.jooq.TableRecord;
import org.jooq.UpdatableRecord;
import org.jooq.exception.ControlFlowSignal;
import org.jooq.impl.DefaultConfiguration;

/**
 * With updatable keys, {@code store()} inserts a deleted record because of a flag that jOOQ does
 * not show. In jOOQ 3.19 that record keeps its originals, and would pass for an update.
 */
final class DeletedRecords {
  private DeletedRecords() {}

  /** Clears a deleted record's originals, as later versions of jOOQ do. */
  static void makeNew(TableRecord<?> record, Configuration configuration) {
    if (Operation.hasUpdatableKeys(configuration)
        && record instanceof UpdatableRecord<?> updatable
        && IntStream.range(0, record.size()).allMatch(i -> Dirty.isTouched(Tables.impl(record), i))
        && wouldInsert(updatable, configuration)) {
      for (int i = 0; i < record.size(); i++) {
        Object value = record.get(i);
        Dirty.load(record, i, null);
        Dirty.set(record, i, value);
      }
    }
  }

  /** Starts a {@code store()} with no connection, and stops it as soon as it has chosen. */
  private static boolean wouldInsert(UpdatableRecord<?> record, Configuration configuration) {
    boolean[] inserts = {false};
    RecordListener stop =
        RecordListener.onInsertStart(
                context -> {
                  inserts[0] = true;
                  throw new ControlFlowSignal();
                })
            .onUpdateStart(
                context -> {
                  throw new ControlFlowSignal();
                });
    Configuration attached = record.configuration();
    record.attach(new DefaultConfiguration().set(configuration.settings()).set(stop));
    try {
      record.store();
    } catch (ControlFlowSignal stopped) {
      // Nothing has been sent or altered.
    } finally {
      record.attach(attached);
    }
    return inserts[0];
  }
}
