package dev.rowguard.jooq.internal.gathering;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.FailureList;
import dev.rowguard.internal.plan.Family;
import dev.rowguard.jooq.internal.query.Chunks;
import java.lang.ref.WeakReference;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** The rows whose rules are to run just before the commit. */
final class DeferredFamilies {
  private static final int CHUNK = 1000;

  /** The user's record of a parent, if the transaction saw one. */
  private record Parent(WeakReference<TableRecord<?>> record, int index) {}

  private final Map<Family, Map<Tuple, @Nullable Parent>> waiting = new LinkedHashMap<>();
  private final Map<Family, Gathering.FamilyJudge> judges = new HashMap<>();
  private int pruneAt = FailureList.LIMIT;

  void add(Family family, Tuple key, Change trigger, Gathering.FamilyJudge judge) {
    Map<Tuple, @Nullable Parent> parents =
        waiting.computeIfAbsent(family, unused -> new LinkedHashMap<>());
    judges.put(family, judge);
    if (!family.blamesChildren()
        && trigger.model == family.parentKey().model
        && key.equals(family.parentKey().of(trigger.record()))) {
      parents.put(key, new Parent(new WeakReference<>(trigger.record()), trigger.index()));
    } else {
      parents.putIfAbsent(key, null);
    }
  }

  void addAll(DeferredFamilies inner) {
    judges.putAll(inner.judges);
    inner.waiting.forEach(
        (family, parents) ->
            parents.forEach(
                waiting.computeIfAbsent(family, unused -> new LinkedHashMap<>())::putIfAbsent));
  }

  /** Forgets, once there are many, the families that pass. A later change brings one back. */
  void prune() {
    if (!waiting.isEmpty() && size() >= pruneAt) {
      waiting.forEach(
          (family, parents) -> {
            if (!family.canBeSettledEarly()) {
              return;
            }
            Set<Tuple> failing = new HashSet<>();
            judge(
                family,
                (key, failures) -> failing.addAll(failures.isEmpty() ? Set.of() : Set.of(key)));
            parents.keySet().retainAll(failing);
          });
      pruneAt = Math.max(FailureList.LIMIT, 2 * size());
    }
  }

  void judgeInto(FailureList failures) {
    waiting.keySet().forEach(family -> judge(family, (key, found) -> failures.add(found)));
  }

  void clear() {
    waiting.clear();
  }

  private int size() {
    return waiting.values().stream().mapToInt(Map::size).sum();
  }

  private void judge(Family family, BiConsumer<Tuple, List<Failure>> answer) {
    Map<Tuple, @Nullable Parent> parents = requireNonNull(waiting.get(family));
    for (List<Tuple> keys :
        Chunks.of(
            parents.keySet(), family.canBeSettledEarly() ? CHUNK : Math.max(1, parents.size()))) {
      requireNonNull(judges.get(family))
          .judge(family, keys)
          .forEach((key, judged) -> answer.accept(key, attributed(judged, parents.get(key))));
    }
  }

  private static List<Failure> attributed(List<Failure> failures, @Nullable Parent parent) {
    TableRecord<?> record = parent == null ? null : parent.record.get();
    return parent == null || record == null
        ? failures
        : failures.stream().map(f -> f.of(record, parent.index)).toList();
  }
}
