package dev.rowguard.jooq.internal.listener;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.io.StringWriter;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Blob;
import java.sql.Clob;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.Date;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * What one execution of a statement is given, kept so that it can be read and be given again.
 *
 * @param sql the statement itself, in a batch of statements
 */
record Take(Map<Integer, Bind> binds, @Nullable String sql) {
  /** A call that binds one value, which stays as it was whatever becomes of the caller's own. */
  @SuppressWarnings("ArrayRecordComponent")
  record Bind(Method method, @Nullable Object[] arguments) {
    /** Null for any other call. */
    static @Nullable Bind of(Method method, @Nullable Object @Nullable [] arguments)
        throws SQLException {
      if (arguments == null
          || method.getDeclaringClass() != PreparedStatement.class
          || !method.getName().startsWith("set")) {
        return null;
      }
      try {
        return lasting(method, arguments);
      } catch (IOException e) {
        throw new SQLException("Cannot read a bound stream", e);
      }
    }

    /** jOOQ frees the thread's large objects at the end of any query, such as the guard's. */
    @SuppressWarnings("JavaUtilDate")
    private static Bind lasting(Method method, @Nullable Object[] arguments)
        throws SQLException, IOException {
      Object value = arguments[1];
      if (value instanceof Blob blob) {
        return plain("setBytes", arguments[0], blob.getBytes(1, (int) blob.length()));
      } else if (value instanceof Clob clob) {
        return plain("setString", arguments[0], clob.getSubString(1, (int) clob.length()));
      } else if (value instanceof InputStream stream) {
        byte[] bytes = stream.readNBytes(lengthIn(method, arguments));
        return method.getName().equals("setAsciiStream")
            ? plain("setString", arguments[0], new String(bytes, US_ASCII))
            : plain("setBytes", arguments[0], bytes);
      } else if (value instanceof Reader reader) {
        StringWriter text = new StringWriter();
        reader.transferTo(text);
        return plain(
            "setString",
            arguments[0],
            text.getBuffer()
                .substring(0, Math.min(text.getBuffer().length(), lengthIn(method, arguments))));
      }
      arguments[1] =
          value instanceof byte[] bytes
              ? bytes.clone()
              : value instanceof Object[] array
                  ? array.clone()
                  : value instanceof Date date ? date.clone() : value;
      return new Bind(method, arguments);
    }

    private static int lengthIn(Method method, @Nullable Object[] arguments) {
      return arguments.length == 3
              && !method.getName().equals("setObject")
              && arguments[2] instanceof Number length
              && length.longValue() >= 0
          ? (int) Math.min(length.longValue(), Integer.MAX_VALUE)
          : Integer.MAX_VALUE;
    }

    private static Bind plain(String setter, @Nullable Object index, Object value) {
      try {
        return new Bind(
            PreparedStatement.class.getMethod(setter, int.class, value.getClass()),
            new @Nullable Object[] {index, value});
      } catch (NoSuchMethodException impossible) {
        throw new LinkageError("JDBC has changed", impossible);
      }
    }

    int index() {
      return (Integer) requireNonNull(arguments[0]);
    }

    /** The same call in a statement that has so many other values first. */
    Bind after(int others) {
      @Nullable Object[] shifted = arguments.clone();
      shifted[0] = index() + others;
      return new Bind(method, shifted);
    }

    void applyTo(PreparedStatement target) throws SQLException {
      call(target, method, arguments);
    }
  }

  static PreparedStatement proxy(InvocationHandler handler) {
    return (PreparedStatement)
        Proxy.newProxyInstance(
            PreparedStatement.class.getClassLoader(),
            new Class<?>[] {PreparedStatement.class},
            handler);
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
      bind.applyTo(target);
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
