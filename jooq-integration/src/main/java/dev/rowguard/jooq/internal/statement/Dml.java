package dev.rowguard.jooq.internal.statement;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.schema.Column;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jooq.Configuration;
import org.jooq.Field;
import org.jooq.Query;
import org.jooq.QueryPart;
import org.jooq.Select;
import org.jooq.Table;
import org.jooq.TableField;
import org.jooq.impl.DSL;
import org.jooq.impl.QOM;
import org.jooq.impl.QOM.With;
import org.jspecify.annotations.Nullable;

/**
 * What one statement writes to one generated table.
 *
 * @param named the table as the statement has it: under an alias, or by its name alone
 * @param query an insert, update, delete or merge
 * @param counted whether the statement's count, or its rows, are those of this write
 * @param parsed whether it was read from text, so that no field knows its table or its type
 */
public record Dml(
    Table<?> table,
    Table<?> named,
    Query query,
    @Nullable MergeParts merge,
    @Nullable With with,
    Binds binds,
    boolean counted,
    boolean parsed) {
  public boolean isMerge() {
    return merge != null;
  }

  public boolean isUpsert() {
    return query instanceof QOM.Insert<?> insert
        && (insert.$onDuplicateKeyUpdate() || insert.$onDuplicateKeyIgnore());
  }

  public boolean may(Operation operation) {
    if (merge != null) {
      return operation != Operation.DELETE || merge.deletes;
    }
    return switch (operation) {
      case INSERT -> query instanceof QOM.Insert<?>;
      case UPDATE ->
          query instanceof QOM.Update<?>
              || (query instanceof QOM.Insert<?> insert && insert.$onDuplicateKeyUpdate());
      default -> query instanceof QOM.Delete<?>;
    };
  }

  public Dml with(Binds values) {
    return new Dml(table, named, query, merge, with, values, counted, parsed);
  }

  /** One of the table's columns, as a query beside the statement must name it. */
  public Field<?> field(Column column) {
    return Tables.isGenerated(named)
        ? requireNonNull(named.field(column.index))
        : DSL.field(
            named.getUnqualifiedName().append(column.field.getUnqualifiedName()),
            column.field.getDataType());
  }

  /** What an update or an upsert sets, one field at a time and in order. */
  public List<Map.Entry<Field<?>, QueryPart>> assignments() {
    Map<? extends QueryPart, ? extends QueryPart> set =
        query instanceof QOM.Update<?> update
            ? update.$set()
            : query instanceof QOM.Insert<?> insert ? insert.$updateSet() : Map.of();
    List<Map.Entry<Field<?>, QueryPart>> all = new ArrayList<>();
    set.forEach(
        (target, value) -> {
          List<Field<?>> fields =
              target instanceof org.jooq.Row row
                  ? List.of(row.fields())
                  : List.of((Field<?>) target);
          for (int i = 0; i < fields.size(); i++) {
            all.add(
                Map.entry(
                    fields.get(i),
                    value instanceof org.jooq.Row row ? requireNonNull(row.field(i)) : value));
          }
        });
    // An update of a join may also set the columns of other tables.
    all.removeIf(
        entry ->
            Dmls.targetOf(query) != named
                && entry.getKey() instanceof TableField<?, ?> field
                && !named.equals(field.getTable()));
    return all;
  }

  /** The part itself, or the value that a batch binds in its place. */
  public QueryPart resolve(QueryPart part) {
    return binds.resolve(part);
  }

  /** The configuration, on which a part of the statement can be rendered by itself. */
  public Configuration in(Configuration configuration) {
    return binds.in(configuration);
  }

  /** A query for which the statement's common table expressions are declared. */
  public Select<?> declaring(Select<?> select) {
    return with == null ? select : select.$with(with);
  }
}
