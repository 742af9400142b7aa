package dev.rowguard.jooq.internal.watch;
import dev.rowguard.jooq.internal.guard.Database;
import java.util.Arrays;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Outlook;
import java.util.LinkedHashSet;
import dev.rowguard.jooq.internal.query.Chunks;
import org.jooq.impl.DSL;
import dev.rowguard.jooq.internal.statement.Reading;
import java.util.stream.Collectors;
import dev.rowguard.internal.value.Order;
import org.jooq.TableRecord;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.schema.TableModel;
import java.util.List;
import org.jspecify.annotations.Nullable;
import dev.rowguard.jooq.internal.statement.Dml;
import java.util.Set;
import java.util.Map;
import dev.rowguard.internal.change.Tuple;
import org.jooq.Condition;
import dev.rowguard.internal.rows.Lookup;
import dev.rowguard.internal.change.Change;
import static java.util.Objects.requireNonNull;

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
  private final boolean movesKeys;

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
    movesKeys = survey.scope().isExact() && Arrays.stream(reading.assigned()).anyMatch(i -> ColumnSet.primaryKey(model).includes(new int[] {i}));
  }

  void findAltered() {
    survey.forEachPage(hits -> {
      List<@Nullable Tuple> keys = hits.stream().<@Nullable Tuple>map(this::keyAfter).toList();
      Map<Tuple, TableRecord<?>> stored = ReadBack.rows(database, model, keys, Lookup.Purpose.PARENTS);
      for (int i = 0; i < hits.size(); i++) {
        compare(hits.get(i), stored.get(keys.get(i)), told != null && told.remove(keys.get(i)));
      }
      return !sink.isFull();
    });
  }

  private @Nullable Tuple keyAfter(Survey.Hit hit) {
    return movesKeys ? ColumnSet.primaryKey(model).after(survey.foresee(hit, hit.row())) : survey.keyOf(hit);
  }

  private void compare(Survey.Hit hit, @Nullable TableRecord<?> now, boolean written) {
    TableRecord<?> before = hit.row();
    if (now == null) {
      deleted++;
      sink.accept(before, null);
    } else if (!Arrays.stream(model.allColumns).allMatch(i -> Order.same(before.get(i), now.get(i)))) {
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
    return Arrays.stream(model.allColumns).allMatch(i -> !foreseen.isKnown(i) || Order.same(foreseen.after(i), foreseen.before(i)));
  }

  /** Finds the rows that were not there before, in the order of their keys unless those were told. */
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
    survey.forEachPage(hits -> {
      Condition beyond = survey.reader().after(hits.get(hits.size() - 1).values());
      findBeside(hits, unread[0].andNot(beyond));
      unread[0] = beyond;
      return !sink.isFull();
    });
    findBeside(List.of(), unread[0]);
  }

  private void findBeside(List<Survey.Hit> old, Condition range) {
    Set<@Nullable Tuple> known = old.stream().<@Nullable Tuple>map(survey::keyOf).collect(Collectors.toSet());
    ColumnSet primaryKey = ColumnSet.primaryKey(model);
    survey.reader().scan(range, false, page -> {
      List<TableRecord<?>> rows = page.stream().<TableRecord<?>>map(survey.reader()::toRecord).filter(row -> !known.contains(primaryKey.of(row))).toList();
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
    Map<Tuple, TableRecord<?>> stored = sink.isFull() ? Map.of() : ReadBack.rows(database, model, keys, Lookup.Purpose.PARENTS);
    keys.stream().filter(key -> key != null && stored.containsKey(key)).forEach(key -> arrive(requireNonNull(stored.get(key))));
  }

  private void arrive(TableRecord<?> row) {
    inserted++;
    sink.accept(null, row);
  }
}
