package dev.rowguard;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.rule.Declaration;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jooq.Record;

/**
 * Collects the failures of a {@link BatchRule}.
 *
 * @param <R> the record
 */
public final class BatchFailures<R extends Record> {
  private final IdentityHashMap<Record, Change> changes = new IdentityHashMap<>();
  private final Map<Change, Failures<R>> collectors = new LinkedHashMap<>();

  BatchFailures(List<Change> shown) {
    shown.forEach(change -> changes.put(change.view(), change));
  }

  /** The collector for one of the records that the rule was given. */
  public Failures<R> of(R record) {
    Change change = changes.get(record);
    if (change == null) {
      throw new IllegalArgumentException("This is not one of the records that the rule was given");
    }
    return collectors.computeIfAbsent(change, Failures::new);
  }

  void close(Declaration rule, Function<Change, RowFailures> found) {
    collectors.forEach((change, failures) -> failures.close(rule, found.apply(change)));
  }
}
