package dev.rowguard.jooq.internal.listener;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Views;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.error.Blame;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.Explanation;
import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.statement.Dmls;
import dev.rowguard.jooq.internal.transaction.Lease;
import dev.rowguard.jooq.internal.transaction.Transaction;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jooq.Configuration;
import org.jooq.ExecuteContext;
import org.jooq.Query;
import org.jooq.Select;
import org.jooq.conf.ParamType;
import org.jspecify.annotations.Nullable;

/**
 * The records of a {@code batchStore} or the like. jOOQ first captures each record's statement on a
 * configuration of the batch's own, and this is kept in that configuration's data.
 */
final class RecordBatch {
  /** A captured statement, with its change if it is to be checked. */
  private static final class Entry {
    final Query query;
    @Nullable Change change;
    @Nullable String sql;

    Entry(Query query) {
      this.query = query;
    }

    /** A batch binds its values even where the settings would inline them. */
    String sql() {
      sql = sql != null ? sql : query.getSQL(ParamType.INDEXED);
      return sql;
    }
  }

  private final Installation installation;
  private final Configuration configuration;
  private final Database planning;
  private final @Nullable Transaction transaction;
  private final List<Write> writes = new ArrayList<>();
  private final List<Entry> entries = new ArrayList<>();
  private final Map<TableModel, Integer> counts = new HashMap<>();
  private @Nullable Fate judged;

  /** Holds the batch together, and its locks, until the last statement is sent. */
  private @Nullable Lease kept;

  private RecordBatch(Installation installation, Configuration configuration, Query first) {
    this.installation = installation;
    this.configuration = configuration;
    try (Lease lease = new Lease(configuration.connectionProvider())) {
      Database database = Database.on(lease, installation, configuration);
      transaction = database.transaction;
      database.beforeWriting(requireNonNull(Dmls.targetOf(first)));
    }
    planning = Database.reading(installation, configuration);
  }

  static void collect(Installation installation, Query query, @Nullable Write write) {
    Configuration configuration = requireNonNull(query.configuration());
    RecordBatch batch = of(query);
    if (batch == null && Dmls.targetOf(query) != null) {
      batch = new RecordBatch(installation, configuration, query);
      configuration.data(RecordBatch.class, batch);
      EndShield.raise();
    }
    if (batch != null) {
      batch.add(query, write);
    }
  }

  private void add(Query query, @Nullable Write write) {
    Entry entry = new Entry(query);
    entries.add(entry);
    if (write != null) {
      writes.add(write);
      write.enter(transaction);
      if (write.checked) {
        Change change = write.change(planning, query);
        boolean numbered = transaction != null && transaction.gathering() != null;
        int place = counts.merge(change.model, 1, Integer::sum) - 1;
        // jOOQ goes on to alter the record, and to detach it from the batch's settings.
        entry.change = Views.freeze(numbered ? change : change.at(place));
      }
    }
  }

  /** Notes the text by which jOOQ will group a captured statement, as listeners have left it. */
  static void rendered(ExecuteContext context) {
    Query query = context.query();
    RecordBatch batch = query == null || query instanceof Select<?> ? null : of(query);
    Entry last = batch == null ? null : batch.entries.get(batch.entries.size() - 1);
    if (last != null && last.query == query) {
      last.sql = context.sql();
    }
  }

  /** The batch that is about to send these statements, if they were captured from records. */
  static @Nullable RecordBatch of(ExecuteContext context) {
    return context.batchMode() == ExecuteContext.BatchMode.NONE
            || context.batchQueries().length == 0
        ? null
        : of(context.batchQueries()[0]);
  }

  private static @Nullable RecordBatch of(Query query) {
    Configuration configuration = query.configuration();
    return configuration == null ? null : (RecordBatch) configuration.data(RecordBatch.class);
  }

  /** Restores the records that a batch has gathered on this configuration, if it is a batch's. */
  static void abandon(Configuration configuration) {
    if (configuration.data(RecordBatch.class) instanceof RecordBatch batch) {
      batch.writes.forEach(Write::restore);
    }
  }

  /** Ends the lease of a batch that a listener has stopped between two of its statements. */
  static void abandon(ExecuteContext context) {
    RecordBatch batch = of(context);
    if (batch != null && batch.kept != null) {
      batch.kept.close();
      abandon(batch.configuration);
    }
  }

  Lease lease() {
    return kept != null ? kept : new Lease(configuration.connectionProvider());
  }

