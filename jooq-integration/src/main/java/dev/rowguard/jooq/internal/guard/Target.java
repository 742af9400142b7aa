package dev.rowguard.jooq.internal.guard;

import dev.rowguard.internal.plan.Plans;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.rule.RuleBook;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.jooq.internal.backend.Backend;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.jooq.Table;

/** What a guard has learnt about one place that statements go to. */
final class Target {
  /** After so many valid writes in a row, a table's next single write is simply tried. */
  private static final int STREAK = 20;

  private static final long MAX_AGE = TimeUnit.MINUTES.toNanos(1);

  private record Met(String schema, String id, long lastRead) {}

  final Guard.Place place;
  final Backend backend;

  /** False if it has no catalogue to read. */
  final boolean real;

  /** Whether each function that a statement has called is volatile. */
  final Map<String, Boolean> functions = new ConcurrentHashMap<>();

  /** The SQL of gates, by its shape. */
  final Map<Object, String> texts = new ConcurrentHashMap<>();

  private final RuleBook book;
  private final Map<Table<?>, Met> firstMet = new ConcurrentHashMap<>();
  private final Map<Table<?>, AtomicInteger> streaks = new ConcurrentHashMap<>();
  private volatile Plans plans;

  Target(Guard.Place place, Backend backend, boolean real, RuleBook book) {
    this.place = place;
    this.backend = backend;
    this.real = real;
    this.book = book;
    plans = newPlans();
  }

  Plans plans() {
    return plans;
  }

  Plans newPlans() {
    return new Plans(book, backend.dialect());
  }

  void forget() {
    texts.clear();
    plans = newPlans();
  }

  /** Whether it is long since the table's facts were read. */
  boolean isOverdue(Table<?> table) {
    Met met = firstMet.get(table);
    return met != null && System.nanoTime() - met.lastRead > MAX_AGE;
  }

  /** The generated tables whose facts have been read. */
  Set<Table<?>> tables() {
    return firstMet.keySet();
  }

  /**
   * The facts, under the id that the table was first met with. Where only the connection tells
   * tenants apart, their facts take turns, and a lock's name must not.
   */
  TableFacts met(Table<?> table, TableFacts facts) {
    if (facts.columns().isEmpty() || !Tables.isGenerated(table)) {
      return facts;
    }
    Met now = new Met(facts.schema(), facts.id(), System.nanoTime());
    return facts.withId(
        firstMet.merge(
                table,
                now,
                (first, next) ->
                    first.schema.equals(next.schema)
                        ? next
                        : new Met(first.schema, first.id, next.lastRead))
            .id);
  }

  boolean isOnStreak(Table<?> table) {
    return streak(table).get() >= STREAK;
  }

  void noteWrite(Table<?> table, boolean valid) {
    streak(table).updateAndGet(length -> valid ? Math.min(STREAK, length + 1) : 0);
  }

  private AtomicInteger streak(Table<?> table) {
    return streaks.computeIfAbsent(table, unused -> new AtomicInteger());
  }
}
