package shop;

import static dev.rowguard.ValueRules.atLeast;
import static dev.rowguard.ValueRules.email;
import static shop.db.Tables.CUSTOMER;
import static shop.db.Tables.PURCHASE;

import dev.rowguard.Rules;
import dev.rowguard.TableRules;
import java.util.List;
import java.util.Map;
import shop.db.tables.records.CustomerRecord;
import shop.db.tables.records.PurchaseRecord;

/** Only what the schema does not say. NOT NULL, lengths and keys need no declaration. */
final class ShopRules {
  static final TableRules<CustomerRecord> CUSTOMERS =
      Rules.on(CUSTOMER)
          .field(CUSTOMER.EMAIL, email())
          .field(CUSTOMER.AGE, atLeast(18).message("must be {min} or older, not {value}"))
          .build();

  static final TableRules<PurchaseRecord> PURCHASES =
      Rules.on(PURCHASE)
          .immutable(PURCHASE.CUSTOMER_ID)
          .transitions(PURCHASE.STATUS, Map.of("new", List.of("paid"), "paid", List.of("shipped")))
          .build();

  static final Rules ALL = Rules.of(CUSTOMERS, PURCHASES);

  private ShopRules() {}
}
