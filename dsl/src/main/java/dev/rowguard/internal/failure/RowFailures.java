package dev.rowguard.internal.failure;

import dev.rowguard.Codes;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jooq.Field;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** Collects the failures of one record during a check. */
public final class RowFailures {
  /** Bounds the search for a twin when every element of a long array fails. */
  private static final int MAX_TWIN_SEARCH = 64;

  private final TableRecord<?> record;
  private final int index;
  private final Provenance provenance;
  private final Wording wording;
  private final boolean failFast;
  private @Nullable List<Failure> failures;
  private boolean failed;
  private Set<Object> open = Set.of();
  private @Nullable RuntimeException skipped;

  /**
   * From the first suspicion on: all suspicions, and the failures with the likely ones among them.
   */
  private @Nullable Doubts doubts;

  private record Doubts(List<Failure> suspicions, RowFailures withLikely) {}

  public RowFailures(
      TableRecord<?> record, int index, Provenance provenance, Wording wording, boolean failFast) {
    this.record = record;
    this.provenance = provenance;
    this.index = index;
    this.wording = wording;
    this.failFast = failFast;
  }

  public void add(FailureSpec spec, @Nullable Object value) {
    add(spec, value, Map.of());
  }

  public void add(FailureSpec spec, @Nullable Object value, Map<String, Object> supplied) {
    add(new Failure(record, index, spec, value, supplied, wording, provenance));
  }

  public void addFaultsOfInput() {
    if (!provenance.faults().isEmpty()) {
      Provenances.markUnseen(record, false);
    }
    for (int i = 0; i < provenance.faults().size(); i++) {
      add(provenance.faults().get(i).spec(), provenance.faults().get(i).given());
    }
  }

  /** Reports a column as missing, whatever the schema says, unless a rule of the user's has. */
  public void require(Field<?> field) {
    FailureSpec spec = FailureSpec.of(Codes.NULL_NOT_ALLOWED).on(List.of(field));
    Failure missing = new Failure(record, index, spec, null, Map.of(), wording, provenance);
    if (toList().stream().noneMatch(f -> f.resembles(missing) && !f.spec().fromSchema())) {
      add(missing);
    }
  }

  /** Adds a failure of a schema rule. Unless it is certain, it stops nothing and hides no other. */
  public void add(
      Trust trust, FailureSpec spec, @Nullable Object value, Map<String, Object> supplied) {
    Failure failure = new Failure(record, index, spec, value, supplied, wording, provenance);
    if (trust == Trust.CERTAIN) {
      add(failure);
      return;
    }
    if (doubts == null) {
      RowFailures copy = new RowFailures(record, index, provenance, wording, failFast);
      toList().forEach(copy::add);
      doubts = new Doubts(new ArrayList<>(), copy);
    }
    doubts.suspicions.add(failure);
    if (trust == Trust.LIKELY) {
      doubts.withLikely.add(failure);
    }
  }

  /** Keeps a failure, once. Where the schema and the user say the same, the user's words stand. */
  public void add(Failure failure) {
    if (doubts != null) {
      doubts.withLikely.add(failure);
    }
    if (isStopped()) {
      return;
    }
    if (failures == null) {
      failures = new ArrayList<>(4);
    }
    failed |= !failure.spec().warning();
    for (int i = 0; i < failures.size() && i < MAX_TWIN_SEARCH; i++) {
      Failure earlier = failures.get(i);
      if (earlier.resembles(failure)) {
        boolean twins =
            earlier.spec().fromSchema() != failure.spec().fromSchema()
                && Objects.equals(
                    earlier.supplied().get(Failure.ELEMENT_INDEX),
                    failure.supplied().get(Failure.ELEMENT_INDEX))
                && !failure.spec().code().equals(Codes.CHECK_VIOLATED);
        if (twins && earlier.spec().fromSchema() && !isTighter(earlier.spec(), failure.spec())) {
          failures.set(i, failure);
        }
        if (twins || earlier.equals(failure)) {
          return;
        }
      }
    }
    failures.add(failure);
  }

  private static boolean isTighter(FailureSpec schema, FailureSpec declared) {
    return schema.arguments().get("max") instanceof Integer own
        && declared.arguments().get("max") instanceof Integer other
        && own < other;
  }

  public List<Failure> toList() {
    return failures == null ? List.of() : failures;
  }

  /** The failures, with the likely suspicions among them. */
  public List<Failure> withLikely() {
    return doubts == null ? toList() : doubts.withLikely.toList();
  }

  /** What the schema's rules have found that is not certain. */
  public List<Failure> suspicions() {
    return doubts == null ? List.of() : doubts.suspicions;
  }

  public boolean hasFailed() {
    return failed;
  }

  /** Whether no more rules need run. */
  public boolean isStopped() {
    return failed && failFast;
  }

  /** Notes a rule of the user's that only the stored row can settle. */
  public void leaveOpen(Object rule) {
    open = open.isEmpty() ? Collections.newSetFromMap(new IdentityHashMap<>(2)) : open;
    open.add(rule);
  }

  public Set<Object> open() {
    return open;
  }

  /** Notes what a rule of the user's has thrown on reading a required column that has no value. */
  public void skip(RuntimeException bug) {
    skipped = skipped == null ? bug : skipped;
  }

  /** Where no later check follows, a row on which a rule could not run must not pass for valid. */
  public void requireJudged() {
    if (skipped != null && !failed) {
      throw skipped;
    }
  }

  /** Takes over what was found on a related row. */
  public void addAll(RowFailures other) {
    other.toList().forEach(this::add);
    other.open.forEach(this::leaveOpen);
    skipped = skipped == null ? other.skipped : skipped;
  }
}
