package dev.rowguard.manual;

import static dev.rowguard.ValueRules.email;
import static dev.rowguard.ValueRules.notBlank;
import static dev.rowguard.ValueRules.positiveOrZero;
import static dev.rowguard.fixtures.Tables.BOOKING;
import static dev.rowguard.fixtures.Tables.CUSTOMER;
import static dev.rowguard.fixtures.Tables.INVOICE;
import static dev.rowguard.fixtures.Tables.ROOM;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.rowguard.Codes;
import dev.rowguard.RuleContext;
import dev.rowguard.RuleDescription;
import dev.rowguard.Rules;
import dev.rowguard.TableRules;
import dev.rowguard.ValidationException;
import dev.rowguard.ValidationFailure;
import dev.rowguard.ValidationResult;
import dev.rowguard.fixtures.Keys;
import dev.rowguard.fixtures.TestDatabase;
import dev.rowguard.fixtures.tables.records.BookingRecord;
import dev.rowguard.fixtures.tables.records.CustomerRecord;
import dev.rowguard.fixtures.tables.records.InvoiceRecord;
import dev.rowguard.fixtures.tables.records.RoomRecord;
import dev.rowguard.jooq.RowGuard;
import dev.rowguard.jooq.UnitOfWork;
import java.math.BigDecimal;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jooq.Configuration;
import org.jooq.DSLContext;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The examples that write. */
class WritesInJavaTest {
  private static final LocalDateTime NOON = LocalDateTime.of(2030, 1, 1, 12, 0);

  // example: role
  static final RuleContext<String> ROLE = RuleContext.named("role");
  // end

  private final TestDatabase database = TestDatabase.create();
  private final Configuration configuration = database.configuration();
  private final RowGuard guard = RowGuard.of(Rules.of());
  private final DSLContext db = guard.install(configuration).dsl();

  @AfterEach
  void drop() {
    database.close();
  }

  private CustomerRecord customer(String name) {
    return db.newRecord(CUSTOMER).with(CUSTOMER.NAME, name);
  }

  private static List<String> codes(ValidationResult result) {
    return result.getFailures().stream().map(ValidationFailure::getCode).toList();
  }

  private static List<String> refused(Runnable write) {
    return codes(assertThrows(ValidationException.class, write::run).getValidationResult());
  }

  @Test
  void start() {
    // example: start
    Rules rules =
        Rules.of(
            Rules.on(CUSTOMER)
                .field(CUSTOMER.NAME, notBlank())
                .field(CUSTOMER.EMAIL, email())
                .build());

    RowGuard guard = RowGuard.of(rules);
    DSLContext db = guard.install(configuration).dsl();
    // end

    assertEquals(
        List.of(Codes.BLANK), refused(db.newRecord(CUSTOMER).with(CUSTOMER.NAME, " ")::store));
  }

  @Test
  void transaction() {
    List<CustomerRecord> customers =
        List.of(customer(null), customer("Ada"), customer("x".repeat(41)));
    List<String> shown = new ArrayList<>();
    // example: transaction
    try {
      db.transaction(
          tx -> {
            for (CustomerRecord customer : customers) {
              customer.attach(tx);
              customer.store(); // returns 0 if it is withheld
            }
            guard.failuresSoFar(tx.dsl()).throwIfFailed(); // before what cannot be undone
            shown.add("Welcome!");
          });
    } catch (ValidationException e) {
      for (ValidationFailure failure : e.getValidationResult().getFailures()) {
        shown.add(failure.getIndex() + ": " + failure.getDescription());
      }
    }
    // end

    assertEquals(List.of("0: is required", "2: must be at most 40 characters long"), shown);
  }

