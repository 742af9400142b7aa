package dev.rowguard.benchmarks;

import static dev.rowguard.fixtures.Tables.CUSTOMER;

import dev.rowguard.Rules;
import dev.rowguard.ValueRules;
import dev.rowguard.fixtures.Engine;
import dev.rowguard.fixtures.TestDatabase;
import dev.rowguard.jooq.RowGuard;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jooq.DSLContext;

/**
 * One update of many rows of PostgreSQL under declared rules, in the small heap that it is given.
 */
public final class UpdateBenchmark {
  private static final Rules RULES =
      Rules.of(
          Rules.on(CUSTOMER)
              .field(CUSTOMER.AGE, ValueRules.atMost(120))
              .transitions(CUSTOMER.STATUS, Map.of("new", List.of("paid")))
              .build());

  private UpdateBenchmark() {}

  public static void main(String[] arguments) {
    // The first is to warm up.
    for (int rows : new int[] {50_000, 100_000, 1_000_000}) {
      double plain = seconds(rows, false);
      System.out.printf(
          Locale.ROOT,
          "POSTGRES: one update of %,d rows took %.1f s, and %.1f s unguarded, in a heap of %d MB%n",
          rows,
          seconds(rows, true),
          plain,
          Runtime.getRuntime().maxMemory() >> 20);
    }
  }

  private static double seconds(int rows, boolean guarded) {
    try (TestDatabase database = TestDatabase.create(Engine.POSTGRES)) {
      database.execute(
          "insert into customer (name, age) select 'Name ' || i, 18 + i % 100 from generate_series(1, "
              + rows
              + ") i");
      database.execute("analyze customer");
      DSLContext db =
          (guarded
                  ? RowGuard.of(RULES).install(database.configuration())
                  : database.configuration())
              .dsl();
      long start = System.nanoTime();
      Race.requireEqual(
          rows,
          db.update(CUSTOMER)
              .set(CUSTOMER.AGE, CUSTOMER.AGE.plus(1))
              .set(CUSTOMER.STATUS, "paid")
              .execute());
      return (System.nanoTime() - start) / 1e9;
    }
  }
}
