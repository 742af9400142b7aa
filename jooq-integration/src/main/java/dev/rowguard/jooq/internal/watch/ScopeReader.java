package dev.rowguard.jooq.internal.watch;
import org.jooq.Select;
import dev.rowguard.jooq.internal.guard.Database;
import java.util.Arrays;
import org.jooq.Field;
import org.jooq.DSLContext;
import dev.rowguard.internal.record.Dirty;
import org.jooq.Condition;
import org.jooq.impl.DSL;
import dev.rowguard.internal.record.Tables;
import java.util.function.Predicate;
import org.jooq.TableRecord;
import dev.rowguard.internal.schema.TableModel;
import java.util.List;
import dev.rowguard.jooq.internal.statement.Dml;
import dev.rowguard.jooq.internal.statement.Expressions;
import org.jspecify.annotations.Nullable;
import org.jooq.Configuration;

import org.jooq.SelectQuery;
import org.jooq.Result;
import org.jooq.Record;

import org.jooq.OrderField;
/** Reads the rows of a scope, a page at a time so that no cursor stays open. */
record ScopeReader(Database database, Dml dml, TableModel model, Scope scope) {
  /** The first rows, in the statement's own order or in none. Each has the columns, and then what is beside them. */
  List<@Nullable Object[]> first(int count) {
    Scope.Top top = scope.top();
    return read(DSL.noCondition(), top == null ? List.of() : top.order(), top == null ? count : top.limit(), scope.hold() == Scope.Hold.AT_ONCE);
  }

  /** Hands out the rows that also meet a condition, by their primary key, while the reader answers true. */
  void scan(Condition also, boolean lock, Predicate<List<@Nullable Object[]>> reader) {
    Condition unread = also;
    while (true) {
      List<@Nullable Object[]> page = read(unread, key(), Survey.PAGE, lock);
      if (page.isEmpty() || !reader.test(page) || page.size() < Survey.PAGE) {
        return;
      }
      unread = also.and(after(page.get(page.size() - 1)));
    }
  }

  /** That a row's primary key comes after this row's. */
  Condition after(@Nullable Object[] row) {
    List<Field<?>> values = Arrays.stream(model.primaryKey).<Field<?>>mapToObj(i -> DSL.val(row[i], model.columns[i].field)).toList();
    return DSL.row(key()).gt(DSL.row(values));
  }

  TableRecord<?> toRecord(@Nullable Object[] values) {
    TableRecord<?> row = Tables.newRecord(model.table);
    for (int i : model.allColumns) {
      Dirty.load(row, i, values[i]);
    }
    return row;
  }

  private List<Field<?>> key() {
    return Arrays.stream(model.primaryKey).<Field<?>>mapToObj(scope.fields()::get).toList();
  }

  private List<@Nullable Object[]> read(Condition also, List<? extends OrderField<?>> order, int limit, boolean lock) {
    Configuration own = database.queries().configuration();
    // The write reads its subqueries past a snapshot too.
    boolean deep = lock && scope.fit() != Scope.Fit.FIRM;
    DSLContext db = dml.in(deep ? database.backend.readingCurrent(own) : own).dsl();
    SelectQuery<Record> query = db.selectQuery();
    query.addSelect(scope.fields());
    scope.beside().forEach((column, value) -> query.addSelect(value.as("rowguard_" + column)));
    query.addFrom(scope.from());
    query.addConditions(scope.condition(), also);
    query.addOrderBy(order);
    if (limit < Integer.MAX_VALUE) {
      query.addLimit(DSL.inline(limit));
    }
    if (lock) {
      database.backend.lockRows(query, scope.named());
    }
    boolean declares = dml.with() != null && new Expressions(database, dml).canDeclare();
    Select<?> whole = declares ? dml.declaring(query) : query;
return db.fetch(whole).stream().<@Nullable Object[]>map(Record::intoArray).toList();
  }
}
