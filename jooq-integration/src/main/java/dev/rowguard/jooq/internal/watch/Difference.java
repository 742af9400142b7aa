package dev.rowguard.jooq.internal.watch;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Outlook;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.rows.Lookup;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.value.Order;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.query.Chunks;
import dev.rowguard.jooq.internal.statement.Dml;
import dev.rowguard.jooq.internal.statement.Reading;
import java.util.Arrays;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jooq.Condition;
import org.jooq.TableRecord;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/** Compares a scope after the write with its survey, hands on what has changed, and counts it. */
final class Difference {
  /** Hears of a row that was written; one of its two states may be null. */
  interface Sink {
    void accept(@Nullable TableRecord<?> before, @Nullable TableRecord<?> after);

    /** Whether there is no use in finding more. */
    boolean isFull();
  }

  private final Database database;
  private final Dml dml;
  private final TableModel model;
  private final Survey survey;
  private final Sink sink;
  private final boolean setsKey;
  private final boolean movesKeys;

  /** Set if rows may get new keys that the survey cannot tell. */
  private final @Nullable Rekeying rekeying;

  private final Set<@Nullable Tuple> arrivals = new HashSet<>();

  /** The written keys that have not been met yet, if the driver has told them. */
  private final @Nullable Set<Tuple> told;

  long inserted;
  long updated;
  long deleted;

  /** The rows that are as they were, and may have been written with the values that they had. */
  long idle;

  Difference(Database database, Reading reading, Survey survey, Outcome outcome, Sink sink) {
    this.database = database;
    this.survey = survey;
    this.sink = sink;
    dml = reading.dml();
    model = reading.plan().model;
    told = outcome.keys() == null ? null : new LinkedHashSet<>(outcome.keys());
    setsKey = reading.setsKey();
    movesKeys = survey.scope().isExact() && setsKey;
    rekeying = setsKey && !movesKeys && !dml.may(Operation.DELETE) ? new Rekeying(model) : null;
  }

  /**
   * Hands on the rows that were kept to be paired, and answers whether it is clear which has become
   * which.
   */
  boolean finish() {
    if (rekeying != null) {
      for (Rekeying.Pair pair : rekeying.pairs()) {
        inserted += pair.before() == null ? 1 : 0;
        updated += pair.before() == null ? 0 : 1;
        deleted -= pair.before() == null ? 0 : 1;
        sink.accept(pair.before(), pair.after());
      }
    }
    return (rekeying == null || !rekeying.ambiguous)
        && (deleted == 0 || inserted == 0 || (dml.may(Operation.DELETE) && !setsKey));
  }

  void findAltered() {
    survey.forEachPage(
        hits -> {
          List<@Nullable Tuple> keys = hits.stream().<@Nullable Tuple>map(this::keyAfter).toList();
          Map<Tuple, TableRecord<?>> stored =
              ReadBack.rows(database, model, keys, Lookup.Purpose.PARENTS);
          for (int i = 0; i < hits.size(); i++) {
            compare(hits.get(i), stored.get(keys.get(i)), told != null && told.remove(keys.get(i)));
          }
          return !sink.isFull();
        });
  }

  private @Nullable Tuple keyAfter(Survey.Hit hit) {
    return movesKeys
        ? ColumnSet.primaryKey(model).after(survey.foresee(hit, hit.row()))
        : survey.keyOf(hit);
  }

  private void compare(Survey.Hit hit, @Nullable TableRecord<?> now, boolean written) {
    TableRecord<?> before = hit.row();
    if (now == null) {
      deleted++;
      if (rekeying == null || !rekeying.leave(before)) {
        sink.accept(before, null);
      }
    } else if (!Arrays.stream(model.allColumns)
        .allMatch(i -> Order.same(before.get(i), now.get(i)))) {
      updated++;
      sink.accept(before, now);
    } else if (told != null ? written : dml.may(Operation.UPDATE) && mayBeIdle(hit)) {
      idle++;
      if (written || survey.scope().isExact()) {
        sink.accept(before, now);
      }
    }
  }

  /** False if the statement would have given the row another value. */
  private boolean mayBeIdle(Survey.Hit hit) {
    if (dml.may(Operation.INSERT) || survey.scope().fit() == Scope.Fit.FIRM) {
      return true;
    }
    Change foreseen = Outlook.of(survey.foresee(hit, hit.row()), model.allColumns, null);
    return Arrays.stream(model.allColumns)
        .allMatch(i -> !foreseen.isKnown(i) || Order.same(foreseen.after(i), foreseen.before(i)));
  }

  /**
   * Finds the rows that were not there before, in the order of their keys unless those were told.
   */
  void findNew() {
    if (told != null) {
      Chunks.of(told, Survey.PAGE).forEach(this::arrive);
      return;
    }
    if (survey.few() != null) {
      findBeside(survey.few(), DSL.noCondition());
      return;
    }
    // The pages are in the database's order, so each stands for a range of keys.
    Condition[] unread = {DSL.noCondition()};
    survey.forEachPage(
        hits -> {
          Condition beyond = survey.reader().after(hits.get(hits.size() - 1).values());
          findBeside(hits, unread[0].andNot(beyond));
          unread[0] = beyond;
          return !sink.isFull();
        });
    findBeside(List.of(), unread[0]);
  }

  private void findBeside(List<Survey.Hit> old, Condition range) {
    Set<@Nullable Tuple> known = new HashSet<>();
    old.forEach(hit -> known.add(survey.keyOf(hit)));
    ColumnSet primaryKey = ColumnSet.primaryKey(model);
    survey
        .reader()
        .scan(
            range,
            false,
            page -> {
              List<TableRecord<?>> rows =
                  page.stream()
                      .<TableRecord<?>>map(survey.reader()::toRecord)
                      .filter(row -> !known.contains(primaryKey.of(row)))
                      .toList();
              if (survey.scope().hold() != Scope.Hold.NONE && database.backend.readsSnapshot()) {
                // The snapshot may have rows that were deleted before the survey.
                arrive(rows.stream().<@Nullable Tuple>map(primaryKey::of).toList());
              } else {
                rows.forEach(this::arrive);
              }
              return !sink.isFull();
            });
  }

  private void arrive(List<? extends @Nullable Tuple> keys) {
    Map<Tuple, TableRecord<?>> stored =
        sink.isFull() ? Map.of() : ReadBack.rows(database, model, keys, Lookup.Purpose.PARENTS);
    keys.stream()
        .filter(key -> key != null && stored.containsKey(key))
        .forEach(key -> arrive(requireNonNull(stored.get(key))));
  }

  private void arrive(TableRecord<?> row) {
    // A merge's rows may be found both by its condition and by their keys.
    if ((!dml.isMerge() || arrivals.add(ColumnSet.primaryKey(model).of(row)))
        && (rekeying == null || !rekeying.arrive(row))) {
      inserted++;
      sink.accept(null, row);
    }
  }

  /** Finds the rows of another scope, which had none before the write. */
  void findIn(Scope vacant) {
    ScopeReader reader = new ScopeReader(database, dml, model, vacant);
    reader.scan(
        DSL.noCondition(),
        false,
        (List<List<@Nullable Object>> page) -> {
          for (List<@Nullable Object> values : page) {
            arrive(reader.toRecord(values));
          }
          return !sink.isFull();
        });
  }
}
