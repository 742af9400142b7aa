package dev.rowguard.jooq.internal.listener;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.backend.Backend;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.watch.Observation;
import dev.rowguard.jooq.internal.watch.Outcome;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import org.jooq.tools.jdbc.BatchedPreparedStatement;
import org.jspecify.annotations.Nullable;

/**
 * Stands before a statement and keeps what is bound to it, so that the values can be read, and each
 * row be sent by itself and more than once.
 */
final class Rehearsal implements InvocationHandler {
  final PreparedStatement statement;

  private final PreparedStatement real;
  private final String sql;
  private final Map<Integer, Take.Bind> binds = new TreeMap<>();
  private List<Take> batch = new ArrayList<>();
  private @Nullable List<Take> taken;

  /** The same SQL, prepared so that it tells more. */
  private @Nullable PreparedStatement twin;

  private PreparedStatement current;
  private @Nullable Fate fate;
  private @Nullable Object result;

  /** Whether it was sent at once though {@code db.batched} would have kept it, and counted 0. */
  private boolean unbuffered;

  Rehearsal(PreparedStatement real, String sql) {
    this.real = real;
    this.sql = sql;
    current = real;
    statement = Take.proxy(this);
  }

  /** Without a fate it only passes calls on: the loader keeps a statement for its later rows. */
  void follow(@Nullable Fate next) {
    fate = next;
  }

  /**
   * The values of the rows that have been added since the last time, which the next batch will
   * send.
   */
  List<Map<Integer, @Nullable Object>> takeRows() {
    taken = batch;
    batch = new ArrayList<>();
    List<Map<Integer, @Nullable Object>> rows = new ArrayList<>();
    for (Take take : taken) {
      rows.add(take.values());
    }
    return rows;
  }

  @Override
  public @Nullable Object invoke(
      Object proxy, Method method, @Nullable Object @Nullable [] arguments) throws SQLException {
    Take.Bind bind = Take.Bind.of(method, arguments);
    if (bind != null) {
      binds.put(bind.index(), bind);
      return null;
    }
    switch (method.getName()) {
      case "addBatch" ->
          batch.add(new Take(Map.copyOf(binds), arguments == null ? null : (String) arguments[0]));
      case "clearBatch" -> batch.clear();
      case "clearParameters" -> binds.clear();
      case "close" -> {
        try (real) {
          closeTwin();
        }
      }
      default -> {
        return answer(method, arguments);
      }
    }
    return null;
  }

  private @Nullable Object answer(Method method, @Nullable Object @Nullable [] arguments)
      throws SQLException {
    return switch (method.getName()) {
      case "executeBatch", "executeLargeBatch" -> executeBatch(method);
      case "execute", "executeUpdate", "executeLargeUpdate", "executeQuery" ->
          arguments == null ? execute(method) : Take.call(real, method, arguments);
      case "getUpdateCount" -> unbuffered ? 0 : current.getUpdateCount();
      default -> Take.call(current, method, arguments);
    };
  }

  private @Nullable Object execute(Method method) throws SQLException {
    Take take = new Take(binds, null);
    unbuffered = false;
    if (fate == null || !fate.isObserved()) {
      return Take.call(bound(real, take), method, null);
    }
    observe(
        1,
        (place, keysOf) ->
            method.getName().equals("executeQuery")
                ? query(take, keysOf)
                : update(method, take, keysOf));
    return result;
  }

  private @Nullable Object executeBatch(Method method) throws SQLException {
    List<Take> takes = taken != null ? taken : batch;
    batch = taken != null ? batch : new ArrayList<>();
    taken = null;
    if (fate == null || !fate.isObserved()) {
      for (Take take : takes) {
        if (take.sql() != null) {
          real.addBatch(take.sql());
        } else {
          bound(real, take).addBatch();
        }
      }
      return Take.call(real, method, null);
    }
    long[] counts = new long[takes.size()];
    Database database = fate.database();
    IntPredicate commits =
        place -> Effects.mayCommit(Objects.toString(takes.get(place).sql(), ""), database.backend);
    // What a statement would commit must have been judged, and can then not be sent again.
    for (int from = 0, to = 1; to <= takes.size(); to++) {
      if (to == takes.size() || commits.test(to) || commits.test(from)) {
        int first = from;
        observe(
            to - from,
            (place, keysOf) -> {
              Outcome outcome = count(takes.get(first + place), keysOf);
              counts[first + place] = outcome.count();
              return outcome;
            });
        if (commits.test(from)) {
          database.lease.beginUndoableAnew();
        }
        from = to;
      }
    }
    return method.getReturnType() == long[].class
        ? counts
        : Arrays.stream(counts).mapToInt(Math::toIntExact).toArray();
  }

