package dev.rowguard.manual;

import static dev.rowguard.ValueRules.notBlank;
import static dev.rowguard.fixtures.Tables.CUSTOMER;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.rowguard.Input;
import dev.rowguard.Origin;
import dev.rowguard.Rules;
import dev.rowguard.ValidationException;
import dev.rowguard.ValidationFailure;
import dev.rowguard.ValidationResult;
import dev.rowguard.fixtures.TestDatabase;
import dev.rowguard.fixtures.tables.records.CustomerRecord;
import dev.rowguard.jooq.RowGuard;
import dev.rowguard.jooq.UnitOfWork;
import dev.rowguard.jooq.spring.RowGuardCustomizer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jooq.Configuration;
import org.jooq.DSLContext;
import org.jooq.exception.IntegrityConstraintViolationException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.springframework.context.annotation.Bean;

/** The examples of modes and of input. */
class AdoptionInJavaTest {
  private final TestDatabase database = TestDatabase.create();
  private final Configuration configuration = database.configuration();
  private final Rules rules = Rules.of(Rules.on(CUSTOMER).field(CUSTOMER.NAME, notBlank()).build());
  private final RowGuard guard = RowGuard.of(rules);
  private final DSLContext db = guard.install(configuration).dsl();

  @AfterEach
  void drop() {
    database.close();
  }

  @Test
  void dropIn() {
    List<ValidationResult> results = new ArrayList<>();
    List<String> names = List.of("", "Ada", " ");

    RowGuard guard = RowGuard.of(rules).withMode(RowGuard.Mode.DROP_IN);
    DSLContext db = guard.install(configuration).dsl();

    try {
      db.newRecord(CUSTOMER).with(CUSTOMER.NAME, " ").store();
    } catch (IntegrityConstraintViolationException e) {
      ValidationResult.carriedBy(e).ifPresent(results::add);
    }

    Runnable gathering =
        () -> {
          db.transaction(
              tx -> {
                guard.gather(tx.dsl());
                names.forEach(
                    name -> tx.dsl().newRecord(CUSTOMER).with(CUSTOMER.NAME, name).store());
              });
        };

    assertEquals(1, results.get(0).getFailureCount());
    assertEquals(
        2,
        assertThrows(ValidationException.class, gathering::run)
            .getValidationResult()
            .getFailureCount());
  }

  @Test
  void patch() {
    CustomerRecord customer = db.newRecord(CUSTOMER).with(CUSTOMER.NAME, "Ada");
    customer.store();
    Map<String, Object> changes = Map.of("age", "36");

    Input.of(changes).only(CUSTOMER.NAME, CUSTOMER.AGE).refusingUnknown().into(customer).store();

    assertEquals(
        List.of("Ada", 36), db.fetchSingle(CUSTOMER).into(CUSTOMER.NAME, CUSTOMER.AGE).intoList());
  }

  @Test
  void importRows() {
    List<Map<String, String>> rows =
        List.of(Map.of("Name", "Ada", "Age", ""), Map.of("Name", "Bob", "Age", "old"));
    List<String> shown = new ArrayList<>();

    UnitOfWork work = guard.unitOfWork(db);
    for (int i = 0; i < rows.size(); i++) {
      Input row = Input.of(rows.get(i)).at(Origin.row(i + 1)).blankAsNull();
      work.store(row.only(CUSTOMER.NAME, CUSTOMER.AGE).into(db.newRecord(CUSTOMER)));
    }
    for (ValidationFailure bad : work.flushValid().getFailures()) {
      shown.add(bad.getOrigin() + ", " + bad.getProperties() + ": " + bad.getDescription());
    }

    assertEquals(List.of("row 2, [Age]: must be a whole number"), shown);
    assertEquals(1, db.fetchCount(CUSTOMER));
  }

  @Bean
  RowGuardCustomizer strictGuard() {
    return guard -> guard.withStrict(true);
  }

  @Test
  void customizer() {
    DSLContext strict = strictGuard().customize(guard).install(configuration).dsl();

    assertThrows(
        ValidationException.class,
        () -> strict.execute("insert into customer (name) values (' ')"));
  }
}
