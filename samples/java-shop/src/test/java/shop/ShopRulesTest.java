package shop;

import static dev.rowguard.Codes.IMMUTABLE;
import static dev.rowguard.Codes.INVALID_EMAIL;
import static dev.rowguard.Codes.INVALID_TRANSITION;
import static dev.rowguard.Codes.MAX_LENGTH_EXCEEDED;
import static dev.rowguard.Codes.NOT_UNIQUE;
import static dev.rowguard.Codes.TOO_SMALL;
import static dev.rowguard.testing.ValidationAssertions.assertFailsOnly;
import static dev.rowguard.testing.ValidationAssertions.assertValid;
import static dev.rowguard.testing.ValidationAssertions.failure;
import static shop.Demo.customer;
import static shop.db.Tables.CUSTOMER;
import static shop.db.Tables.PURCHASE;

import dev.rowguard.Rules;
import dev.rowguard.testing.Scenario;
import java.util.List;
import org.junit.jupiter.api.Test;
import shop.db.tables.records.CustomerRecord;
import shop.db.tables.records.PurchaseRecord;

/** None of these tests needs a database. */
class ShopRulesTest {
  private final Rules rules = ShopRules.ALL;
  private final PurchaseRecord unpaid = new PurchaseRecord(1, 1, "Teapot", "new");

  @Test
  void anAdultWithAnEmailAddressIsValid() {
    assertValid(rules.validate(customer("Ada", "ada@example.com", 18)));
  }

  @Test
  void everyFaultIsReportedWhetherTheSchemaOrARuleFindsIt() {
    assertFailsOnly(
        rules.validate(customer("x".repeat(21), "nowhere", 17)),
        failure(MAX_LENGTH_EXCEEDED, CUSTOMER.NAME),
        failure(INVALID_EMAIL, CUSTOMER.EMAIL),
        failure(TOO_SMALL, CUSTOMER.AGE));
  }

  @Test
  void anEmailAddressBelongsToOneCustomer() {
    var ada = new CustomerRecord(1, "Ada", "ada@example.com", 36);
    var eve = customer("Eve", "ada@example.com", 29);

    assertFailsOnly(
        Scenario.of(rules).existing(List.of(ada)).insert(eve).validate(),
        failure(NOT_UNIQUE, CUSTOMER.EMAIL).of(eve));
  }

  @Test
  void aPurchaseIsPaidBeforeItIsShipped() {
    assertValid(rules.validateUpdate(new PurchaseRecord(1, 1, "Teapot", "paid"), unpaid));
    assertFailsOnly(
        rules.validateUpdate(new PurchaseRecord(1, 1, "Teapot", "shipped"), unpaid),
        failure(INVALID_TRANSITION, PURCHASE.STATUS));
  }

  @Test
  void aPurchaseStaysWithItsCustomer() {
    assertFailsOnly(
        rules.validateUpdate(new PurchaseRecord(1, 2, "Teapot", "new"), unpaid),
        failure(IMMUTABLE, PURCHASE.CUSTOMER_ID));
  }
}