  private void observe(int count, Observation.Sender sender) throws SQLException {
    requireNonNull(fate).observe(count, sender, this::discard);
  }

  private void discard() {
    Jdbc.run(
        () -> {
          ResultSet rows =
              result instanceof ResultSet own
                  ? own
                  : Boolean.TRUE.equals(result) ? current.getResultSet() : null;
          result = null;
          if (rows != null) {
            rows.close();
          }
        });
  }

  private Outcome update(Method method, Take take, @Nullable TableModel keysOf)
      throws SQLException {
    boolean buffered =
        real.isWrapperFor(BatchedPreparedStatement.class)
            && !real.unwrap(BatchedPreparedStatement.class).getExecuteImmediate();
    if (method.getName().equals("execute") && keysOf == null && !buffered) {
      // A cursor would not outlast the commit that may follow.
      bound(real, take).setFetchSize(0);
      boolean rows = real.execute();
      result = rows;
      return new Outcome(
          rows || real.isWrapperFor(BatchedPreparedStatement.class) ? -1 : real.getUpdateCount(),
          null);
    }
    Outcome outcome = count(take, keysOf);
    unbuffered = buffered;
    long count = buffered ? 0 : outcome.count();
    result =
        method.getReturnType() == boolean.class
            ? (Object) false
            : method.getReturnType() == int.class
                ? (Object) Math.toIntExact(count)
                : (Object) count;
    return outcome;
  }

  private Outcome count(Take take, @Nullable TableModel keysOf) throws SQLException {
    String[] names = keysOf == null ? null : ReturnedKeys.namesOf(keysOf).toArray(String[]::new);
    long count;
    if (take.sql() != null) {
      current = real;
      count =
          names == null ? real.executeUpdate(take.sql()) : real.executeUpdate(take.sql(), names);
    } else if (names != null) {
      count = bound(twin(() -> connection().prepareStatement(sql, names)), take).executeUpdate();
    } else if (real.isWrapperFor(BatchedPreparedStatement.class)
        && !real.unwrap(BatchedPreparedStatement.class).getExecuteImmediate()) {
      count =
          bound(
                  twin(
                      () ->
                          connection()
                              .prepareStatement(
                                  sql, ResultSet.TYPE_FORWARD_ONLY, ResultSet.CONCUR_READ_ONLY)),
                  take)
              .executeUpdate();
    } else {
      count = bound(real, take).executeUpdate();
    }
    if (keysOf == null) {
      return new Outcome(count, null);
    }
    try (ResultSet keys = current.getGeneratedKeys()) {
      return new Outcome(count, ReturnedKeys.read(keys, keysOf).keys());
    }
  }

  /** The rows are read once to count them, and then left to jOOQ. */
  private Outcome query(Take take, @Nullable TableModel keysOf) throws SQLException {
    Backend backend = requireNonNull(fate).database().backend;
    if (backend.hasOneWriter()) {
      result = bound(real, take).executeQuery();
      return new Outcome(-1, null);
    }
    String telling =
        keysOf == null ? sql : backend.alsoReturning(sql, ReturnedKeys.namesOf(keysOf));
    ResultSet rows =
        bound(
                twin(
                    () ->
                        connection()
                            .prepareStatement(
                                telling,
                                ResultSet.TYPE_SCROLL_INSENSITIVE,
                                ResultSet.CONCUR_READ_ONLY)),
                take)
            .executeQuery();
    result = rows;
    Outcome outcome = ReturnedKeys.read(rows, keysOf);
    rows.beforeFirst();
    return outcome;
  }

  private Connection connection() {
    return requireNonNull(fate).database().lease.connection();
  }

  private PreparedStatement twin(Jdbc.Call<PreparedStatement> prepare) throws SQLException {
    closeTwin();
    PreparedStatement made = prepare.call();
    twin = made;
    if (real.getQueryTimeout() > 0) {
      made.setQueryTimeout(real.getQueryTimeout());
    }
    return made;
  }

  private void closeTwin() throws SQLException {
    PreparedStatement old = twin;
    twin = null;
    current = real;
    if (old != null) {
      old.close();
    }
  }

  private PreparedStatement bound(PreparedStatement target, Take take) throws SQLException {
    current = target;
    take.bindTo(target);
    return target;
  }
}