  @Test
  void work() {
    db.executeInsert(new RoomRecord(1, "Library"));
    CustomerRecord customer = customer("Ada");
    BookingRecord booking = new BookingRecord(null, 1, null, null, NOON, null);
    // example: work
    UnitOfWork work = guard.unitOfWork(db);
    work.store(booking);
    work.store(customer);
    work.link(booking, Keys.BOOKING_CUSTOMER, customer); // takes the generated key
    work.flush();
    // end

    assertNotNull(customer.getId());
    assertEquals(customer.getId(), db.fetchSingle(BOOKING).getCustomerId());
  }

  @Test
  void unchecked() {
    DSLContext db = guard.withStrict(true).install(configuration).dsl();
    customer("Ada").store();
    // example: unchecked
    RowGuard.unchecked(() -> db.execute("update customer set name = upper(name)"));
    // end

    assertEquals("ADA", db.fetchSingle(CUSTOMER).getName());
  }

  @Test
  void acrossRows() {
    // example: across
    TableRules<BookingRecord> bookings =
        Rules.on(BOOKING)
            .noOverlap(BOOKING.STARTS, BOOKING.ENDS, BOOKING.ROOM_ID)
            .onlyIf(b -> b.getEnds() == null, open -> open.uniqueIgnoringCase(BOOKING.LABEL))
            .withParent(
                Keys.BOOKING_CUSTOMER,
                (booking, customer, failures) -> {
                  if ("closed".equals(customer.getStatus())) {
                    failures.add(BOOKING.CUSTOMER_ID, "CLOSED", "has closed the account");
                  }
                })
            .build();

    TableRules<InvoiceRecord> invoices =
        Rules.on(INVOICE)
            .withChildren(
                Keys.INVOICE_LINE_INVOICE,
                (invoice, lines, failures) -> {
                  if (lines.isEmpty()) {
                    failures.add("NO_LINES", "needs at least one line");
                  }
                })
            .build();
    // end

    db.executeInsert(new RoomRecord(1, "Library"));
    db.executeInsert(customer("Ada").with(CUSTOMER.ID, 1).with(CUSTOMER.STATUS, "closed"));
    UnitOfWork work = RowGuard.of(Rules.of(bookings, invoices)).unitOfWork(db);
    work.store(new BookingRecord(null, 1, 1, "a", NOON, null));
    work.store(new BookingRecord(null, 1, null, "A", NOON, null));
    work.store(new InvoiceRecord(null, 1, BigDecimal.ONE, null));
    assertEquals(
        List.of("CLOSED", Codes.OVERLAP, Codes.NOT_UNIQUE, "NO_LINES"), refused(work::flush));
  }

  @Test
  void batchRule() {
    // example: batch
    TableRules<CustomerRecord> customers =
        Rules.on(CUSTOMER)
            .batchRule(
                (records, db, failures) -> {
                  Set<String> rooms = db.selectFrom(ROOM).fetchSet(ROOM.NAME);
                  records.stream()
                      .filter(c -> rooms.contains(c.getName()))
                      .forEach(
                          c -> failures.of(c).add(CUSTOMER.NAME, "A_ROOM", "is a room's name"));
                })
            .build();
    // end

    db.executeInsert(new RoomRecord(1, "Library"));
    DSLContext guarded = RowGuard.of(Rules.of(customers)).install(configuration).dsl();
    assertEquals(
        List.of("A_ROOM"),
        refused(guarded.batchStore(customer("Ada"), customer("Library"))::execute));
  }

  @Test
  void audit() {
    db.batchStore(customer("Ada"), customer("Ada")).execute();
    List<Long> progress = new ArrayList<>();
    // example: audit
    Rules proposed = Rules.of(Rules.on(CUSTOMER).unique(CUSTOMER.NAME).build());
    ValidationResult result =
        RowGuard.of(proposed)
            .audit(db, CUSTOMER)
            .where(CUSTOMER.STATUS.ne("closed"))
            .onProgress(progress::add)
            .run();
    // end

    assertEquals(List.of(Codes.NOT_UNIQUE), codes(result));
    assertEquals(List.of(2L), progress);
  }

