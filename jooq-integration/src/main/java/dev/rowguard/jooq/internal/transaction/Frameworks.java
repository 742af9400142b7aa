package dev.rowguard.jooq.internal.transaction;

import java.lang.reflect.Constructor;

/** Finds the framework, by name: only the package for Spring may depend on Spring. */
public final class Frameworks {
  public static final Framework PRESENT = find();

  private Frameworks() {}

  private static Framework find() {
    try {
      Class.forName("org.springframework.jdbc.datasource.ConnectionProxy");
      Class.forName("org.springframework.transaction.TransactionExecution");
      Constructor<?> spring =
          Class.forName("dev.rowguard.jooq.spring.SpringTransactions").getDeclaredConstructor();
      spring.setAccessible(true);
      return (Framework) spring.newInstance();
    } catch (ReflectiveOperationException | LinkageError absent) {
      return new Framework() {};
    }
  }
}
