package dev.rowguard.jooq.internal.statement;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Row;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.FieldRule;
import dev.rowguard.internal.rule.Rule;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.jdbc.PlainSql;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import org.jooq.Condition;
import org.jooq.DDLQuery;
import org.jooq.Field;
import org.jooq.Merge;
import org.jooq.Param;
import org.jooq.Query;
import org.jooq.QueryPart;
import org.jooq.Select;
import org.jooq.Table;
import org.jooq.impl.QOM;
import org.jspecify.annotations.Nullable;

/** The changes that a statement's bound values describe, and what it hides. */
public final class StatementRows {
  private static final String PICKED = "the rows that its WHERE clause picks";

  public final List<Change> changes = new ArrayList<>();

  /** Rows that stand for the statement in an error, though nothing in them can be judged. */
  public final List<Change> standIns = new ArrayList<>();

  private final Supplier<Database> opener;
  private @Nullable Database database;
  private @Nullable String hidden;
  private final Map<TableModel, Set<Tuple>> inserted = new HashMap<>();
  private boolean tracking = true;
  private int tracked;

  public StatementRows(Supplier<Database> opener) {
    this.opener = opener;
  }

  /** Opened only when a statement turns out to write a generated table. */
  public Database database() {
    if (database == null) {
      database = opener.get();
    }
    return database;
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
      boolean first = from == 0 && tracking;
      changes
          .subList(from, changes.size())
          .replaceAll(change -> Witness.attest(change, query, first, database()));
      track(plan, changes.subList(from, changes.size()));
    }
    tracking &= changes.size() > from;
  }

  private void track(TablePlan plan, List<Change> added) {
    Set<Tuple> keys = inserted.computeIfAbsent(plan.model, model -> new HashSet<>());
    tracking &= added.stream().noneMatch(change -> keys.contains(ColumnSet.identity(change)));
    if (tracking) {
      tracked = changes.size();
      tracking = added.stream().noneMatch(change -> change.isRowless() || change.isUpsert());
    } else {
      added.replaceAll(c -> c.operation == Operation.INSERT ? c : c.on(Row.Basis.NONE));
      if (added.stream().anyMatch(change -> needsRow(plan, change.operation))) {
        hide("the rows that a batch leaves midway");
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
      Map<Integer, Object> key = WhereKey.of(plan.model, update.$table(), where);
      existing(plan, Operation.UPDATE, key, update.$set(), PICKED);
    } else if (query instanceof QOM.Delete<?> delete) {
      Condition where = delete.$using().isEmpty() ? delete.$where() : null;
      existing(
          plan, Operation.DELETE, WhereKey.of(plan.model, delete.$from(), where), Map.of(), PICKED);
    }
  }

  private void hide(String what) {
    hidden = what;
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
    database().beforeWriting(canonical);
    return database().planner().of(canonical);
  }

  private static Operation operationOf(Query query) {
    return query instanceof QOM.Insert<?>
        ? Operation.INSERT
        : query instanceof QOM.Update<?> ? Operation.UPDATE : Operation.DELETE;
  }

  private void insert(TablePlan plan, QOM.Insert<?> insert) {
    if (insert.$select() != null) {
      hidden = "the rows of INSERT ... SELECT";
      standIn(plan, Operation.INSERT);
      return;
    }
    List<? extends Field<?>> columns = insert.$columns();
    int rows = insert.$defaultValues() ? 1 : insert.$values().size();
    for (int i = 0; i < rows; i++) {
      Assignments row = new Assignments(plan, Operation.INSERT, this::hide);
      for (int c = 0; c < columns.size(); c++) {
        row.set(columns.get(c), requireNonNull(insert.$values().get(i).field(c)));
      }
      changes.add(row.toChange().onConflict(onConflict(plan, insert)));
    }
    if (insert.$onDuplicateKeyUpdate()) {
      Map<QueryPart, QueryPart> bound = new LinkedHashMap<>(insert.$updateSet());
      // EXCLUDED repeats a value that has just been checked.
      bound
          .entrySet()
          .removeIf(entry -> entry.getValue() instanceof QOM.Excluded<?> || isRepeated(entry));
      if (!bound.isEmpty()) {
        existing(plan, Operation.UPDATE, null, bound, "the row that an upsert meets");
      }
    }
  }

  private static Change.OnConflict onConflict(TablePlan plan, QOM.Insert<?> insert) {
    if (insert.$onDuplicateKeyIgnore() && plan.model.dialect.ignoresAllErrors()) {
      return Change.OnConflict.IGNORE;
    }
    return insert.$onDuplicateKeyIgnore() || insert.$onDuplicateKeyUpdate()
        ? Change.OnConflict.YIELD
        : Change.OnConflict.FAIL;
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

  /** Adds a change of the row with this primary key, or else of no known row. */
  private void existing(
      TablePlan plan,
      Operation operation,
      @Nullable Map<Integer, Object> key,
      Map<? extends QueryPart, ? extends QueryPart> assignments,
      String unknownRows) {
    Assignments row = new Assignments(plan, operation, this::hide);
    if (key != null) {
      row.pick(key);
    } else if (needsRow(plan, operation)) {
      hide(unknownRows);
    }
    row.setAll(assignments);
    changes.add(row.toChange().on(key != null ? Row.Basis.PARTIAL : Row.Basis.NONE));
  }

  private boolean needsRow(TablePlan plan, Operation operation) {
    return plan.declared.stream()
            .anyMatch(rule -> rule.when().covers(operation) && !judgesValueAlone(rule))
        || !database().planner().families(plan).isEmpty();
  }

  private static boolean judgesValueAlone(Declaration rule) {
    return rule.rule() instanceof Rule.Preparation
        || (rule.rule() instanceof FieldRule && !rule.when().inBlock());
  }

  private void standIn(TablePlan plan, Operation operation) {
    standIns.add(new Assignments(plan, operation, this::hide).hideRest().toChange().at(-1));
  }
}
