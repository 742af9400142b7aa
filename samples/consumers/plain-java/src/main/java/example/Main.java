package example;

import static dev.rowguard.Codes.BLANK;
import static dev.rowguard.Codes.CHECK_VIOLATED;
import static dev.rowguard.Codes.NOT_UNIQUE;
import static dev.rowguard.ValueRules.notBlank;
import static dev.rowguard.testing.ValidationAssertions.assertFailsOnly;
import static dev.rowguard.testing.ValidationAssertions.assertValid;
import static dev.rowguard.testing.ValidationAssertions.failure;
import static example.db.Tables.CUSTOMER;

import dev.rowguard.Rules;
import dev.rowguard.ValidationException;
import dev.rowguard.ValidationResult;
import dev.rowguard.jooq.RowGuard;
import dev.rowguard.jooq.UnitOfWork;
import example.db.tables.records.CustomerRecord;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import org.jooq.CloseableDSLContext;
import org.jooq.DSLContext;
import org.jooq.impl.DSL;

public final class Main {
  private static final String URL = "jdbc:h2:mem:;INIT=runscript from 'classpath:schema.sql'";
  private static final Rules RULES =
      Rules.of(Rules.on(CUSTOMER).field(CUSTOMER.NAME, notBlank()).build());

  /** A DTO. */
  record Signup(String name, int age) {}

  private Main() {}

  public static void main(String[] args) {
    checkAbsent("kotlin.Unit");
    checkAbsent("io.kotest.matchers.Matcher");
    checkAbsent("org.springframework.core.SpringVersion");
    checkAbsent("org.jspecify.annotations.Nullable");

    assertValid(RULES.validate(CUSTOMER, new Signup("Ada", 36)));
    ValidationResult blank = RULES.validate(CUSTOMER, new Signup(" ", 36));
    assertFailsOnly(blank, failure(BLANK, CUSTOMER.NAME));
    checkEqual("darf nicht leer sein", blank.getFailures().get(0).getDescription(Locale.GERMAN));

    try (CloseableDSLContext plain = DSL.using(URL)) {
      RowGuard guard = RowGuard.of(RULES);
      write(guard, guard.install(plain.configuration()).dsl());
    }
    System.out.println("Rowguard works in " + Rules.class.getModule());
  }

  private static void write(RowGuard guard, DSLContext db) {
    CustomerRecord ada = db.newRecord(CUSTOMER, new Signup("Ada", 36));
    CustomerRecord bob = db.newRecord(CUSTOMER, new Signup("Ada", 200));
    try {
      db.transaction(tx -> tx.dsl().batchStore(ada, bob).execute());
      throw new AssertionError("The transaction was committed");
    } catch (ValidationException e) {
      assertFailsOnly(
          e.getValidationResult(),
          failure(NOT_UNIQUE, CUSTOMER.NAME).of(bob),
          failure(CHECK_VIOLATED, CUSTOMER.AGE).of(bob));
    }

    bob.from(new Signup("Bob", 20));
    UnitOfWork work = guard.unitOfWork(db);
    work.store(ada);
    work.store(bob);
    work.flush();
    checkEqual(
        List.of("Ada", "Bob"), db.fetch(CUSTOMER).sortAsc(CUSTOMER.ID).getValues(CUSTOMER.NAME));
  }

  private static void checkAbsent(String className) {
    String file = className.replace('.', '/') + ".class";
    checkEqual(null, ClassLoader.getSystemResource(file));
  }

  private static void checkEqual(Object expected, Object actual) {
    if (!Objects.equals(expected, actual)) {
      throw new AssertionError("Expected " + expected + ", but found " + actual);
    }
  }
}
