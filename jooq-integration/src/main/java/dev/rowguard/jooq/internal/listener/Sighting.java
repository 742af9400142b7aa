package dev.rowguard.jooq.internal.listener;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.rows.Check;
import dev.rowguard.jooq.internal.backend.known.Backends;
import dev.rowguard.jooq.internal.error.Blame;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.Explanation;
import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.guard.Judge;
import dev.rowguard.jooq.internal.guard.TransactionCheck;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.statement.Dml;
import dev.rowguard.jooq.internal.transaction.Lease;
import dev.rowguard.jooq.internal.transaction.Transaction;
import dev.rowguard.jooq.internal.watch.Observation;
import dev.rowguard.jooq.internal.watch.Script;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jooq.Configuration;
import org.jooq.ExecuteContext;
import org.jooq.Query;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/** The writes of one statement or batch in observe mode, judged before they are sent and after. */
final class Sighting {
  private final Glimpses connections;
  private final Database database;
  private final Map<Table<?>, Integer> counts = new HashMap<>();
  private final List<Change> changes = new ArrayList<>();
  private List<Change> standIns = List.of();
  private int tracked;
  private boolean ofRecords;
  private @Nullable TransactionCheck check;
  private @Nullable Observation observation;

  Sighting(Installation installation, Configuration configuration, Table<?> first) {
    connections =
        new Glimpses(configuration.connectionProvider(), Backends.of(configuration.dialect()));
    Configuration looking = Connections.onlyOn(configuration, connections);
    Transaction transaction;
    try (Lease lease = new Lease(connections.unshielded())) {
      // SQLite makes a transaction that has read fail, where its write would have waited.
      Database.on(lease, installation, looking).beforeWriting(first);
      transaction = lease.transaction();
    }
    database = Database.looking(installation, looking, transaction);
  }

  /** For a record listener that no other tells of the statement. */
  static void ofLoneRecord(Installation installation, Write write) {
    Sighting sighting = new Sighting(installation, write.configuration, write.record.getTable());
    sighting.add(write, null);
    sighting.judgeRecords();
  }

  void add(Write write, @Nullable Query query) {
    ofRecords = true;
    changes.add(numbered(write.preview(database, query)));
  }

  boolean isOfRecords() {
    return ofRecords;
  }

  /** A batch's records are judged before the first of its statements. */
  void judgeRecords() {
    if (check == null) {
      tracked = changes.size();
      judge(mode().conclusively());
      tell();
    }
  }

  void judgeStatements(List<List<Dml>> statements) {
    Script script = Script.of(database, statements);
    script.changes().forEach(change -> changes.add(change.index() < 0 ? change : numbered(change)));
    standIns = script.standIns();
    tracked = script.tracked();
    TransactionCheck done = judge(mode());
    if (!done.isStopped() && database.guard.hasDeclaredRules()) {
      observation = script.observe(done, changes.stream().map(done.pending()::latest).toList());
    }
    tell();
    if (observation != null) {
      observation.lookBefore(database);
    }
  }

  private Check.Mode mode() {
    return new Check.Mode(false, tracked > 1, database.gathering() != null);
  }

  private TransactionCheck judge(Check.Mode mode) {
    TransactionCheck done =
        new Judge(database, database.rowsToWrite()).some(mode, changes, tracked);
    check = done;
    return done;
  }

  private void tell() {
    database.guard.tell(requireNonNull(check).failures());
    if (database.backend.errorAbortsTransaction() && database.transaction != null) {
      sent().forEach(change -> Blame.prepare(database.planner(), change));
    }
  }

  private Change numbered(Change change) {
    return change.at(database.nextPlace(change, counts));
  }

  private List<Change> sent() {
    return Stream.concat(changes.stream(), standIns.stream()).toList();
  }

  /** Judges what the write has left, or else explains its error. */
  void finish(ExecuteContext context) {
    try {
      judgeOutcome(context);
    } finally {
      if (database.transaction != null) {
        // For the rules that wait for the commit.
        connections.stayOn(database.transaction.outermost().connection());
      }
    }
  }

  private void judgeOutcome(ExecuteContext context) {
    Observation watching = observation;
    if (context.exception() != null) {
      if (watching != null) {
        watching.abandon();
      }
      explain(context);
      return;
    }
    if (check != null) {
      check.defer();
    }
    if (watching != null) {
      int[] rows = context.batchRows();
      watching.lookAfter(
          database,
          place ->
              context.query() != null ? context.rows() : place < rows.length ? rows[place] : -1);
    }
  }

  private void explain(ExecuteContext context) {
    Explanation explanation = Explanation.of(database, context.sqlException(), sent());
    // In db.batched the error may be that of any write.
    if (explanation == null || check == null || connections.isBatched()) {
      return;
    }
    Explanation.Aftermath aftermath =
        connections.isAborted()
            ? Explanation.Aftermath.ABORTED
            : context.query() == null
                ? Explanation.Aftermath.PARTIAL
                : Explanation.Aftermath.UNDONE;
    List<Change> suspects =
        context.query() == null
            ? Blame.narrow(requireNonNull(context.sqlException()), sent())
            : sent();
    List<Failure> found =
        explanation.failures(suspects, context.query() == null ? 0 : tracked, aftermath);
    database.guard.tell(Explanation.beyond(check.failures(), found));
  }
}
