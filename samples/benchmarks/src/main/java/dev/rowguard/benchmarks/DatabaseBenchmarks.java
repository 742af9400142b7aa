package dev.rowguard.benchmarks;

import static dev.rowguard.fixtures.Tables.BOOKING;
import static dev.rowguard.fixtures.Tables.CUSTOMER;
import static dev.rowguard.fixtures.Tables.INVOICE_NOTE;

import dev.rowguard.Rules;
import dev.rowguard.ValidationException;
import dev.rowguard.ValueRules;
import dev.rowguard.fixtures.Engine;
import dev.rowguard.fixtures.TestDatabase;
import dev.rowguard.fixtures.tables.records.BookingRecord;
import dev.rowguard.fixtures.tables.records.CustomerRecord;
import dev.rowguard.fixtures.tables.records.InvoiceNoteRecord;
import dev.rowguard.fixtures.tables.records.InvoiceRecord;
import dev.rowguard.fixtures.tables.records.RoomRecord;
import dev.rowguard.jooq.RowGuard;
import dev.rowguard.jooq.UnitOfWork;
import java.math.BigDecimal;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.jooq.DSLContext;
import org.jooq.RecordListener;
import org.jooq.TableRecord;

/** Reads and flushes of many rows. */
public final class DatabaseBenchmarks {
  private static final int ROWS = 10_000;
  private static final int PARENTS = 100;
  private static final LocalDateTime MIDNIGHT = LocalDateTime.of(2030, 1, 1, 0, 0);

  private final TestDatabase database;
  private final DSLContext plain;
  private final RowGuard guard =
      RowGuard.of(
          Rules.of(
              Rules.on(INVOICE_NOTE).field(INVOICE_NOTE.TAG, ValueRules.notBlank()).build(),
              Rules.on(BOOKING).noOverlap(BOOKING.STARTS, BOOKING.ENDS, BOOKING.ROOM_ID).build()));
  private final DSLContext guarded;

  private DatabaseBenchmarks(TestDatabase database) {
    this.database = database;
    plain = database.configuration().dsl();
    guarded = guard.install(plain.configuration()).dsl();
    plain.executeInsert(new RoomRecord(1, "Library"));
    plain.insertInto(CUSTOMER, CUSTOMER.ID, CUSTOMER.NAME).values(-1, "Ada").execute();
    for (int id = 1; id <= PARENTS; id++) {
      plain.executeInsert(new InvoiceRecord(id, -1, BigDecimal.TEN, 1));
    }
  }

  public static void main(String[] arguments) {
    try (TestDatabase database = TestDatabase.create(Engine.valueOf(arguments[0]))) {
      DatabaseBenchmarks benchmarks = new DatabaseBenchmarks(database);
      if (arguments[1].equals("fetch")) {
        benchmarks.fetch();
      } else {
        benchmarks.scale();
      }
    }
  }

  private void fetch() {
    UnitOfWork work = guard.unitOfWork(plain);
    for (int i = 0; i < 100_000; i++) {
      work.insert(
          new CustomerRecord(
              null,
              "Name " + i,
              "user" + i,
              i + "@example.com",
              30,
              "new",
              "GB",
              "Al",
              BigDecimal.TEN,
              MIDNIGHT));
    }
    work.flush();
    Race.requireEqual(plain.fetch(CUSTOMER), guarded.fetch(CUSTOMER));
    DSLContext listened = plain.configuration().derive(new RecordListener() {}).dsl();
    race("fetching 100,000 rows of ten columns")
        .add("unguarded", () -> () -> plain.fetch(CUSTOMER))
        .add("guarded", () -> () -> guarded.fetch(CUSTOMER))
        .add("an empty RecordListener", () -> () -> listened.fetch(CUSTOMER))
        .run(15, 61);
  }

  private void scale() {
    scale("valid rows", rows -> flushing(notes(rows, "tag")));
    scale("noOverlap, all in one scope", rows -> flushing(bookings(rows)));
    scale("all invalid", rows -> refusing(notes(rows, "a tag that is far too long")));
  }

  private void scale(String what, IntFunction<Runnable> flush) {
    race("flush() at scale: " + what)
        .add("10,000 rows", () -> flush.apply(ROWS))
        .add("100,000 rows", () -> flush.apply(10 * ROWS))
        .run(3, 7);
  }

  private Race race(String title) {
    return new Race(database.dialect() + ": " + title);
  }

  /** New records, for a table that has just been emptied. */
  private List<InvoiceNoteRecord> notes(int rows, String tag) {
    plain.truncate(INVOICE_NOTE).execute();
    return IntStream.range(0, rows)
        .mapToObj(
            i ->
                plain
                    .newRecord(INVOICE_NOTE)
                    .with(INVOICE_NOTE.INVOICE_ID, 1 + i % PARENTS)
                    .with(INVOICE_NOTE.TAG, tag + i))
        .toList();
  }

  private List<BookingRecord> bookings(int rows) {
    plain.truncate(BOOKING).execute();
    List<BookingRecord> bookings = new ArrayList<>();
    for (int hour = 0; hour < rows; hour++) {
      bookings.add(
          new BookingRecord(
              null, 1, null, null, MIDNIGHT.plusHours(hour), MIDNIGHT.plusHours(hour + 1L)));
    }
    Collections.shuffle(bookings, new java.util.Random(1));
    return bookings;
  }

  private Runnable flushing(List<? extends TableRecord<?>> records) {
    return () -> {
      UnitOfWork work = guard.unitOfWork(guarded);
      records.forEach(work::store);
      work.flush();
      Race.requireEqual(true, records.get(records.size() - 1).get("id") != null);
    };
  }

  private Runnable refusing(List<? extends TableRecord<?>> records) {
    return () -> {
      long failures = 0;
      try {
        flushing(records).run();
      } catch (ValidationException e) {
        failures = e.getValidationResult().getFailureCount();
      }
      Race.requireEqual((long) records.size(), failures);
    };
  }
}
