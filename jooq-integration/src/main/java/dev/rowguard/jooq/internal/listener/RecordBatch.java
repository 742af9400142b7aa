package dev.rowguard.jooq.internal.listener;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Views;
import dev.rowguard.internal.rows.Inspection;
import dev.rowguard.jooq.internal.guard.Session;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import org.jooq.Configuration;
import org.jooq.ExecuteContext;
import org.jooq.Query;
import org.jspecify.annotations.Nullable;

/**
 * The records of a {@code batchStore} or the like. jOOQ first captures each record's statement on a
 * configuration of the batch's own, and this is kept in that configuration's data.
 */
final class RecordBatch {
  private final List<Write> writes = new ArrayList<>();
  private final List<Change> changes = new ArrayList<>();
  private final IdentityHashMap<Query, Change> byQuery = new IdentityHashMap<>();
  private @Nullable Checkpoint judged;

  private RecordBatch() {}

  static void collect(Write write, Query query) {
    RecordBatch batch =
        (RecordBatch)
            write.configuration.data().computeIfAbsent(RecordBatch.class, key -> new RecordBatch());
    Change change = write.change(query);
    // jOOQ goes on to alter the record, and to detach it from the batch's settings.
    Views.freeze(change);
    batch.writes.add(write);
    batch.changes.add(change);
    batch.byQuery.put(query, change);
  }

  /** The batch that is about to send these statements, if they were captured from records. */
  static @Nullable RecordBatch of(Query[] queries) {
    Configuration configuration = queries.length == 0 ? null : queries[0].configuration();
    return configuration == null ? null : (RecordBatch) configuration.data(RecordBatch.class);
  }

  /** Judges all records before the first statement, and gives the checkpoint for this one. */
  Checkpoint pass(ExecuteContext context) {
    Session session = writes.get(0).session;
    if (judged == null) {
      if (session.frame == null) {
        Inspection.number(changes);
      }
      Checkpoint all = new Checkpoint(session, changes);
      try {
        all.judge(changes, true);
      } catch (RuntimeException | Error e) {
        writes.forEach(Write::restore);
        throw e;
      }
      all.afterWrite();
      judged = all;
    }
    if (judged.isWithheld()) {
      return judged;
    }
    Change first = byQuery.get(context.batchQueries()[0]);
    if (first == null || context.batchMode() != ExecuteContext.BatchMode.SINGLE) {
      return new Checkpoint(session, changes);
    }
    return new Checkpoint(
        session,
        changes.stream()
            .filter(c -> c.model == first.model && c.operation == first.operation)
            .toList());
  }
}
