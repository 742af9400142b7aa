package dev.rowguard.jooq.internal.query;

import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.rows.Lookup;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.backend.known.Backends;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.IntStream;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.SQL;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/**
 * The WHERE clauses of look-ups. They are templates, because jOOQ would convert each value again.
 */
public final class KeyConditions {
  private static final int CHUNK = 1000;
  private static final int ARRAY_CHUNK = 10_000;

  private KeyConditions() {}

  /** Conditions that between them match all of the look-up's keys, and perhaps some more. */
  public static List<Condition> of(Lookup lookup) {
    ColumnSet columns = lookup.columns();
    Condition window = window(lookup.window());
    if (columns.columns.length == 0) {
      return List.of(window);
    }
    if (fitsArrays(lookup)) {
      return Chunks.of(lookup.keys(), ARRAY_CHUNK).stream()
          .map(keys -> anyOf(columns, keys).and(window))
          .toList();
    }
    return Chunks.of(lookup.keys(), CHUNK).stream()
        .map(keys -> in(lookup, keys).and(window))
        .toList();
  }

  /** That there is such a row, for a look-up with one key. */
  static Condition exists(Lookup lookup) {
    TableModel model = lookup.columns().model;
    Condition wanted = equal(lookup.columns(), false, lookup.keys().iterator().next());
    for (Tuple replaced : lookup.except()) {
      wanted = wanted.andNot(equal(ColumnSet.primaryKey(model), false, replaced));
    }
    // A template, since the signature of DSL.exists differs between jOOQ's versions.
    return DSL.condition("exists (select 1 from {0} where {1})", model.table, wanted);
  }

  static Condition equal(ColumnSet columns, boolean ignoreCase, Tuple key) {
    List<Condition> parts = new ArrayList<>();
    for (int i = 0; i < key.size(); i++) {
      Column column = columns.column(i);
      parts.add(
          DSL.condition(
              "{0} = {1}",
              side(column, column.field, ignoreCase), value(columns, ignoreCase, key, i)));
    }
    return DSL.and(parts);
  }

  private static Condition in(Lookup lookup, List<Tuple> keys) {
    ColumnSet columns = lookup.columns();
    boolean ignoreCase = lookup.ignoreCase();
    if (keys.size() == 1) {
      return equal(columns, ignoreCase, keys.get(0));
    }
    int width = columns.columns.length;
    List<Field<?>> fields =
        IntStream.range(0, width)
            .<Field<?>>mapToObj(i -> side(columns.column(i), columns.column(i).field, ignoreCase))
            .toList();
    if (width > 1 && Backends.of(columns.model).takesListsOfRows()) {
      List<SQL> rows = new ArrayList<>();
      for (Tuple key : keys) {
        rows.add(
            DSL.sql(
                "({0})",
                DSL.list(
                    IntStream.range(0, width)
                        .mapToObj(i -> value(columns, ignoreCase, key, i))
                        .toList())));
      }
      return DSL.condition("({0}) in ({1})", DSL.list(fields), DSL.list(rows));
    }
    List<Condition> parts = new ArrayList<>();
    for (int i = 0; i < width; i++) {
      Map<Object, Field<?>> values = new LinkedHashMap<>();
      for (Tuple key : keys) {
        values.put(key.get(i), value(columns, ignoreCase, key, i));
      }
      parts.add(DSL.condition("{0} in ({1})", fields.get(i), DSL.list(values.values())));
    }
    return DSL.and(parts);
  }

  /** A whole chunk of simple keys as one value for each column is far cheaper to plan. */
  private static boolean fitsArrays(Lookup lookup) {
    ColumnSet columns = lookup.columns();
    return Backends.of(columns.model).takesArraysOfKeys()
        && lookup.keys().size() > 1
        && !lookup.ignoreCase()
        && IntStream.range(0, columns.columns.length).allMatch(i -> isSimple(lookup, i));
  }

  private static boolean isSimple(Lookup lookup, int position) {
    Column column = lookup.columns().column(position);
    Class<?> type = lookup.keys().iterator().next().get(position).getClass();
    return column.exact
        && !column.padded
        && (type == Long.class || type == String.class || type == UUID.class)
        && lookup.keys().stream().allMatch(key -> type.isInstance(key.get(position)));
  }

  private static Condition anyOf(ColumnSet columns, List<Tuple> keys) {
    List<Field<?>> arrays = new ArrayList<>();
    for (int i = 0; i < columns.columns.length; i++) {
      int position = i;
      Object[] values =
          (Object[])
              java.lang.reflect.Array.newInstance(keys.get(0).get(i).getClass(), keys.size());
      Arrays.setAll(values, row -> keys.get(row).get(position));
      arrays.add(DSL.val(values));
    }
    return arrays.size() == 1
        ? DSL.condition("{0} = any({1})", columns.column(0).field, arrays.get(0))
        : DSL.condition(
            "({0}) in (select * from unnest({1}))", DSL.list(columns.fields()), DSL.list(arrays));
  }

  private static Field<?> value(ColumnSet columns, boolean ignoreCase, Tuple key, int position) {
    Column column = columns.column(position);
    Object value = key.get(position);
    return side(column, Backends.of(columns.model).bind(column, value), ignoreCase);
  }

  private static Field<?> side(Column column, Field<?> operand, boolean ignoreCase) {
    return ignoreCase && column.kind == Kind.TEXT ? DSL.field("lower({0})", operand) : operand;
  }

  private static Condition window(Lookup.@Nullable Window window) {
    if (window == null) {
      return DSL.noCondition();
    }
    Field<?> end = window.end().field;
    Condition endsLater =
        DSL.condition("{0} is null or {0} >= {1}", end, DSL.val(window.from(), end));
    Field<?> start = window.start().field;
    return window.to() == null
        ? endsLater
        : endsLater.and(DSL.condition("{0} <= {1}", start, DSL.val(window.to(), start)));
  }
}
