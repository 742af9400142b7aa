package dev.rowguard.internal.bridge;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.failure.Outcome;
import dev.rowguard.internal.plan.Listing;
import dev.rowguard.internal.plan.Planner;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Converts between the public types and the engine's. It is generic so that the engine need not
 * know the public package.
 *
 * @param <R> the rules
 * @param <V> the result
 * @param <D> the description of a rule
 */
public abstract class Bridge<R, V, D> {
  private static volatile @Nullable Bridge<?, ?, ?> instance;

  public static void open(Bridge<?, ?, ?> bridge) {
    instance = bridge;
  }

  /** The bridge, which is there as soon as any rules are. */
  public static Bridge<?, ?, ?> get() {
    return requireNonNull(instance);
  }

  public abstract Planner planner(R rules);

  public abstract V result(R rules, Outcome outcome);

  public abstract Outcome outcome(V result);

  public abstract List<D> describe(List<Listing.Entry> entries);
}
