package dev.rowguard.jooq.internal.listener;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.sql.Blob;
import java.sql.Clob;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * What one execution of a statement is given, kept so that it can be read and be given again.
 *
 * @param sql the statement itself, in a batch of statements
 */
record Take(Map<Integer, Bind> binds, @Nullable String sql) {
  /** A call that binds one value. */
  @SuppressWarnings("ArrayRecordComponent")
  record Bind(Method method, @Nullable Object[] arguments) {
    /** jOOQ frees the thread's large objects at the end of any query, such as the guard's. */
    static Bind lasting(Method method, @Nullable Object[] arguments) throws SQLException {
      if (arguments[1] instanceof Blob blob) {
        return of("setBytes", arguments[0], blob.getBytes(1, (int) blob.length()));
      }
      return arguments[1] instanceof Clob clob
          ? of("setString", arguments[0], clob.getSubString(1, (int) clob.length()))
          : new Bind(method, arguments);
    }

    private static Bind of(String setter, @Nullable Object index, Object value) {
      try {
        return new Bind(
            PreparedStatement.class.getMethod(setter, int.class, value.getClass()),
            new @Nullable Object[] {index, value});
      } catch (NoSuchMethodException impossible) {
        throw new LinkageError("JDBC has changed", impossible);
      }
    }
  }

  /** The values by their index, in its order. */
  Map<Integer, @Nullable Object> values() {
    Map<Integer, @Nullable Object> values = new TreeMap<>();
    binds.forEach(
        (index, bind) ->
            values.put(index, bind.method.getName().equals("setNull") ? null : bind.arguments[1]));
    return values;
  }

  void bindTo(PreparedStatement target) throws SQLException {
    for (Bind bind : binds.values()) {
      call(target, bind.method, bind.arguments);
    }
  }

  /** Makes a call that a proxy has received. */
  static @Nullable Object call(
      PreparedStatement target, Method method, @Nullable Object @Nullable [] arguments)
      throws SQLException {
    try {
      return method.invoke(target, arguments);
    } catch (InvocationTargetException e) {
      if (e.getCause() instanceof SQLException error) {
        throw error;
      }
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw (RuntimeException) requireNonNull(e.getCause());
    } catch (IllegalAccessException impossible) {
      throw new LinkageError("JDBC has changed", impossible);
    }
  }
}
