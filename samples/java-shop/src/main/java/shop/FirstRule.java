package shop;

import static dev.rowguard.ValueRules.email;
import static shop.db.Tables.CUSTOMER;

import dev.rowguard.Rules;
import dev.rowguard.ValidationException;
import dev.rowguard.jooq.RowGuard;
import org.jooq.Configuration;
import org.jooq.DSLContext;

/** The example of the project's README. */
public final class FirstRule {
  private FirstRule() {}

  public static void main(String[] args) {
    Configuration configuration = Databases.migrated();

    Rules rules = Rules.of(Rules.on(CUSTOMER).field(CUSTOMER.EMAIL, email()).build());

    record Signup(String name, String email) {}

    DSLContext db = RowGuard.of(rules).install(configuration).dsl();
    try {
      db.transaction(
          tx -> {
            tx.dsl().newRecord(CUSTOMER, new Signup("Ada", "ada@example.com")).store();
            tx.dsl().newRecord(CUSTOMER, new Signup("Bob", "bob.example.com")).store();
            tx.dsl().newRecord(CUSTOMER, new Signup(null, "ada@example.com")).store();
          });
    } catch (ValidationException e) {
      System.out.println(e.getMessage());
    }
  }
}
