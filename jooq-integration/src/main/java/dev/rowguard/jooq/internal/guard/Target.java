package dev.rowguard.jooq.internal.guard;

import dev.rowguard.internal.plan.Plans;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.rule.RuleBook;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.jooq.internal.backend.Backend;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.jooq.Table;

/** What a guard has learnt about one place that statements go to. */
final class Target {
  /** After so many valid writes in a row, a table's next single write is simply tried. */
  private static final int STREAK = 20;

  final Guard.Place place;
  final Backend backend;

  /** False if it has no catalogue to read. */
  final boolean real;

  private final RuleBook book;
  private final Map<Table<?>, TableFacts> firstMet = new ConcurrentHashMap<>();
  private final Map<Table<?>, AtomicInteger> streaks = new ConcurrentHashMap<>();
  private volatile Plans plans;

  Target(Guard.Place place, Backend backend, boolean real, RuleBook book) {
    this.place = place;
    this.backend = backend;
    this.real = real;
    this.book = book;
    plans = new Plans(book, backend.dialect());
  }

  Plans plans() {
    return plans;
  }

  /** Gives up all plans, for new ones. */
  Plans renew() {
    Plans fresh = new Plans(book, backend.dialect());
    plans = fresh;
    return fresh;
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
    return facts.columns().isEmpty() || !Tables.isGenerated(table)
        ? facts
        : facts.withId(
            firstMet
                .merge(
                    table, facts, (first, now) -> first.schema().equals(now.schema()) ? now : first)
                .id());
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
