package dev.rowguard.benchmarks;

import static dev.rowguard.fixtures.Tables.CUSTOMER;
import static dev.rowguard.fixtures.Tables.INVOICE_LINE;

import dev.rowguard.Rules;
import dev.rowguard.ValueRules;
import dev.rowguard.fixtures.Engine;
import dev.rowguard.fixtures.RoundTrips;
import dev.rowguard.fixtures.TestDatabase;
import dev.rowguard.fixtures.tables.records.InvoiceLineRecord;
import dev.rowguard.fixtures.tables.records.InvoiceRecord;
import dev.rowguard.fixtures.tables.records.RoomRecord;
import dev.rowguard.jooq.RowGuard;
import dev.rowguard.jooq.UnitOfWork;
import java.math.BigDecimal;
import java.sql.SQLException;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jooq.Configuration;
import org.jooq.DSLContext;
import org.jooq.SQLDialect;
import org.jooq.UpdatableRecord;

/**
 * What a guard with default options costs, over unguarded jOOQ. The rows have a generated key, a
 * composite unique key, and a foreign key to 50 parents.
 */
public final class DefaultBenchmarks {
  private static final int ROWS = 2_000;
  private static final int PARENTS = 50;
  private static final int REFERRERS = 36;

  /** Each of these writes has a commit of its own. */
  private static final int COMMITS = 200;

  private final TestDatabase database;
  private final DSLContext plain;
  private final RowGuard guard =
      RowGuard.of(
          Rules.of(
              Rules.on(INVOICE_LINE).field(INVOICE_LINE.AMOUNT, ValueRules.positive()).build(),
              Rules.on(CUSTOMER)
                  .transitions(CUSTOMER.STATUS, Map.of("new", List.of("paid")))
                  .build()));
  private final DSLContext guarded;

  private DefaultBenchmarks(TestDatabase database) {
    this.database = database;
    Configuration configuration = database.configuration();
    // The tables are generated from H2, and SQLite has no schema.
    configuration.settings().setRenderSchema(database.dialect() != SQLDialect.SQLITE);
    plain = configuration.dsl();
    guarded = guard.install(configuration).dsl();
    database.execute(
        "create unique index invoice_line_place on invoice_line (invoice_id, position)");
    plain.insertInto(CUSTOMER, CUSTOMER.ID, CUSTOMER.NAME).values(-1, "Ada").execute();
    for (int id = 1; id <= PARENTS; id++) {
      plain.executeInsert(new InvoiceRecord(id, -1, BigDecimal.TEN, 1));
    }
  }

  /** Takes the database, and which of the benchmarks to run. */
  public static void main(String[] arguments) throws SQLException {
    try (TestDatabase database = TestDatabase.create(Engine.valueOf(arguments[0]))) {
      DefaultBenchmarks benchmarks = new DefaultBenchmarks(database);
      switch (arguments[1]) {
        case "store" -> benchmarks.store();
        case "flush" -> benchmarks.flush();
        case "statements" -> benchmarks.statements();
        default -> benchmarks.firstWrite();
      }
    }
  }

  private void store() {
    race(
        "a store() loop in one transaction",
        db -> looping(db, lines(ROWS), UpdatableRecord::store));
    race(
        "each store() outside a transaction",
        db -> {
          List<InvoiceLineRecord> lines = lines(COMMITS);
          return () -> writeEach(db.configuration(), lines, UpdatableRecord::store);
        });
    race(
        "each store() in a transaction of its own",
        db -> {
          List<InvoiceLineRecord> lines = lines(COMMITS);
          return () ->
              lines.forEach(line -> looping(db, List.of(line), UpdatableRecord::store).run());
        });
  }

  private void flush() {
    flush("inserts", () -> lines(ROWS), UpdatableRecord::store, UnitOfWork::store);
    flush("updates", this::editedLines, UpdatableRecord::store, UnitOfWork::store);
    flush("deletes", this::storedLines, UpdatableRecord::delete, UnitOfWork::delete);
  }

  private void flush(
      String what,
      Supplier<List<InvoiceLineRecord>> records,
      Consumer<InvoiceLineRecord> write,
      BiConsumer<UnitOfWork, InvoiceLineRecord> queue) {
    race(
        "a flush of " + what + ", against the loop",
        db -> {
          List<InvoiceLineRecord> lines = records.get();
          return db == plain
              ? looping(db, lines, write)
              : () -> {
                UnitOfWork work = guard.unitOfWork(db);
                lines.forEach(line -> queue.accept(work, line));
                work.flush();
              };
        });
  }

