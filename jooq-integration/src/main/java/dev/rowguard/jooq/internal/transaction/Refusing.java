package dev.rowguard.jooq.internal.transaction;

import dev.rowguard.jooq.internal.jdbc.PlainSql;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/** Stands before a doomed transaction's connection or statement, and throws at what may commit. */
record Refusing(Object target, ConnectionState state) implements InvocationHandler {
  static Connection around(Connection connection, ConnectionState state) {
    return plain(connection) != connection
        ? connection
        : new Refusing(connection, state).as(Connection.class);
  }

  static Connection plain(Connection connection) {
    return connection instanceof Proxy
            && Proxy.getInvocationHandler(connection) instanceof Refusing refusing
        ? (Connection) refusing.target
        : connection;
  }

  private <T> T as(Class<T> type) {
    return type.cast(
        Proxy.newProxyInstance(Refusing.class.getClassLoader(), new Class<?>[] {type}, this));
  }

  @Override
  public @Nullable Object invoke(
      Object proxy, Method method, @Nullable Object @Nullable [] arguments) throws Throwable {
    String name = method.getName();
    Object first = arguments == null ? null : arguments[0];
    if (name.equals("equals")) {
      return proxy == first;
    }
    if (mayCommit(name, first)) {
      state.run(this::throwIfDoomed);
    }
    try {
      Object result = method.invoke(target, arguments);
      return result != null && name.equals("createStatement")
          ? new Refusing(result, state).as(Statement.class)
          : result;
    } catch (InvocationTargetException thrown) {
      throw thrown.getTargetException();
    }
  }

  private static boolean mayCommit(String method, @Nullable Object first) {
    if (first instanceof String sql
        && (method.startsWith("prepare")
            || method.startsWith("execute")
            || method.equals("addBatch"))) {
      return PlainSql.effects(sql).stream().anyMatch(effect -> effect.kind().mayCommit());
    }
    return method.equals("commit")
        || method.equals("setTransactionIsolation")
        || (method.equals("setAutoCommit") && Boolean.TRUE.equals(first));
  }

  private void throwIfDoomed() {
    state.sendBacklogs();
    Transaction open = state.current();
    if (open != null && open.isDoomed()) {
      open.verifyAll();
    }
  }
}
