package dev.rowguard.benchmarks;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Times contenders in turn, round after round, so that the machine's moods hit them all alike. */
final class Race {
  private final String title;
  private final Map<String, Supplier<Runnable>> contenders = new LinkedHashMap<>();

  Race(String title) {
    this.title = title;
  }

  static void requireEqual(@Nullable Object expected, @Nullable Object actual) {
    if (!Objects.equals(expected, actual)) {
      throw new IllegalStateException(
          "The contenders disagree: " + shorten(expected) + " and " + shorten(actual));
    }
  }

  private static String shorten(@Nullable Object value) {
    String text = String.valueOf(value);
    return text.substring(0, Math.min(200, text.length()));
  }

  /** Adds a contender, which prepares off the clock and gives the work to time. */
  Race add(String name, Supplier<Runnable> preparation) {
    contenders.put(name, preparation);
    return this;
  }

  /** First runs each contender once and requires the same outcome of all. */
  Race agreeingOn(Supplier<Object> outcome) {
    Object first = null;
    for (Supplier<Runnable> contender : contenders.values()) {
      contender.get().run();
      Object own = outcome.get();
      first = first == null ? own : first;
      requireEqual(first, own);
    }
    return this;
  }

  /** Warms up for this long, and then runs about half as many rounds again. */
  void runFor(Duration warmUp) {
    int rounds = 0;
    for (long end = System.nanoTime() + warmUp.toNanos(); System.nanoTime() < end; rounds++) {
      contenders.values().forEach(contender -> contender.get().run());
    }
    run(0, Math.max(11, rounds / 2));
  }

  /** Prints each contender's median time, and its ratio to the first one's. */
  void run(int warmUps, int rounds) {
    Map<String, long[]> times = new LinkedHashMap<>();
    List<String> order = new ArrayList<>(contenders.keySet());
    order.forEach(name -> times.put(name, new long[rounds]));
    for (int round = -warmUps; round < rounds; round++) {
      Collections.rotate(order, 1);
      for (String name : order) {
        Runnable work = requireNonNull(contenders.get(name)).get();
        System.gc();
        long start = System.nanoTime();
        work.run();
        requireNonNull(times.get(name))[Math.max(0, round)] = System.nanoTime() - start;
      }
    }
    System.out.println(title);
    times.values().forEach(Arrays::sort);
    double base = times.values().iterator().next()[rounds / 2];
    times.forEach(
        (name, sorted) ->
            System.out.printf(
                Locale.ROOT,
                "  %-32s %8.1f ms (%.1f to %.1f) %6.2f x%n",
                name,
                sorted[rounds / 2] / 1e6,
                sorted[rounds / 4] / 1e6,
                sorted[rounds - 1 - rounds / 4] / 1e6,
                sorted[rounds / 2] / base));
  }
}
