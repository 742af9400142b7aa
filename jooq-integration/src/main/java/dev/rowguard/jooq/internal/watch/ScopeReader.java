package dev.rowguard.jooq.internal.watch;

import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.statement.Dml;
import dev.rowguard.jooq.internal.statement.Expressions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;
import org.jooq.Condition;
import org.jooq.Configuration;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.OrderField;
import org.jooq.Record;
import org.jooq.Select;
import org.jooq.SelectQuery;
import org.jooq.TableRecord;
import org.jooq.exception.DataAccessException;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/** Reads the rows of a scope, a page at a time so that no cursor stays open. */
record ScopeReader(Database database, Dml dml, TableModel model, Scope scope) {
  /**
   * The first rows, in the statement's own order or in none. Each has the columns, and then what is
   * beside them.
   */
  List<List<@Nullable Object>> first(int count) {
    Scope.Top top = scope.top();
    return read(
        DSL.noCondition(),
        top == null ? List.of() : top.order(),
        top == null ? count : top.limit(),
        scope.hold() == Scope.Hold.AT_ONCE);
  }

  /**
   * Hands out the rows that also meet a condition, by their primary key, while the reader answers
   * true.
   */
  void scan(Condition also, boolean lock, Predicate<List<List<@Nullable Object>>> reader) {
    Condition unread = also;
    List<@Nullable Object> last = List.of();
    while (true) {
      List<List<@Nullable Object>> page = read(unread, key(), Survey.PAGE, lock);
      if (page.isEmpty() || !reader.test(page) || page.size() < Survey.PAGE) {
        return;
      }
      if (last.equals(page.get(page.size() - 1))) {
        throw new DataAccessException(
            "Rowguard cannot page through "
                + model.table.getName()
                + ": its primary key is not bound as it is stored");
      }
      last = page.get(page.size() - 1);
      unread = also.and(after(last));
    }
  }

  /** That a row's primary key comes after this row's. */
  Condition after(List<@Nullable Object> row) {
    List<Field<?>> values =
        Arrays.stream(model.primaryKey)
            .<Field<?>>mapToObj(i -> DSL.val(row.get(i), model.columns[i].field))
            .toList();
    return DSL.row(key()).gt(DSL.row(values));
  }

  TableRecord<?> toRecord(List<@Nullable Object> values) {
    TableRecord<?> row = Tables.newRecord(model.table);
    for (int i : model.allColumns) {
      Dirty.load(row, i, values.get(i));
    }
    return row;
  }

  private List<Field<?>> key() {
    return Arrays.stream(model.primaryKey).<Field<?>>mapToObj(scope.fields()::get).toList();
  }

  private List<List<@Nullable Object>> read(
      Condition also, List<? extends OrderField<?>> order, int limit, boolean lock) {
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
    return db.fetch(whole).stream().<List<@Nullable Object>>map(ScopeReader::valuesOf).toList();
  }

  static List<@Nullable Object> valuesOf(Record row) {
    List<@Nullable Object> values = new ArrayList<>(row.size());
    for (int i = 0; i < row.size(); i++) {
      values.add(row.get(i));
    }
    return values;
  }
}
