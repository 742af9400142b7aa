package dev.rowguard.manual;

import static dev.rowguard.ValueRules.atMost;
import static dev.rowguard.ValueRules.email;
import static dev.rowguard.ValueRules.maxLength;
import static dev.rowguard.ValueRules.notBlank;
import static dev.rowguard.ValueRules.oneOf;
import static dev.rowguard.ValueRules.required;
import static dev.rowguard.fixtures.Tables.BOOKING;
import static dev.rowguard.fixtures.Tables.CUSTOMER;
import static dev.rowguard.fixtures.Tables.ROOM;
import static dev.rowguard.testing.ValidationAssertions.assertFailsOnly;
import static dev.rowguard.testing.ValidationAssertions.assertValid;
import static dev.rowguard.testing.ValidationAssertions.failure;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.rowguard.Codes;
import dev.rowguard.Messages;
import dev.rowguard.Rules;
import dev.rowguard.RulesBuilder;
import dev.rowguard.TableRules;
import dev.rowguard.ValidationFailure;
import dev.rowguard.ValidationResult;
import dev.rowguard.ValueRule;
import dev.rowguard.fixtures.tables.records.BookingRecord;
import dev.rowguard.fixtures.tables.records.CustomerRecord;
import dev.rowguard.fixtures.tables.records.RoomRecord;
import dev.rowguard.jooq.RowGuard;
import dev.rowguard.jooq.spring.RowGuardAutoConfiguration;
import dev.rowguard.testing.Scenario;
import java.time.LocalDateTime;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jooq.TableField;
import org.jooq.TableRecord;
import org.junit.jupiter.api.Test;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.annotation.Bean;

/** The examples that need no database. */
class RulesInJavaTest {
  private static final LocalDateTime NOON = LocalDateTime.of(2030, 1, 1, 12, 0);

  private static CustomerRecord customer(String name) {
    return new CustomerRecord().with(CUSTOMER.NAME, name);
  }

  @Test
  void valueRules() {
    // example: values
    ValueRule<String> lowerCase = ValueRule.of("NOT_LOWER_CASE", s -> s.equals(s.toLowerCase()));

    TableRules<CustomerRecord> customers =
        Rules.on(CUSTOMER)
            .field(CUSTOMER.USERNAME, required(), lowerCase.message("must be in lower case"))
            .field(CUSTOMER.AGE, atMost(120).message("is {value}, which is rare").warning())
            .build();
    // end

    ValidationResult result =
        Rules.of(customers)
            .validate(customer("Ada").with(CUSTOMER.USERNAME, "Ada").with(CUSTOMER.AGE, 121));
    assertFailsOnly(result, failure("NOT_LOWER_CASE", CUSTOMER.USERNAME));
    assertEquals("is 121, which is rare", result.getWarnings().get(0).getDescription());
  }

  @Test
  void recordRules() {
    // example: records
    TableRules<CustomerRecord> customers =
        Rules.on(CUSTOMER)
            .normalize(CUSTOMER.NAME, String::strip)
            .immutable(CUSTOMER.COUNTRY)
            .message("is fixed once the account exists")
            .transitions(CUSTOMER.STATUS, Map.of("new", Set.of("paid"), "paid", Set.of("closed")))
            .onlyIf(
                c -> "paid".equals(c.getStatus()), paid -> paid.field(CUSTOMER.EMAIL, required()))
            .onDelete(delete -> delete.field(CUSTOMER.STATUS, oneOf("closed")))
            .rule(
                (c, failures) -> {
                  if ("root".equals(c.getName())) {
                    failures.add(CUSTOMER.NAME, "RESERVED", "is reserved");
                  }
                })
            .build();
    // end

    assertFailsOnly(
        Rules.of(customers).validate(customer(" root ").with(CUSTOMER.STATUS, "paid")),
        failure("RESERVED", CUSTOMER.NAME),
        failure(Codes.NULL_NOT_ALLOWED, CUSTOMER.EMAIL));
  }

  // example: shared
  static <R extends TableRecord<R>> void named(RulesBuilder<R> rules, TableField<R, String> name) {
    rules.field(name, notBlank(), maxLength(20));
  }

  // end

