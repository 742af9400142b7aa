package dev.rowguard.jooq.internal.jdbc;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Types;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;

/**
 * The guard's own SQL. It goes past jOOQ, whose settings would alter it, whose listeners would see
 * it, and which would free the large objects of a statement that is being bound.
 *
 * @param timeout in seconds, or 0
 */
public record Jdbc(Connection connection, int timeout) {
  /** A JDBC call with a result. */
  public interface Call<T extends @Nullable Object> {
    T call() throws SQLException;
  }

  /** A JDBC call without one. */
  public interface Step {
    void run() throws SQLException;
  }

  /** A row's values, as the driver spells them. */
  public record Row(List<@Nullable String> values) {
    /** Empty for a null. */
    public String text(int column) {
      return Objects.toString(values.get(column), "");
    }

    public boolean flag(int column) {
      return text(column).equals("1") || text(column).regionMatches(true, 0, "t", 0, 1);
    }
  }

  public static <T extends @Nullable Object> T call(Call<T> call) {
    try {
      return call.call();
    } catch (SQLException e) {
      throw new DataAccessException(e.getMessage(), e);
    }
  }

  public static void run(Step step) {
    call(
        () -> {
          step.run();
          return true;
        });
  }

  /** For a step that undoes or frees something, and that nobody would try again. */
  public static void insist(Step step) {
    try {
      run(step);
    } catch (RuntimeException first) {
      run(step);
    }
  }

  /** Makes a call in a transaction of its own, on a connection in auto-commit mode. */
  public static <T> T alone(Connection connection, Call<T> call) throws SQLException {
    try {
      connection.setAutoCommit(false);
      T result = call.call();
      connection.commit();
      return result;
    } catch (Throwable e) {
      insist(connection::rollback);
      throw e;
    } finally {
      insist(() -> connection.setAutoCommit(true));
    }
  }

  /** Runs a statement, and gives its rows if it has any. */
  public List<Row> execute(String sql, @Nullable Object... values) {
    return executeAll(List.of(sql), values).get(0);
  }

  /**
   * The same for several in one round trip, if the driver takes that. The values are those of all.
   */
  public List<List<Row>> executeAll(List<String> statements, @Nullable Object... values) {
    String sql = String.join(";\n", statements);
    try (PreparedStatement statement = Connections.unparsed(connection).prepareStatement(sql)) {
      if (timeout > 0) {
        statement.setQueryTimeout(timeout);
      }
      for (int i = 0; i < values.length; i++) {
        if (values[i] == null) {
          statement.setNull(i + 1, Types.VARCHAR);
        } else {
          statement.setObject(i + 1, values[i]);
        }
      }
      List<List<Row>> results = new ArrayList<>();
      while (results.size() < statements.size()) {
        boolean rows = results.isEmpty() ? statement.execute() : statement.getMoreResults();
        results.add(rows ? read(statement.getResultSet()) : List.of());
      }
      return results;
    } catch (SQLException e) {
      throw new DataAccessException("SQL [" + sql + "]; " + e.getMessage(), e);
    }
  }

  private static List<Row> read(ResultSet results) throws SQLException {
    int width = results.getMetaData().getColumnCount();
    List<Row> rows = new ArrayList<>();
    while (results.next()) {
      List<@Nullable String> values = new ArrayList<>(width);
      for (int column = 1; column <= width; column++) {
        values.add(results.getString(column));
      }
      rows.add(new Row(values));
    }
    return rows;
  }
}
