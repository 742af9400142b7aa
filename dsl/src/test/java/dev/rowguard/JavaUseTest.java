package dev.rowguard;

import static dev.rowguard.ValueRules.atLeast;
import static dev.rowguard.ValueRules.atMost;
import static dev.rowguard.ValueRules.each;
import static dev.rowguard.ValueRules.email;
import static dev.rowguard.ValueRules.maxSize;
import static dev.rowguard.ValueRules.notBlank;
import static dev.rowguard.ValueRules.oneOf;
import static dev.rowguard.ValueRules.past;
import static dev.rowguard.fixtures.Tables.BOOKING;
import static dev.rowguard.fixtures.Tables.CUSTOMER;
import static dev.rowguard.fixtures.Tables.ROOM;
import static dev.rowguard.fixtures.Tables.SHELF;
import static dev.rowguard.testing.ValidationAssertions.assertFailsIncluding;
import static dev.rowguard.testing.ValidationAssertions.assertFailsOnly;
import static dev.rowguard.testing.ValidationAssertions.assertValid;
import static dev.rowguard.testing.ValidationAssertions.assertWarnsOnly;
import static dev.rowguard.testing.ValidationAssertions.failure;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.rowguard.fixtures.tables.records.BookingRecord;
import dev.rowguard.fixtures.tables.records.CustomerRecord;
import dev.rowguard.fixtures.tables.records.RoomRecord;
import dev.rowguard.fixtures.tables.records.ShelfRecord;
import dev.rowguard.testing.Scenario;
import java.time.Clock;
import java.time.LocalDateTime;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jooq.TableField;
import org.jooq.TableRecord;
import org.junit.jupiter.api.Test;

class JavaUseTest {
  private static final LocalDateTime NOON = LocalDateTime.of(2024, 3, 5, 12, 0);

  private final TableRules<CustomerRecord> customers =
      Rules.on(CUSTOMER)
          .field(CUSTOMER.NAME, notBlank())
          .field(CUSTOMER.EMAIL, email())
          .field(
              CUSTOMER.AGE, atLeast(18).message("must be {min} or older, not {value}"), atMost(150))
          .field(CUSTOMER.STATUS, oneOf("new", "paid"))
          .immutable(CUSTOMER.COUNTRY)
          .rule(
              (customer, failures) -> {
                if ("root".equals(customer.getName()))
                  failures.add(CUSTOMER.NAME, "RESERVED", "is reserved");
              })
          .build();

  private final TableRules<BookingRecord> bookings =
      Rules.on(BOOKING)
          .noOverlap(BOOKING.STARTS, BOOKING.ENDS, BOOKING.ROOM_ID)
          .unique(BOOKING.ROOM_ID, BOOKING.LABEL)
          .build();

  private final Rules rules = Rules.of(customers, bookings);

  private record Signup(String name, String eMail, int age) {}

  @Test
  void theExampleReportsEveryFailureOfARecord() {
    CustomerRecord record =
        new CustomerRecord(null, "root", null, "nope", 17, "old", null, null, null, null);
    assertEquals(
        """
        5 validation failures
          customer[0]
            age: must satisfy customer_age (CHECK_VIOLATED)
            email: must be an email address (INVALID_EMAIL)
            age: must be 18 or older, not 17 (TOO_SMALL)
            status: must be one of new, paid (NOT_ONE_OF)
            name: is reserved (RESERVED)\
        """,
        rules.validate(record).toString());
  }

  @Test
  void theExampleJudgesBookingsTogether() {
    BookingRecord late = new BookingRecord(null, 1, null, "a", NOON.plusHours(1), null);
    assertFailsOnly(
        Scenario.of(rules)
            .existing(
                List.of(new RoomRecord(1, "r"), new BookingRecord(1, 1, null, "a", NOON, null)))
            .insert(late)
            .validate(),
        failure(Codes.OVERLAP, BOOKING.STARTS, BOOKING.ENDS).of(late),
        failure(Codes.NOT_UNIQUE, BOOKING.LABEL, BOOKING.ROOM_ID).of(late));
  }

  @Test
  void aJavaRecordIsJudgedUnderItsOwnNames() {
    assertValid(rules.validate(CUSTOMER, new Signup("Ann", "a@b.c", 18)));
    ValidationResult result = rules.validate(CUSTOMER, new Signup("Ann", "nope", 151));
    assertFailsIncluding(result, failure(Codes.TOO_LARGE, CUSTOMER.AGE));
    assertEquals(List.of("eMail", "age"), List.copyOf(result.getFailuresByProperty().keySet()));
  }

  @Test
  void blocksAndAlterationsNeedNoTypeArguments() {
    Rules more =
        Rules.of(
            Rules.on(CUSTOMER)
                .field(CUSTOMER.CREATED_AT, past(Clock.systemUTC()), atLeast(NOON))
                .field(
                    CUSTOMER.NAME,
                    ValueRule.of("SHORT", (String name) -> name.length() > 3).warning())
                .onlyIf(
                    customer -> customer.getCreatedAt() != null,
                    block ->
                        block
                            .transitions(CUSTOMER.STATUS, Map.of("new", Set.of("paid")))
                            .code("STEP"))
                .build());
    ValidationResult result =
        more.validateUpdate(
            new CustomerRecord(1, "Bo", null, null, null, "new", null, null, null, NOON),
            new CustomerRecord(1, "Ann", null, null, null, "paid", null, null, null, NOON));
    assertFailsOnly(result, failure("STEP", CUSTOMER.STATUS));
    assertWarnsOnly(result, failure("SHORT", CUSTOMER.NAME));
  }

  @Test
  void arrayRulesNeedNoTypeArguments() {
    assertFailsOnly(
        Rules.of(Rules.on(SHELF).field(SHELF.CODES, maxSize(1), each(notBlank())).build())
            .validate(new ShelfRecord(null, new String[] {"a", " "}, null)),
        failure(Codes.TOO_MANY_ELEMENTS, SHELF.CODES),
        failure(Codes.BLANK, SHELF.CODES));
  }

  @Test
  void aFunctionAndARuleOnAnyRecordServeATable() {
    RecordRule<org.jooq.Record> closed = (record, failures) -> failures.add("CLOSED", "is closed");
    assertFailsOnly(
        Rules.of(Rules.on(ROOM).include(named(ROOM.NAME)).rule(closed).build())
            .validate(new RoomRecord(1, " ")),
        failure(Codes.BLANK, ROOM.NAME),
        failure("CLOSED"));
  }

  @Test
  void aFailedAssertionShowsTheExpectedAndTheActual() {
    RoomRecord room = new RoomRecord(1, null);
    ValidationResult result = rules.validate(room);
    AssertionError error =
        assertThrows(
            AssertionError.class,
            () -> assertFailsOnly(result, failure(Codes.BLANK, ROOM.ID, ROOM.NAME).of(room)));
    assertEquals(
        List.of(
            "Expected failures:",
            "  BLANK on id, name of room[1, null]",
            "Actual failures:",
            "  room[0] name: is required (NULL_NOT_ALLOWED)"),
        error.getMessage().lines().toList());
  }

  private static <R extends TableRecord<R>> Consumer<RulesBuilder<R>> named(
      TableField<R, String> name) {
    return builder -> builder.field(name, notBlank());
  }
}