  /** Judges all records before the first statement, and lets this one pass. */
  void pass(ExecuteContext context, Execution execution) {
    Database database = Database.on(execution.lease(), installation, configuration);
    execution.onUndone(() -> writes.forEach(Write::restore));
    if (judged == null) {
      Fate all = judge(database, changes(entry -> true));
      judged = all;
      Supplier<List<Entry>> sent =
          () -> context.batchMode() == ExecuteContext.BatchMode.SINGLE ? inGroups() : entries;
      all.watchRecords(
          () -> sent.get().stream().map(entry -> entry.query).toList(),
          () ->
              sent.get().stream()
                  .<@Nullable Change>map(
                      entry ->
                          entry.change == null ? null : all.asJudged(List.of(entry.change)).get(0))
                  .toList());
    }
    if (!judged.isWithheld()) {
      judged.resume(
          database,
          (explanation, error, aftermath) ->
              trace(context, database, explanation, error, aftermath));
    }
    execution.pass(judged);
    boolean more = execution.lease().isHeldTogether() && !judged.isWithheld() && !isLast(context);
    kept = more ? execution.lease() : null;
    if (more) {
      execution.keepLease();
    } else {
      EndShield.lower();
    }
  }

  private Fate judge(Database database, List<Change> changes) {
    Fate all = new Fate(database, changes);
    if (!changes.isEmpty()) {
      all.judgeRecords(Way.BATCH);
      all.afterWrite();
    }
    return all;
  }

  /** A batch's error does not tell all of its bad rows, and seldom even one. */
  private List<Failure> trace(
      ExecuteContext context,
      Database database,
      Explanation explanation,
      SQLException error,
      Explanation.Aftermath aftermath) {
    boolean grouped = context.batchMode() == ExecuteContext.BatchMode.SINGLE;
    if (aftermath == Explanation.Aftermath.UNDONE
        && database.lease.isAtomic()
        && entries.size() > 1) {
      Replay replay = new Replay(database);
      for (Entry entry : grouped ? inGroups() : entries) {
        if (!replay.send(
            entry.query,
            entry.change == null
                ? null
                : requireNonNull(judged).asJudged(List.of(entry.change)).get(0))) {
          break;
        }
      }
      List<Failure> found = replay.undo(changes(entry -> true));
      if (!found.isEmpty()) {
        return found;
      }
    }
    Query[] sent = context.batchQueries();
    List<Change> suspects = Blame.narrow(error, grouped ? groupOf(sent[0]) : changesOf(sent));
    return explanation.failures(suspects, entries.size() == 1 ? suspects.size() : 0, aftermath);
  }

  /** The entries in the order that jOOQ sends prepared statements in. */
  private List<Entry> inGroups() {
    Map<String, List<Entry>> groups = new LinkedHashMap<>();
    entries.forEach(
        entry -> groups.computeIfAbsent(entry.sql(), sql -> new ArrayList<>()).add(entry));
    return groups.values().stream().flatMap(List::stream).toList();
  }

  private List<Change> changes(Predicate<Entry> wanted) {
    List<Change> changes =
        entries.stream()
            .filter(entry -> entry.change != null && wanted.test(entry))
            .<Change>map(entry -> requireNonNull(entry.change))
            .toList();
    return judged == null ? changes : judged.asJudged(changes);
  }

  private List<Change> changesOf(Query[] queries) {
    Set<Query> sent = Collections.newSetFromMap(new IdentityHashMap<>());
    Collections.addAll(sent, queries);
    return changes(entry -> sent.contains(entry.query));
  }

  private List<Change> groupOf(Query leading) {
    String sql = entries.stream().filter(e -> e.query == leading).findFirst().orElseThrow().sql();
    return changes(entry -> entry.sql().equals(sql));
  }

  /**
   * jOOQ sends static statements in order, {@code batchSize} at a time. Of prepared ones it sends a
   * JDBC batch for each distinct text, through the first query that has it.
   */
  private boolean isLast(ExecuteContext context) {
    Query[] queries = context.batchQueries();
    Query last = entries.get(entries.size() - 1).query;
    if (context.batchMode() == ExecuteContext.BatchMode.SINGLE) {
      Set<String> texts = new HashSet<>();
      for (Entry entry : entries) {
        last = texts.add(entry.sql()) ? entry.query : last;
      }
    }
    return queries[queries.length - 1] == last;
  }
}
