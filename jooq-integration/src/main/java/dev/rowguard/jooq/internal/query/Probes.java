package dev.rowguard.jooq.internal.query;

import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.rows.Lookup;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import java.math.BigDecimal;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.Supplier;
import org.jooq.Condition;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.Select;
import org.jooq.conf.ParamType;
import org.jooq.impl.DSL;

/**
 * Asks in one query whether rows have some keys. Where each valid write must ask, jOOQ would take
 * longer over that than the database, so its SQL is kept and sent by plain JDBC.
 *
 * @param texts the SQL so far, by the shape of its look-ups
 */
public record Probes(Map<Object, String> texts, Supplier<DSLContext> db, int timeout) {
  /** The stored forms that a driver binds as jOOQ would. */
  private static final Set<Class<?>> PLAIN =
      Set.of(
          Long.class,
          String.class,
          UUID.class,
          Boolean.class,
          BigDecimal.class,
          LocalDate.class,
          LocalDateTime.class);

  /** A query with a 1 or a 0 for each look-up, which has one key and excepts at most one row. */
  static Select<Record> query(DSLContext db, List<Lookup> all) {
    List<Field<Integer>> probes = new ArrayList<>();
    for (Lookup lookup : all) {
      TableModel model = lookup.columns().model;
      Condition wanted =
          KeyConditions.equal(lookup.columns(), false, lookup.keys().iterator().next());
      for (Tuple replaced : lookup.except()) {
        wanted = wanted.andNot(KeyConditions.equal(ColumnSet.primaryKey(model), false, replaced));
      }
      // A template, since the signature of DSL.exists differs between jOOQ's versions.
      probes.add(
          DSL.field(
              "case when exists (select 1 from {0} where {1}) then 1 else 0 end",
              Integer.class, model.table, wanted));
    }
    return db.select(probes);
  }

  static boolean takes(List<Lookup> all) {
    return valuesOf(all).stream().allMatch(value -> PLAIN.contains(value.getClass()));
  }

  /** Any other answer is for jOOQ to give, whose query passes the user's listeners. */
  boolean allClear(Connection connection, List<Lookup> all) {
    List<Object> values = valuesOf(all);
    List<Object> shape = new ArrayList<>();
    for (Lookup lookup : all) {
      shape.add(lookup.columns());
      shape.add(lookup.except().size());
    }
    values.forEach(value -> shape.add(value.getClass()));
    String sql =
        texts.computeIfAbsent(shape, unused -> query(db.get(), all).getSQL(ParamType.INDEXED));
    return Jdbc.call(
        () -> {
          try (PreparedStatement statement = connection.prepareStatement(sql)) {
            if (timeout > 0) {
              statement.setQueryTimeout(timeout);
            }
            for (int i = 0; i < values.size(); i++) {
              statement.setObject(i + 1, values.get(i));
            }
            return statement.execute() && isAsExpected(statement.getResultSet(), all);
          }
        });
  }

  private static boolean isAsExpected(ResultSet answer, List<Lookup> all) throws SQLException {
    boolean clear = answer.next();
    for (int i = 0; clear && i < all.size(); i++) {
      clear = (answer.getInt(i + 1) == 1) == (all.get(i).purpose() == Lookup.Purpose.EXPECT_SOME);
    }
    return clear;
  }

  private static List<Object> valuesOf(List<Lookup> all) {
    List<Object> values = new ArrayList<>();
    for (Lookup lookup : all) {
      for (Set<Tuple> keys : List.of(lookup.keys(), lookup.except())) {
        for (Tuple key : keys) {
          for (int i = 0; i < key.size(); i++) {
            values.add(key.get(i));
          }
        }
      }
    }
    return values;
  }
}
