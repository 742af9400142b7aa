package dev.rowguard.jooq.internal.listener;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Views;
import dev.rowguard.internal.rows.Inspection;
import dev.rowguard.jooq.internal.error.Blame;
import dev.rowguard.jooq.internal.guard.Session;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.jooq.Configuration;
import org.jooq.ExecuteContext;
import org.jooq.Query;
import org.jooq.conf.ParamType;
import org.jspecify.annotations.Nullable;

/**
 * The records of a {@code batchStore} or the like. jOOQ first captures each record's statement on a
 * configuration of the batch's own, and this is kept in that configuration's data.
 */
final class RecordBatch {
  private final List<Write> writes = new ArrayList<>();
  private final List<Change> changes = new ArrayList<>();
  private final List<Query> queries = new ArrayList<>();
  private @Nullable Checkpoint judged;
  private @Nullable Query lastSent;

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
    batch.queries.add(query);
  }

  /** Restores the records that a batch has gathered on this configuration, if it is a batch's. */
  static void abandon(Configuration configuration) {
    if (configuration.data(RecordBatch.class) instanceof RecordBatch batch) {
      batch.writes.forEach(Write::restore);
    }
  }

  /** The checkpoint of the whole batch that these statements belong to, once it has been judged. */
  static @Nullable Checkpoint underWay(Query[] queries) {
    RecordBatch batch = of(queries);
    return batch == null ? null : batch.judged;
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
        all.judge(changes, changes.size(), true);
      } catch (RuntimeException | Error e) {
        writes.forEach(Write::restore);
        throw e;
      }
      all.afterWrite();
      judged = all;
      lastSent = session.lockedConnection() == null ? null : firstOfLastGroup();
    }
    if (judged.isWithheld()) {
      return judged;
    }
    if (context.batchMode() != ExecuteContext.BatchMode.SINGLE) {
      return new Checkpoint(session, error -> Blame.narrow(error, changes));
    }
    Query first = context.batchQueries()[0];
    Checkpoint group = new Checkpoint(session, error -> Blame.narrow(error, groupOf(first)));
    if (lastSent != null && lastSent != first) {
      group.keepLocks();
    }
    return group;
  }

  private List<Change> groupOf(Query first) {
    String text = textOf(first);
    return IntStream.range(0, queries.size())
        .filter(i -> textOf(queries.get(i)).equals(text))
        .mapToObj(changes::get)
        .toList();
  }

  /** jOOQ sends one JDBC batch for each distinct SQL text, through the first query that has it. */
  private Query firstOfLastGroup() {
    Set<String> texts = new HashSet<>();
    Query last = queries.get(0);
    for (Query query : queries) {
      last = texts.add(textOf(query)) ? query : last;
    }
    return last;
  }

  /** A batch binds its values even where the settings would inline them. */
  private static String textOf(Query query) {
    return query.getSQL(ParamType.INDEXED);
  }
}
