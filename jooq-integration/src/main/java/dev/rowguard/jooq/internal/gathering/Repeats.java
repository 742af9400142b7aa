package dev.rowguard.jooq.internal.gathering;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.FailureList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/**
 * Notices a write that is withheld again and again. Its count of 0 looks like a lost race to a loop
 * that retries, which would never end.
 */
public final class Repeats {
  /** How often the same write may be withheld. */
  public static final int LIMIT = 100;

  /** How many may be in all, for a loop that tries new values each time. */
  public static final int TOTAL_LIMIT = 100_000;

  /** Records are equal by their values, and two equal ones are still two writes. */
  private record Same(TableRecord<?> record) {
    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Same that && record == that.record;
    }

    @Override
    public int hashCode() {
      return System.identityHashCode(record);
    }
  }

  private final Map<Object, Integer> counts = new HashMap<>();

  private int total;

  Repeats() {}

  /** What the attempts at one write of a record have in common: its row, or else the record. */
  public static Object targetOf(Change change) {
    Tuple key = ColumnSet.target(change);
    return key != null ? List.of(change.model.table, key) : new Same(change.record());
  }

  /** Counts one more attempt, and answers whether that is too many. */
  public boolean isEndless(Object target) {
    return count(target) >= LIMIT || ++total >= TOTAL_LIMIT;
  }

  /** Whether an earlier attempt has failed in just this way. */
  public boolean isKnown(Object target, List<Failure> failures) {
    List<Object> attempt = new ArrayList<>(List.of(target));
    failures.forEach(failure -> attempt.add(Arrays.asList(failure.spec(), failure.value())));
    return count(attempt) > 1;
  }

  private int count(Object key) {
    if (counts.size() >= FailureList.LIMIT) {
      counts.clear();
    }
    return counts.merge(key, 1, Integer::sum);
  }
}
