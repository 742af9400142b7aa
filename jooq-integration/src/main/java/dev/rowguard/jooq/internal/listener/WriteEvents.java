package dev.rowguard.jooq.internal.listener;

import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.Provenances;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.jooq.internal.guard.Guard;
import org.jooq.Configuration;
import org.jooq.RecordContext;
import org.jooq.RecordListener;
import org.jooq.TableRecord;
import org.jooq.conf.UpdateUnchangedRecords;
import org.jooq.impl.TableRecordImpl;
import org.jspecify.annotations.Nullable;

/** The Start events of a record's writes, as one. */
abstract class WriteEvents implements RecordListener {
  private static final long serialVersionUID = 1L;

  abstract Guard guard();

  /** Called for a write that will send a statement; a merge has no operation yet. */
  abstract void start(
      Configuration configuration, TableRecord<?> record, @Nullable Operation operation);

  /** Called for a write that has nothing to send but input that could not be taken. */
  void startFaulty(
      Configuration configuration, TableRecord<?> record, @Nullable Operation operation) {
    guard().requireWholeInput(record);
  }

  @Override
  public final void insertStart(RecordContext context) {
    start(context, Operation.INSERT);
  }

  @Override
  public final void updateStart(RecordContext context) {
    start(context, Operation.UPDATE);
  }

  @Override
  public final void mergeStart(RecordContext context) {
    start(context, null);
  }

  @Override
  public final void deleteStart(RecordContext context) {
    start(context, Operation.DELETE);
  }

  private void start(RecordContext context, @Nullable Operation operation) {
    if (context.record() instanceof TableRecordImpl<?> record) {
      boolean idle =
          operation == Operation.INSERT
              ? Boolean.FALSE.equals(context.settings().isInsertUnchangedRecords())
              : operation != Operation.DELETE && !updatesUnchanged(context);
      if (!idle || Dirty.writesAny(record)) {
        start(context.configuration(), record, operation);
      } else if (Provenances.hasFaults(record)) {
        startFaulty(context.configuration(), record, operation);
      }
    }
  }

  private static boolean updatesUnchanged(RecordContext context) {
    UpdateUnchangedRecords setting = context.settings().getUpdateUnchangedRecords();
    return setting != null && setting != UpdateUnchangedRecords.NEVER;
  }
}