  @Test
  void sharing() {
    // example: sharing
    Rules rules =
        Rules.of(
            Rules.on(ROOM).include(rooms -> named(rooms, ROOM.NAME)).build(),
            Rules.on(CUSTOMER)
                .include(customers -> named(customers, CUSTOMER.NAME))
                .without(CUSTOMER.NAME, Codes.NULL_NOT_ALLOWED) // unit tests see no trigger
                .group("import", imported -> imported.field(CUSTOMER.COUNTRY, required()))
                .build());

    Rules forImports = rules.withGroups("import").withFailFast(true);
    // end

    assertValid(rules.validate(new CustomerRecord()));
    assertFailsOnly(rules.validate(new RoomRecord(1, " ")), failure(Codes.BLANK, ROOM.NAME));
    assertFailsOnly(
        forImports.validate(customer("Ada")), failure(Codes.NULL_NOT_ALLOWED, CUSTOMER.COUNTRY));
  }

  @Test
  void testing() {
    // example: testing
    Rules rules = Rules.of(Rules.on(CUSTOMER).immutable(CUSTOMER.COUNTRY).build());
    CustomerRecord old =
        new CustomerRecord().with(CUSTOMER.NAME, "Ada").with(CUSTOMER.COUNTRY, "GB");

    assertValid(rules.validateInsert(old));
    assertFailsOnly(
        rules.validateUpdate(new CustomerRecord().with(CUSTOMER.COUNTRY, "FR"), old),
        failure(Codes.IMMUTABLE, CUSTOMER.COUNTRY));
    // end
  }

  @Test
  void scenario() {
    // example: scenario
    Rules rules =
        Rules.of(
            Rules.on(BOOKING).noOverlap(BOOKING.STARTS, BOOKING.ENDS, BOOKING.ROOM_ID).build());
    BookingRecord lunch = new BookingRecord(1, 7, null, "lunch", NOON, NOON.plusHours(1));
    BookingRecord call = new BookingRecord(2, 7, null, "call", NOON.plusMinutes(15), null);

    ValidationResult result =
        Scenario.of(rules)
            .existing(List.of(new RoomRecord(7, "Library"), lunch))
            .insert(call)
            .validate();

    assertFailsOnly(result, failure(Codes.OVERLAP, BOOKING.STARTS, BOOKING.ENDS).of(call));
    // end
  }

  @Test
  void dto() {
    Rules rules = Rules.of(Rules.on(CUSTOMER).field(CUSTOMER.EMAIL, email()).build());
    CustomerRecord customer = customer("Ada");
    // example: dto
    record Contact(String email, String country) {}

    ValidationResult result = rules.validate(CUSTOMER, new Contact("ada@", "GB"));
    List<ValidationFailure> ofEmail = result.getFailuresByProperty().get("email");

    rules
        .apply(new Contact("ada@example.com", "GB"), customer)
        .throwIfFailed(failed -> new IllegalArgumentException(failed.toString()));
    // end

    assertEquals(Codes.INVALID_EMAIL, ofEmail.get(0).getCode());
    assertEquals("GB", customer.getCountry());
  }

  @Test
  void messages() {
    // example: messages
    Rules rules = Rules.of().withMessages(Messages.bundle("shop"));
    ValidationFailure failure = rules.validate(new CustomerRecord()).getFailures().get(0);

    assertEquals("Vollständiger Name", failure.getLabel(Locale.GERMAN));
    assertEquals("ist erforderlich", failure.getDescription(Locale.GERMAN));
    // end
  }

  static class ShopRules {
    // example: spring
    @Bean
    TableRules<CustomerRecord> customerRules() {
      return Rules.on(CUSTOMER).field(CUSTOMER.EMAIL, email()).build();
    }
    // end
  }

  @Test
  void spring() {
    try (var context =
        new AnnotationConfigApplicationContext(ShopRules.class, RowGuardAutoConfiguration.class)) {
      assertFailsOnly(
          context
              .getBean(RowGuard.class)
              .getRules()
              .validate(customer("Ada").with(CUSTOMER.EMAIL, "ada@")),
          failure(Codes.INVALID_EMAIL, CUSTOMER.EMAIL));
    }
  }
}
