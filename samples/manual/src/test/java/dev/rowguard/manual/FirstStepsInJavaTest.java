package dev.rowguard.manual;

import static dev.rowguard.ValueRules.by;
import static dev.rowguard.ValueRules.email;
import static dev.rowguard.ValueRules.minLength;
import static dev.rowguard.ValueRules.notBlank;
import static dev.rowguard.fixtures.Tables.ARTICLE;
import static dev.rowguard.fixtures.Tables.CUSTOMER;
import static dev.rowguard.testing.ValidationAssertions.assertFailsIncluding;
import static dev.rowguard.testing.ValidationAssertions.assertFailsOnly;
import static dev.rowguard.testing.ValidationAssertions.failure;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.rowguard.Codes;
import dev.rowguard.Input;
import dev.rowguard.Rules;
import dev.rowguard.TableRules;
import dev.rowguard.ValidationException;
import dev.rowguard.ValidationFailure;
import dev.rowguard.fixtures.Code;
import dev.rowguard.fixtures.TestDatabase;
import dev.rowguard.fixtures.tables.records.ArticleRecord;
import dev.rowguard.fixtures.tables.records.CustomerRecord;
import dev.rowguard.jooq.RowGuard;
import java.util.List;
import org.jooq.DSLContext;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The examples that open the pages. */
class FirstStepsInJavaTest {
  private final TestDatabase database = TestDatabase.create();
  private final Rules rules =
      Rules.of(
          Rules.on(CUSTOMER)
              .field(CUSTOMER.NAME, notBlank())
              .field(CUSTOMER.EMAIL, email())
              .build());
  private final DSLContext db = RowGuard.of(rules).install(database.configuration()).dsl();

  @AfterEach
  void drop() {
    database.close();
  }

  @Test
  void unitTest() {
    CustomerRecord bob =
        CUSTOMER.newRecord().with(CUSTOMER.NAME, "Bob").with(CUSTOMER.EMAIL, "bob");

    assertFailsOnly(rules.validate(bob), failure(Codes.INVALID_EMAIL, CUSTOMER.EMAIL));
  }

  @Test
  void recordAndStatement() {
    Runnable record =
        () -> {
          db.newRecord(CUSTOMER).with(CUSTOMER.NAME, " ").store();
        };
    Runnable statement =
        () -> {
          db.insertInto(CUSTOMER).set(CUSTOMER.NAME, " ").execute();
        };

    for (Runnable write : List.of(record, statement)) {
      assertEquals(
          "1 validation failure\n  customer[0]\n    name: must not be blank (BLANK)",
          assertThrows(ValidationException.class, write::run).getMessage());
    }
  }

  @Test
  void request() {
    record Signup(String name, String email, String age) {}

    Runnable store =
        () -> {
          Input.of(new Signup("Bob", "bob@", "old")).into(db.newRecord(CUSTOMER)).store();
        };

    assertEquals(
        List.of("/age must be a whole number", "/email must be an email address"),
        failuresOf(store).stream().map(f -> f.getPointer() + " " + f.getDescription()).toList());
  }

  @Test
  void predicate() {
    TableRules<CustomerRecord> customers =
        Rules.on(CUSTOMER)
            .rule("UNREACHABLE", c -> c.getEmail() != null || c.getUsername() != null)
            .blame(CUSTOMER.EMAIL, CUSTOMER.USERNAME)
            .message("one of these is required")
            .build();

    assertFailsOnly(
        Rules.of(customers).validate(CUSTOMER.newRecord().with(CUSTOMER.NAME, "Bob")),
        failure("UNREACHABLE", CUSTOMER.EMAIL, CUSTOMER.USERNAME));
  }

  @Test
  void part() {
    TableRules<ArticleRecord> articles =
        Rules.on(ARTICLE).field(ARTICLE.CODE, by(Code::text, minLength(3))).build();

    assertFailsIncluding(
        Rules.of(articles).validate(ARTICLE.newRecord().with(ARTICLE.CODE, new Code("ab"))),
        failure(Codes.MIN_LENGTH_NOT_REACHED, ARTICLE.CODE));
  }

  private static List<ValidationFailure> failuresOf(Runnable write) {
    return assertThrows(ValidationException.class, write::run).getValidationResult().getFailures();
  }
}
