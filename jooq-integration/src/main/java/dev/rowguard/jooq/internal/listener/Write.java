package dev.rowguard.jooq.internal.listener;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Views;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.record.Snapshot;
import dev.rowguard.internal.rows.Preparer;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.Guard;
import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.statement.Dmls;
import dev.rowguard.jooq.internal.statement.Reading;
import dev.rowguard.jooq.internal.transaction.Transaction;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jooq.Configuration;
import org.jooq.Field;
import org.jooq.Query;
import org.jooq.QueryPart;
import org.jooq.TableRecord;
import org.jooq.conf.SettingsTools;
import org.jooq.impl.QOM;
import org.jspecify.annotations.Nullable;

/** A record between its Start and End events. */
final class Write {
  final TableRecord<?> record;
  final Configuration configuration;

  /** False in an unchecked block, where a rollback must still put the record back. */
  final boolean checked = !Guard.isOff();

  private final Installation installation;
  private final @Nullable Operation operation;
  private final Snapshot before;
  private Preparer preparer = new Preparer();
  private int index;
  private @Nullable Fate fate;
  private boolean undone;
  private boolean reachedStatement;

  /** Without an operation it is a merge. */
  Write(
      Installation installation,
      TableRecord<?> record,
      Configuration configuration,
      @Nullable Operation operation) {
    this.installation = installation;
    this.record = record;
    this.configuration = configuration;
    this.operation = operation;
    before = Snapshot.beforeWrite(record, configuration);
  }

  /** Runs the steps that alter the record, as far as they need no database. */
  Preparer prepare() {
    preparer = installation.guard.prepare(record, operation, configuration);
    return preparer;
  }

  /** The change that the write makes; without an operation, as a merge. */
  Change change(Database database, @Nullable Operation operation) {
    TablePlan plan = database.planner().of(record);
    Change change =
        preparer.marking(plan.change(record, operation != null ? operation : Operation.INSERT));
    // A merge that sends no key has no row to meet.
    boolean merges =
        operation == null
            && plan.uniques.stream().anyMatch(rule -> change.writesAny(rule.key().columns));

    return Views.asSent(merges ? change.onConflict(Change.OnConflict.MERGE) : change).at(index);
  }

  /**
   * The change that this statement makes, which names fewer columns after {@code store(fields)}.
   */
  Change change(Database database, Query query) {
    if (query instanceof QOM.Insert<?> insert) {
      return restricted(
          change(database, insert.$onDuplicateKeyUpdate() ? null : Operation.INSERT),
          insert.$columns());
    }
    return query instanceof QOM.Update<?> update
        ? restricted(change(database, Operation.UPDATE), update.$set().keySet())
        : change(database, Operation.DELETE);
  }

  /**
   * The change that the write would make once it were prepared. The record is left as it is.
   *
   * @param query null if it is not known yet
   */
  Change preview(Database database, @Nullable Query query) {
    Change asked = change(database, operation);
    Change sent = query == null ? asked : change(database, query);
    if (!database.planner().of(record).hasPreparations()) {
      return Views.freeze(sent);
    }
    Snapshot unprepared = new Snapshot(record);
    try {
      database.inContext(() -> prepare().settle(database.planner(), database.rowsToWrite()));
      return Views.restrict(
          change(database, operation),
          column -> sent.isWritten(column) || !asked.isWritten(column));
    } finally {
      unprepared.restore(record);
    }
  }

  private static Change restricted(Change change, Collection<? extends QueryPart> named) {
    int expected = 0;
    for (Column column : change.model.columns) {
      expected += change.isWritten(column.index) || column.versioned ? 1 : 0;
    }
    if (named.size() < expected) {
      BitSet columns = new BitSet();
      for (QueryPart part : named) {
        int column = part instanceof Field<?> field ? change.model.indexOf(field.getName()) : -1;
        if (column < 0) {
          return change;
        }
        columns.set(column);
      }
      return Views.restrict(change, columns::get);
    }
    return change;
  }

  /** Whether the statement binds this record's values, and not those of a like statement. */
  boolean isBoundIn(Query query) {
    Planner planner = Database.reading(installation, configuration).planner();
    Change bound =
        Dmls.typed(query).stream()
            .flatMap(dml -> Reading.of(dml, planner.of(dml.table())).changes().stream())
            .findFirst()
            .orElse(null);
    return bound != null
        && Stream.of(bound.model.columns)
            .filter(column -> !column.versioned && bound.after(column.index) != null)
            .allMatch(
                column ->
                    Objects.deepEquals(bound.after(column.index), record.get(column.index))
                        || Objects.deepEquals(
                            bound.after(column.index), record.original(column.index)));
  }

  /** Lets the transaction put the record back, if it is rolled back. */
  void enter(@Nullable Transaction transaction) {
    reachedStatement = true;
    if (transaction != null) {
      index = transaction.remember(record, before, operation == Operation.DELETE);
    }
  }

  /** Judges the record's own statement, and throws unless it can be sent or withheld. */
  void pass(Query query, Execution execution) {
    execution.onUndone(() -> undone = true);
    if (!checked) {
      enter(execution.lease().transaction());
      return;
    }
    Database database = Database.on(execution.lease(), installation, configuration);
    enter(database.transaction);
    database.beforeWriting(record.getTable());
    List<Change> changes = List.of(change(database, query));
    fate = new Fate(database, changes);
    fate.judgeRecords(execution.way());
    Fate judged = fate;
    fate.watchRecords(() -> List.of(query), () -> new ArrayList<>(judged.asJudged(changes)));
    if (operation == Operation.DELETE) {
      // Of buffered writes, only a delete alters its record.
      fate.onLateRefusal(this::restore);
    }
    execution.onWithheld(this::withhold);
    execution.pass(fate);
  }

  /** Keeps jOOQ from taking the count of 0 for another transaction's change. */
  private void withhold() {
    undone = true;
    if (Boolean.TRUE.equals(configuration.settings().isExecuteWithOptimisticLocking())) {
      record.attach(
          configuration.derive(
              SettingsTools.clone(configuration.settings())
                  .withExecuteWithOptimisticLocking(false)));
    }
  }

  void restore() {
    before.restore(record);
  }

  void end(boolean failed) {
    // jOOQ makes a record look deleted even if nothing was.
    if (undone || (failed && !reachedStatement)) {
      record.attach(configuration);
      restore();
    }
    if (fate != null && (!failed || !undone)) {
      fate.afterWrite();
    }
  }
}