  @Test
  void constraints() {
    // example: constraints
    Rules rules =
        Rules.of(
            Rules.on(CUSTOMER)
                .constraint(Keys.CUSTOMER_EMAIL)
                .code("EMAIL_TAKEN")
                .message("has an account already")
                .constraint("customer_age")
                .code("MINOR")
                .message("must be 18 or more")
                .raised("account is frozen")
                .code("FROZEN")
                .message("belongs to a frozen account")
                .check("no_debt", CUSTOMER.BALANCE.ge(BigDecimal.ZERO))
                .build());

    List<RuleDescription> effective = RowGuard.of(rules).describe(db, CUSTOMER);
    // end

    assertTrue(effective.stream().anyMatch(rule -> "EMAIL_TAKEN".equals(rule.getCode())));
    assertEquals(
        List.of("MINOR", Codes.CHECK_VIOLATED),
        codes(
            rules.validate(
                customer("Ada")
                    .with(CUSTOMER.AGE, 17)
                    .with(CUSTOMER.BALANCE, new BigDecimal(-1)))));
  }

  @Test
  void statement() {
    customer("Ada").with(CUSTOMER.COUNTRY, "GB").with(CUSTOMER.BALANCE, BigDecimal.ONE).store();
    Rules rules = Rules.of(Rules.on(CUSTOMER).field(CUSTOMER.BALANCE, positiveOrZero()).build());

    assertEquals(
        List.of(Codes.BELOW_ZERO),
        refused(() -> charge(RowGuard.of(rules).install(configuration).dsl())));
  }

  private static void charge(DSLContext db) {
    // example: statement
    db.update(CUSTOMER)
        .set(CUSTOMER.BALANCE, CUSTOMER.BALANCE.minus(5))
        .where(CUSTOMER.COUNTRY.eq("GB"))
        .execute(); // fails for each customer who would be left below zero
    // end
  }

  @Test
  void context() {
    CustomerRecord ada = customer("Ada");
    ada.store();
    // example: context
    Rules rules =
        Rules.of(
            Rules.on(CUSTOMER)
                .onlyIf(
                    c -> !ROLE.get().equals("admin"), others -> others.immutable(CUSTOMER.STATUS))
                .build());
    DSLContext guarded = RowGuard.of(rules).install(configuration).dsl();

    DSLContext asClerk = ROLE.given(guarded, "clerk");
    Rules inUnitTest = rules.withContext(ROLE, () -> "admin");
    // end

    assertEquals(
        List.of(Codes.IMMUTABLE),
        refused(asClerk.update(CUSTOMER).set(CUSTOMER.STATUS, "paid")::execute));
    assertEquals(
        List.of(),
        codes(inUnitTest.validateUpdate(new CustomerRecord().with(CUSTOMER.STATUS, "paid"), ada)));
  }

  @Test
  void beforeCommit() {
    // example: beforeCommit
    TableRules<BookingRecord> bookings =
        Rules.on(BOOKING)
            .beforeCommit(
                booking -> "bookings of " + booking.getCustomerId(), // the lock
                (written, tx, failures) -> {
                  for (BookingRecord booking : written) {
                    if (tx.fetchCount(BOOKING, BOOKING.CUSTOMER_ID.eq(booking.getCustomerId()))
                        > 1) {
                      failures.of(booking).add("QUOTA", "is one booking too many");
                    }
                  }
                })
            .build();
    // end
    DSLContext guarded = RowGuard.of(Rules.of(bookings)).install(configuration).dsl();
    CustomerRecord ada = customer("Ada");
    ada.store();
    db.executeInsert(new RoomRecord(1, "Library"));
    Runnable book =
        guarded
                .insertInto(BOOKING, BOOKING.ROOM_ID, BOOKING.CUSTOMER_ID, BOOKING.STARTS)
                .values(1, ada.getId(), NOON)
            ::execute;

    book.run();
    assertEquals(List.of("QUOTA"), refused(book));
  }
}
