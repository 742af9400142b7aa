package dev.rowguard.jooq.internal.listener;

import static java.util.Objects.requireNonNull;

import dev.rowguard.jooq.internal.jdbc.Jdbc;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.io.StringReader;
import java.io.StringWriter;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Blob;
import java.sql.Clob;
import java.sql.NClob;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.Date;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import javax.sql.rowset.serial.SerialBlob;
import javax.sql.rowset.serial.SerialClob;
import org.jspecify.annotations.Nullable;

/**
 * What one execution of a statement is given, kept so that it can be read and be given again.
 *
 * @param sql the statement itself, in a batch of statements
 */
record Take(Map<Integer, Bind> binds, @Nullable String sql) {
  /** A call that binds one value, which stays as it was whatever becomes of the caller's own. */
  @SuppressWarnings("ArrayRecordComponent")
  record Bind(Method method, @Nullable Object[] arguments, UnaryOperator<@Nullable Object> given) {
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

    /**
     * A stream can be read only once, and jOOQ frees the thread's large objects after any query.
     */
    @SuppressWarnings("JavaUtilDate")
    private static Bind lasting(Method method, @Nullable Object[] arguments)
        throws SQLException, IOException {
      Object value = arguments[1];
      UnaryOperator<@Nullable Object> given = kept -> kept;
      if (value instanceof Blob blob) {
        byte[] bytes = blob.length() == 0 ? new byte[0] : blob.getBytes(1, (int) blob.length());
        value = bytes;
        given = unused -> Jdbc.call(() -> new SerialBlob(bytes));
      } else if (value instanceof Clob clob) {
        String text = clob.length() == 0 ? "" : clob.getSubString(1, (int) clob.length());
        value = text;
        given = unused -> Jdbc.call(() -> new Text(text));
      } else if (value instanceof InputStream stream) {
        byte[] bytes = stream.readNBytes(lengthIn(method, arguments));
        value = bytes;
        given = unused -> new ByteArrayInputStream(bytes);
      } else if (value instanceof Reader reader) {
        StringWriter text = new StringWriter();
        reader.transferTo(text);
        value = text.toString();
        given = unused -> new StringReader(text.toString());
      }
      arguments[1] =
          value instanceof byte[] bytes
              ? bytes.clone()
              : value instanceof Object[] array
                  ? array.clone()
                  : value instanceof Date date ? date.clone() : value;
      return new Bind(method, arguments, given);
    }

    private static int lengthIn(Method method, @Nullable Object[] arguments) {
      return arguments.length == 3
              && !method.getName().equals("setObject")
              && arguments[2] instanceof Number length
              && length.longValue() >= 0
          ? (int) Math.min(length.longValue(), Integer.MAX_VALUE)
          : Integer.MAX_VALUE;
    }

    int index() {
      return (Integer) requireNonNull(arguments[0]);
    }

    /** Takes how many other values come first in the target. */
    void applyTo(PreparedStatement target, int others) throws SQLException {
      @Nullable Object[] own = arguments.clone();
      own[0] = index() + others;
      own[1] = given.apply(own[1]);
      call(target, method, own);
    }
  }

  /** Serves the setters of both kinds of text object. */
  private static final class Text extends SerialClob implements NClob {
    private static final long serialVersionUID = 1L;

    Text(String text) throws SQLException {
      super(text.toCharArray());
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
      bind.applyTo(target, 0);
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