  private void statements() {
    race(
        "inserts in db.batched",
        db -> {
          List<InvoiceLineRecord> lines = lines(ROWS);
          // jOOQ does not buffer on a transaction's own context.
          return () ->
              db.connection(
                  connection -> {
                    DSLContext single = db.configuration().derive(connection).dsl();
                    single.transaction(
                        unused ->
                            single.batched(batch -> lines.forEach(batch.dsl()::executeInsert)));
                  });
        });
    plain
        .batchInsert(
            IntStream.range(0, ROWS)
                .mapToObj(
                    i ->
                        plain
                            .newRecord(CUSTOMER)
                            .with(CUSTOMER.ID, i + 1)
                            .with(CUSTOMER.NAME, "Bob")
                            .with(CUSTOMER.COUNTRY, "GB"))
                .toList())
        .execute();
    race(
        "updates by key and tenant, under transitions",
        db -> {
          plain.update(CUSTOMER).set(CUSTOMER.STATUS, "new").execute();
          return () ->
              db.transaction(
                  tx ->
                      Race.requireEqual(
                          ROWS,
                          IntStream.rangeClosed(1, ROWS)
                              .map(
                                  id ->
                                      tx.dsl()
                                          .update(CUSTOMER)
                                          .set(CUSTOMER.STATUS, "paid")
                                          .where(CUSTOMER.ID.eq(id), CUSTOMER.COUNTRY.eq("GB"))
                                          .execute())
                              .sum()));
        });
  }

  private void firstWrite() throws SQLException {
    for (int i = 0; i < REFERRERS; i++) {
      database.execute(
          "create table wing_%d (room_id int, foreign key (room_id) references room (id))"
              .formatted(i));
    }
    try (RoundTrips trips = new RoundTrips(database, plain.configuration())) {
      RoomRecord room = new RoomRecord(1, "Library");
      Map<String, Consumer<RoomRecord>> writes = new LinkedHashMap<>();
      writes.put("insert", RoomRecord::insert);
      writes.put("delete", RoomRecord::delete);
      writes.forEach(
          (name, write) ->
              RowGuard.of(Rules.of())
                  .install(trips.configuration())
                  .dsl()
                  .transaction(
                      tx ->
                          System.out.printf(
                              Locale.ROOT,
                              "%s: a first %s, where %d more tables refer to the row: %d statements%n",
                              database.dialect(),
                              name,
                              REFERRERS,
                              trips.of(() -> writeEach(tx, List.of(room), write)).size())));
    }
  }

  private void race(String title, Function<DSLContext, Runnable> preparation) {
    new Race(database.dialect() + ": " + title)
        .add("unguarded", () -> preparation.apply(plain))
        .add("guarded", () -> preparation.apply(guarded))
        .agreeingOn(
            () ->
                plain
                    .select(INVOICE_LINE.INVOICE_ID, INVOICE_LINE.POSITION, INVOICE_LINE.AMOUNT)
                    .from(INVOICE_LINE)
                    .orderBy(INVOICE_LINE.ID)
                    .fetch())
        .runFor(Duration.ofSeconds(8));
  }

  private static Runnable looping(
      DSLContext db, List<InvoiceLineRecord> lines, Consumer<InvoiceLineRecord> write) {
    return () -> db.transaction(tx -> writeEach(tx, lines, write));
  }

  private static <R extends UpdatableRecord<R>> void writeEach(
      Configuration configuration, List<R> records, Consumer<R> write) {
    for (R record : records) {
      record.attach(configuration);
      write.accept(record);
    }
  }

  /** New records, for a table that has just been emptied. */
  private List<InvoiceLineRecord> lines(int rows) {
    plain.truncate(INVOICE_LINE).execute();
    return IntStream.range(0, rows)
        .mapToObj(
            i ->
                plain
                    .newRecord(INVOICE_LINE)
                    .with(INVOICE_LINE.INVOICE_ID, 1 + i % PARENTS)
                    .with(INVOICE_LINE.POSITION, i / PARENTS)
                    .with(INVOICE_LINE.AMOUNT, BigDecimal.TEN))
        .toList();
  }

  private List<InvoiceLineRecord> storedLines() {
    List<InvoiceLineRecord> lines = lines(ROWS);
    plain.transaction(tx -> tx.dsl().batchInsert(lines).execute());
    return plain.selectFrom(INVOICE_LINE).orderBy(INVOICE_LINE.ID).fetch();
  }

  private List<InvoiceLineRecord> editedLines() {
    List<InvoiceLineRecord> lines = storedLines();
    lines.forEach(line -> line.setAmount(BigDecimal.ONE));
    return lines;
  }
}
