package dev.rowguard.jooq.internal.statement;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.SortField;
import org.jooq.Table;
import org.jooq.TableLike;
import org.jooq.impl.QOM;
import org.jspecify.annotations.Nullable;

/**
 * What picks the stored rows that an update, a delete or a merge meets.
 *
 * @param from the statement's target, which may be a join
 * @param others the tables that it is joined with besides
 */
public record Clauses(
    Table<?> from,
    boolean joined,
    List<? extends TableLike<?>> others,
    List<Condition> conjuncts,
    List<? extends SortField<?>> order,
    @Nullable Field<? extends Number> limit) {
  public static Clauses of(Dml dml) {
    if (dml.query() instanceof QOM.Update<?> update) {
      return new Clauses(
          update.$table(),
          update.$table() != dml.named(),
          update.$from(),
          split(update.$where()),
          update.$orderBy(),
          update.$limit());
    }
    if (dml.query() instanceof QOM.Delete<?> delete) {
      // MySQL wants the target among the tables that a delete uses, even inside a join.
      Table<?> from =
          delete.$using().stream()
              .filter(table -> Dmls.leavesOf(table).contains(dml.named()))
              .<Table<?>>map(table -> table)
              .findFirst()
              .orElse(delete.$from());
      List<? extends Table<?>> others =
          delete.$using().stream().filter(table -> table != from).toList();
      return new Clauses(
          from,
          !from.equals(dml.named()),
          others,
          split(delete.$where()),
          delete.$orderBy(),
          delete.$limit());
    }
    MergeParts merge = requireNonNull(dml.merge());
    TableLike<?> source = merge.source;
    return source == null || merge.on == null
        ? new Clauses(dml.named(), false, List.of(), List.of(), List.of(), null)
        : new Clauses(
            dml.named(), false, List.<TableLike<?>>of(source), split(merge.on), List.of(), null);
  }

  /** Whether its conditions alone pick the rows. */
  public boolean isSimple() {
    return !joined && others.isEmpty() && limit == null;
  }

  private static List<Condition> split(@Nullable Condition whole) {
    List<Condition> parts = new ArrayList<>();
    Deque<Condition> left = new ArrayDeque<>(whole == null ? List.of() : List.of(whole));
    while (!left.isEmpty()) {
      Condition next = left.pop();
      if (next instanceof QOM.And both) {
        left.push(both.$arg2());
        left.push(both.$arg1());
      } else {
        parts.add(next);
      }
    }
    return parts;
  }
}
