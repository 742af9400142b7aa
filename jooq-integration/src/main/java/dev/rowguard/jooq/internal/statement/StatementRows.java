package dev.rowguard.jooq.internal.statement;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.FieldRule;
import dev.rowguard.internal.rule.Rule;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.error.Blame;
import dev.rowguard.jooq.internal.guard.Session;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jooq.Condition;
import org.jooq.DDLQuery;
import org.jooq.Field;
import org.jooq.Merge;
import org.jooq.Param;
import org.jooq.Query;
import org.jooq.QueryPart;
import org.jooq.Row;
import org.jooq.Select;
import org.jooq.Table;
import org.jooq.TableRecord;
import org.jooq.impl.QOM;
import org.jspecify.annotations.Nullable;

/** The changes that a statement's bound values describe, and what it hides. */
public final class StatementRows {
  public final List<Change> changes = new ArrayList<>();

  /** Rows that stand for the statement in an error, though nothing in them can be judged. */
  public final List<Change> standIns = new ArrayList<>();

  private final Supplier<Session> opener;
  private @Nullable Session session;
  private @Nullable String hidden;
  private final Map<TableModel, Set<Tuple>> inserted = new HashMap<>();
  private boolean tracking = true;
  private int tracked;

  public StatementRows(Supplier<Session> opener) {
    this.opener = opener;
  }

  /** Opened only when a statement turns out to write a generated table. */
  public Session session() {
    if (session == null) {
      session = opener.get();
    }
    return session;
  }

  /** Whether the query could write at all. */
  public static boolean mayWrite(Query query) {
    return !(query instanceof Select<?> || query instanceof DDLQuery);
  }

  /** The table that a typed insert, update or delete writes. */
  public static @Nullable Table<?> target(QueryPart query) {
    if (query instanceof QOM.Insert<?> insert) {
      return insert.$into();
    }
    if (query instanceof QOM.Update<?> update) {
      return update.$table();
    }
    return query instanceof QOM.Delete<?> delete ? delete.$from() : null;
  }

  /** Why some rule could not be checked, if so. */
  public @Nullable String hidden() {
    return hidden;
  }

  /**
   * How many of the first changes meet the rows as they are stored now. In a batch the rest follow
   * a statement whose effect cannot be foreseen, so they can only be judged on their own values.
   */
  public int tracked() {
    return tracked;
  }

  /** Reads a statement whose values are only placeholders for a batch's. */
  public void addBindBatch(Query query, boolean strict) {
    TablePlan plan = planOf(query, strict);
    if (plan != null) {
      hidden = "the values of a bind batch";
      standIn(plan, operationOf(query));
    }
  }

  public void add(Query query, boolean strict) {
    int from = changes.size();
    TablePlan plan = mayWrite(query) ? planOf(query, strict) : null;
    if (plan != null) {
      read(plan, query);
      track(plan, changes.subList(from, changes.size()));
    }
    tracking &= changes.size() > from;
  }

  private void track(TablePlan plan, List<Change> added) {
    Set<Tuple> keys = inserted.computeIfAbsent(plan.model, model -> new HashSet<>());
    tracking &= added.stream().noneMatch(change -> keys.contains(ColumnSet.identity(change)));
    if (tracking) {
      tracked = changes.size();
      tracking = added.stream().noneMatch(change -> change.rowless || change.upsert);
    } else {
      for (Change change : added) {
        change.rowless = change.operation != Operation.INSERT;
        hidden = needsRow(plan, change.operation) ? "the rows that a batch leaves midway" : hidden;
      }
    }
    for (Change change : added) {
      Tuple key =
          change.operation == Operation.INSERT
              ? ColumnSet.primaryKey(plan.model).after(change)
              : null;
      if (key != null) {
        keys.add(key);
      }
    }
  }

  private void read(TablePlan plan, Query query) {
    if (query instanceof QOM.Insert<?> insert) {
      insert(plan, insert);
    } else if (query instanceof QOM.Update<?> update) {
      Condition where = update.$from().isEmpty() ? update.$where() : null;
      set(
          existing(plan, Operation.UPDATE, WhereKey.of(plan.model, update.$table(), where)),
          update.$set());
    } else if (query instanceof QOM.Delete<?> delete) {
      Condition where = delete.$using().isEmpty() ? delete.$where() : null;
      existing(plan, Operation.DELETE, WhereKey.of(plan.model, delete.$from(), where));
    }
  }

  private @Nullable TablePlan planOf(Query query, boolean strict) {
    Table<?> table = target(query);
    if (table == null || !Tables.isGenerated(table) || Tables.isRenamed(table)) {
      // Rendering a statement just to recognise it is worth it only if the answer matters.
      if (table != null
          || query instanceof Merge<?>
          || (strict && PlainSql.writes(query.getSQL()))) {
        hidden = query instanceof Merge<?> ? "a MERGE statement" : "plain SQL";
      }
      return null;
    }
    Table<?> canonical = Tables.canonical(table);
    session().beforeWriting(canonical);
    TablePlan plan = session().planner.of(canonical);
    Blame.prepare(session().planner, plan, operationOf(query));
    return plan;
  }

