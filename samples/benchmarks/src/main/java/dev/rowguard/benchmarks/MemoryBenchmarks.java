package dev.rowguard.benchmarks;

import static dev.rowguard.fixtures.Tables.CUSTOMER;

import dev.rowguard.Rules;
import dev.rowguard.ValueRules;
import dev.rowguard.fixtures.Engine;
import dev.rowguard.fixtures.TestDatabase;
import dev.rowguard.jooq.Audit;
import dev.rowguard.jooq.RowGuard;
import java.util.Locale;
import org.jooq.Configuration;
import org.jooq.DSLContext;

/** Work on a million rows of PostgreSQL, which must finish in the small heap that it is given. */
public final class MemoryBenchmarks {
  private static final int ROWS = 1_000_000;

  private MemoryBenchmarks() {}

  public static void main(String[] arguments) {
    try (TestDatabase database = TestDatabase.create(Engine.POSTGRES)) {
      DSLContext db =
          RowGuard.of(Rules.of()).withLookAhead(false).install(database.configuration()).dsl();
      time("one transaction of 1,000,000 stores", () -> db.transaction(MemoryBenchmarks::storeAll));
      Race.requireEqual(ROWS, db.fetchCount(CUSTOMER));
      database.execute("analyze customer");

      Rules rules =
          Rules.of(
              Rules.on(CUSTOMER)
                  .field(CUSTOMER.AGE, ValueRules.atMost(116))
                  .unique(CUSTOMER.USERNAME)
                  .build());
      Audit audit = RowGuard.of(rules).audit(db, CUSTOMER);
      time(
          "an audit of 1,000,000 rows",
          () -> Race.requireEqual(ROWS / 100L, audit.run().getFailureCount()));
    }
  }

  private static void storeAll(Configuration transaction) {
    for (int i = 0; i < ROWS; i++) {
      transaction
          .dsl()
          .newRecord(CUSTOMER)
          .with(CUSTOMER.NAME, "Name " + i)
          .with(CUSTOMER.USERNAME, "user" + i)
          .with(CUSTOMER.AGE, 18 + i % 100)
          .store();
    }
  }

  private static void time(String what, Runnable work) {
    long start = System.nanoTime();
    work.run();
    System.out.printf(
        Locale.ROOT,
        "POSTGRES: %s finished in %.0f s, in a heap of %d MB%n",
        what,
        (System.nanoTime() - start) / 1e9,
        Runtime.getRuntime().maxMemory() >> 20);
  }
}
