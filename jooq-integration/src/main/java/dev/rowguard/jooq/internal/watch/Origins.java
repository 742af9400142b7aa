package dev.rowguard.jooq.internal.watch;

import static java.util.Objects.requireNonNullElse;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Landed;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.statement.Reading;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import java.util.stream.Stream;
import org.jooq.TableRecord;
import org.jooq.impl.QOM;
import org.jspecify.annotations.Nullable;

/**
 * Makes changes of a write's rows, and pairs each with the one that stood for it before the write.
 */
final class Origins implements Difference.Sink {
  private final Reading reading;
  private final TableModel model;
  private final Landing landing;
  private final boolean deletesJudged;
  private final Map<Tuple, Change> byKey = new HashMap<>();

  /** The inserts whose keys are drawn, in the order in which their rows will come. */
  private final Deque<Change> keyless = new ArrayDeque<>();

  private final BitSet inserted = new BitSet();
  private final BitSet assigned = new BitSet();

  Origins(Reading reading, List<Change> judged, Landing landing, boolean deletesJudged) {
    this.reading = reading;
    this.landing = landing;
    this.deletesJudged = deletesJudged;
    model = reading.plan().model;
    for (Change change : judged) {
      Tuple key =
          change.operation == Operation.INSERT
              ? ColumnSet.primaryKey(model).after(change)
              : ColumnSet.identity(change);
      if (key != null && key.isKnown()) {
        byKey.putIfAbsent(key, change);
      } else if (change.operation == Operation.INSERT
          && (judged.size() == 1 || !change.isUpsert())) {
        keyless.add(change);
      }
    }
    Arrays.stream(reading.assigned()).filter(i -> i >= 0).forEach(assigned::set);
    if (reading.dml().query() instanceof QOM.Insert<?> insert) {
      Arrays.stream(model.indexesOf(Reading.columnsOf(reading.dml(), model, insert)))
          .filter(i -> i >= 0)
          .forEach(inserted::set);
    }
  }

  @Override
  public void accept(@Nullable TableRecord<?> before, @Nullable TableRecord<?> after) {
    if (after == null && (deletesJudged || !reading.dml().may(Operation.DELETE))) {
      return;
    }
    TableRecord<?> row = requireNonNullElse(before, after);
    Change judged = byKey.remove(ColumnSet.primaryKey(model).of(row));
    IntPredicate named =
        before != null
            ? assigned::get
            : inserted.isEmpty() ? i -> row.get(i) != null : inserted::get;
    landing.add(Landed.of(model, before, after, named), judged != null ? judged : keyless.poll());
  }

  @Override
  public boolean isFull() {
    return landing.isFull();
  }

  /** An insert whose row is nowhere, although it could meet no other, is judged as it was given. */
  void finish() {
    Stream.concat(byKey.values().stream(), keyless.stream())
        .filter(
            change ->
                change.operation == Operation.INSERT && !change.isUpsert() && !landing.isFull())
        .forEach(landing::addUnfound);
  }
}