  private static Operation operationOf(Query query) {
    return query instanceof QOM.Insert<?>
        ? Operation.INSERT
        : query instanceof QOM.Update<?> ? Operation.UPDATE : Operation.DELETE;
  }

  private void insert(TablePlan plan, QOM.Insert<?> insert) {
    boolean ignores = insert.$onDuplicateKeyIgnore();
    if (insert.$select() != null) {
      hidden = "the rows of INSERT ... SELECT";
      standIn(plan, Operation.INSERT);
      return;
    }
    List<? extends Field<?>> columns = insert.$columns();
    int rows = insert.$defaultValues() ? 1 : insert.$values().size();
    for (int i = 0; i < rows; i++) {
      Change change = plan.change(Tables.newRecord(plan.model.table), Operation.INSERT);
      change.upsert = ignores || insert.$onDuplicateKeyUpdate();
      // On MariaDB this is INSERT IGNORE, which shrugs off other errors as well.
      change.lenient = ignores && plan.model.vendor.mayBeMariaDb();
      Row values = columns.isEmpty() ? null : insert.$values().get(i);
      for (int c = 0; values != null && c < columns.size(); c++) {
        set(change, columns.get(c), requireNonNull(values.field(c)));
      }
      changes.add(change);
    }
    if (insert.$onDuplicateKeyUpdate()) {
      Map<QueryPart, QueryPart> bound = new LinkedHashMap<>(insert.$updateSet());
      // EXCLUDED repeats a value that has just been checked.
      bound
          .entrySet()
          .removeIf(entry -> entry.getValue() instanceof QOM.Excluded<?> || isRepeated(entry));
      if (!bound.isEmpty()) {
        set(existing(plan, Operation.UPDATE, null), bound);
      }
    }
  }

  private boolean isRepeated(Map.Entry<QueryPart, QueryPart> assignment) {
    Change row = changes.get(changes.size() - 1);
    int column =
        assignment.getKey() instanceof Field<?> field ? row.model.indexOf(field.getName()) : -1;
    return column >= 0
        && assignment.getValue() instanceof Param<?> param
        && row.isWritten(column)
        && Objects.deepEquals(row.get(column), param.getValue());
  }

  /** A change of the row with this primary key, or else of no known row. */
  private Change existing(TablePlan plan, Operation operation, @Nullable Map<Integer, Object> key) {
    TableRecord<?> row = Tables.newRecord(plan.model.table);
    Change change = plan.change(row, operation);
    if (key != null) {
      key.forEach((column, value) -> Dirty.load(row, column, value));
    } else {
      change.rowless = true;
      hidden = needsRow(plan, operation) ? "the rows that its WHERE clause picks" : hidden;
    }
    change.see(row, false);
    changes.add(change);
    return change;
  }

  private boolean needsRow(TablePlan plan, Operation operation) {
    return plan.declared.stream()
            .anyMatch(rule -> rule.when().covers(operation) && !judgesValueAlone(rule))
        || !session().planner.families(plan).isEmpty();
  }

  private static boolean judgesValueAlone(Declaration rule) {
    return rule.rule() instanceof Rule.Preparation
        || (rule.rule() instanceof FieldRule && !rule.when().inBlock());
  }

  private void set(Change change, Map<? extends QueryPart, ? extends QueryPart> assignments) {
    assignments.forEach(
        (target, value) -> {
          if (target instanceof Row fields) {
            for (int i = 0; i < fields.size(); i++) {
              set(
                  change,
                  requireNonNull(fields.field(i)),
                  value instanceof Row values ? requireNonNull(values.field(i)) : value);
            }
          } else {
            set(change, (Field<?>) target, value);
          }
        });
  }

  private void set(Change change, Field<?> field, QueryPart value) {
    int column = change.model.indexOf(field.getName());
    if (column < 0) {
      hidden = "the column " + field.getName();
      IntStream.range(0, change.model.columns.length)
          .filter(i -> !change.isWritten(i))
          .forEach(change::obscure);
    } else if (value instanceof Param<?> param
        && (param.getValue() == null
            || change.model.columns[column].field.getType().isInstance(param.getValue()))) {
      Dirty.set(change.record(), column, param.getValue());
    } else if (!(value instanceof QOM.Default<?> && change.operation == Operation.INSERT)) {
      hidden = "the expression for " + field.getName();
      change.obscure(column);
    }
  }

  private void standIn(TablePlan plan, Operation operation) {
    Change change = plan.change(Tables.newRecord(plan.model.table), operation);
    change.index = -1;
    IntStream.range(0, plan.model.columns.length).forEach(change::obscure);
    standIns.add(change);
  }
}
