package dev.rowguard.jooq.internal.jdbc;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/**
 * Connections and statements that send nothing. Unlike jOOQ's mock connection, they accept whatever
 * a binding asks of them, such as a large object.
 */
public final class InertJdbc implements InvocationHandler {
  private int batched;

  private final boolean query;

  private InertJdbc(boolean query) {
    this.query = query;
  }

  public static Connection connection() {
    return new InertJdbc(false).proxy(Connection.class);
  }

  /**
   * Takes whether it stands for a query, which gives no rows, or else for a write, which counts
   * none.
   */
  public static PreparedStatement statement(boolean query) {
    return new InertJdbc(query).proxy(PreparedStatement.class);
  }

  /** Whether the statement, behind whatever wrappers, sends nothing. */
  public static boolean isInert(Statement statement) {
    try {
      return statement.isWrapperFor(InertJdbc.class);
    } catch (SQLException notOurs) {
      return false;
    }
  }

  private <T> T proxy(Class<T> type) {
    return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, this));
  }

  @Override
  public @Nullable Object invoke(Object proxy, Method method, Object @Nullable [] arguments) {
    Class<?> type = method.getReturnType();
    Object first = arguments == null ? null : arguments[0];
    return switch (method.getName()) {
      case "equals" -> proxy == first;
      case "toString" -> "withheld";
      case "execute" -> query;
      case "addBatch" -> ++batched;
      case "executeBatch", "executeLargeBatch" -> {
        Object counts = java.lang.reflect.Array.newInstance(type.getComponentType(), batched);
        batched = 0;
        yield counts;
      }
      case "isWrapperFor" -> first == InertJdbc.class;
      case "unwrap" ->
          first instanceof Class<?> wanted && wanted.isInterface() ? proxy(wanted) : null;
      case "setBinaryStream" -> java.io.OutputStream.nullOutputStream();
      case "setCharacterStream" -> java.io.Writer.nullWriter();
      default -> type.isInterface() ? proxy(type) : zero(type);
    };
  }

  private static @Nullable Object zero(Class<?> type) {
    return type.isPrimitive() && type != void.class
        ? java.lang.reflect.Array.get(java.lang.reflect.Array.newInstance(type, 1), 0)
        : null;
  }
}
