package shop;

import static shop.ShopRules.CUSTOMERS;
import static shop.db.Tables.CUSTOMER;

import dev.rowguard.Rules;
import dev.rowguard.ValidationException;
import dev.rowguard.jooq.RowGuard;
import java.util.List;
import org.jooq.Configuration;
import org.jooq.DSLContext;
import shop.db.tables.records.CustomerRecord;

/** Stores three customers, two of them bad, and then corrects them and stores them again. */
public final class Demo {
  private Demo() {}

  public static void main(String[] args) {
    Configuration configuration = Databases.migrated();
    DSLContext db = RowGuard.of(Rules.of(CUSTOMERS)).install(configuration).dsl();

    var ada = customer("Ada", "ada@example.com", 36);
    var bob = customer("Bob", "bob.example.com", 17);
    var eve = customer("Eve", "ada@example.com", 29);

    try {
      store(db, List.of(ada, bob, eve));
    } catch (ValidationException e) {
      System.out.println(e.getMessage());
    }

    bob.setEmail("bob@example.com");
    bob.setAge(18);
    eve.setEmail("eve@example.com");
    store(db, List.of(ada, bob, eve));

    System.out.println("Corrected and stored:");
    for (CustomerRecord row : db.selectFrom(CUSTOMER).orderBy(CUSTOMER.ID).fetch()) {
      System.out.println("  " + row.getName() + ", " + row.getEmail() + ", " + row.getAge());
    }
  }

  private static void store(DSLContext db, List<CustomerRecord> customers) {
    db.transaction(
        tx -> {
          for (CustomerRecord customer : customers) {
            customer.attach(tx);
            customer.store();
          }
        });
  }

  static CustomerRecord customer(String name, String email, int age) {
    var customer = new CustomerRecord();
    customer.setName(name);
    customer.setEmail(email);
    customer.setAge(age);
    return customer;
  }
}
